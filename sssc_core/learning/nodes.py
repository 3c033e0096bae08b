"""Finding nodes by their keys, in less memory and time than pandas' index takes."""

import numpy as np

from sssc_core.arrays import Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.learning.lattice import GROUP_BITS, NO_KEY


class NodeIndex:
    """A hash table of some distinct keys, which are hashes already."""

    def __init__(self, keys: Ints) -> None:
        self._keys = keys
        self._table = np.full(1 << (2 * len(keys)).bit_length(), -1, np.int32)
        _enter(self._table, keys)

    def places(self, keys: Ints) -> Ints:
        """Where each of some keys stands among them, or −1."""
        return _find(self._table, self._keys, keys.ravel()).reshape(keys.shape)


@inlined
def _cell(table: Ints, known: Ints, key: int) -> int:
    """The key's own cell, or the empty one that it would take."""
    cell = key >> GROUP_BITS & len(table) - 1
    while table[cell] >= 0 and known[table[cell]] != key:
        cell = cell + 1 & len(table) - 1
    return cell


@compiled
def _enter(table: Ints, keys: Ints) -> None:
    for place in range(len(keys)):
        table[_cell(table, keys, keys[place])] = place


@compiled
def _find(table: Ints, known: Ints, keys: Ints) -> Ints:
    places = np.empty(len(keys), np.int32)
    for n in range(len(keys)):
        places[n] = -1 if keys[n] == NO_KEY else table[_cell(table, known, keys[n])]
    return places

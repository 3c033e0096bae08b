"""Telling the user what a format could not hold."""

import logging

from data_catalog.readers.bulletins.files import listed

log = logging.getLogger("sssc.export")

_MOST_IN_A_WARNING = 8


class Notes:
    """Remarks, each made once, with a list of all that it is true of."""

    def __init__(self) -> None:
        self._notes: dict[str, dict[str, None]] = {}

    def add(self, what: str, which: str = "") -> None:
        """Make a remark, which is a sentence without its full stop."""
        self._notes.setdefault(what, {}).update({which: None} if which else {})

    def sentences(self, *, in_full: bool = False) -> list[str]:
        """The remarks. Long lists are cut short unless they are wanted `in_full`."""
        return [
            f"{what}: {listed(list(which), len(which) if in_full else _MOST_IN_A_WARNING)}."
            if which
            else f"{what}."
            for what, which in self._notes.items()
        ]

    def warn(self) -> None:
        """Give the remarks as warnings."""
        for sentence in self.sentences():
            log.warning("%s", sentence)

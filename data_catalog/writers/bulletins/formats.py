"""The formats of bulletins, and choosing one. A new one is a function here, and an ending."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from data_catalog.readers.tables import Source
from data_catalog.writers.bulletins import hypodd, isf, markup, nordic
from data_catalog.writers.bulletins.relocated import RelocatedBulletin
from data_catalog.writers.endings import formats_of, require_ending, text_output
from sssc_core.errors import InputError, did_you_mean

_Writer = Callable[[RelocatedBulletin], Iterator[str]]


def _ended(lines: _Writer) -> _Writer:
    return lambda bulletin: (f"{line}\n" for line in lines(bulletin))


WRITERS: dict[str, _Writer] = {
    "quakeml": markup.quakeml,
    "scml": markup.seiscomp_xml,
    "isf": _ended(isf.lines),
    "nordic": _ended(nordic.lines),
    "hypodd": _ended(hypodd.lines),
}
_OTHER_NAMES = {
    **dict.fromkeys(["ims", "ims1.0", "isf/ims1.0"], "isf"),
    **dict.fromkeys(["seiscomp", "sc3ml"], "scml"),
    "qml": "quakeml",
    "pha": "hypodd",
}


def format_named(name: str) -> str:
    """A format's name as `WRITERS` has it, or "csv"."""
    known = ["csv", *WRITERS]
    format = _OTHER_NAMES.get(name.lower(), name.lower())
    if format not in known:
        hint = did_you_mean(name, known)
        raise InputError(f'--format is one of {", ".join(known)}, not "{name}".{hint}')
    return format


def choose_format(path: str | Path, name: str | None, inputs: Sequence[Source] = ()) -> str:
    """The format that is named, or else that of the file's ending, or else "csv".

    A name that ends in .xml gets the kind of XML that the inputs are.
    """
    if name is not None:
        require_ending(path, format := format_named(name))
        return format
    allowed = formats_of(path)
    if allowed in ((), ("html",)):
        raise InputError(
            f"{path}: this ending names no format that events are written in. End the name in "
            ".csv, .xml, .qml, .scml, .isf, .nor or .pha."
        )
    return "csv" if allowed is None else markup.markup_format(inputs) if allowed[1:] else allowed[0]


def write_bulletin(bulletin: RelocatedBulletin, path: str | Path, format: str) -> None:
    """Write one of `WRITERS`. What the format cannot hold is added to the bulletin's notes."""
    with text_output(path) as file:
        file.writelines(WRITERS[format](bulletin))

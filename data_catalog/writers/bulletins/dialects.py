"""The event model that QuakeML and SeisComP XML share, and where their spellings of it differ."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lxml import etree

Element = Any  # of lxml, which keeps a document's prefixes and comments as they are

_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Dialect:
    """One schema, known by the namespace of its events."""

    namespace: str

    @classmethod
    def of(cls, element: Element) -> "Dialect":
        """That of an event, or of the element that holds the events."""
        return cls(etree.QName(element).namespace or "")

    @property
    def is_seiscomp(self) -> bool:
        """Whether this is SeisComP XML, and not QuakeML."""
        return "quakeml" not in self.namespace

    @property
    def is_flat(self) -> bool:
        """Whether picks and origins stand beside their event, which refers to them."""
        return self.is_seiscomp or "bed-rt" in self.namespace

    @property
    def has_confidence_level(self) -> bool:
        """Whether an ellipse can state its confidence, which SeisComP's can from schema 0.12."""
        return not (self.is_seiscomp and re.search(r"/0\.(\d|1[01])$", self.namespace))

    def length(self, km: float) -> float:
        """A length in the schema's unit: km in SeisComP XML, and metres in QuakeML."""
        return round(km, 4) if self.is_seiscomp else round(km * 1000, 1)

    def identifier(self, kind: str, *names: object) -> str:
        """A QuakeML identifier allows few characters, so others are written by their numbers."""
        safe = (
            re.sub(r"[^A-Za-z0-9._-]", lambda other: f"~{ord(other[0]):x}~", str(name))
            for name in names
        )
        return "/".join([kind if self.is_seiscomp else f"smi:local/{kind}", *safe])

    def tag(self, name: str) -> str:
        """An element's name with its namespace."""
        return f"{{{self.namespace}}}{name}" if self.namespace else name

    def text(self, element: Element, path: str) -> str:
        """The text of a descendant, or "" if there is none."""
        return str(element.findtext(path, "", {None: self.namespace})).strip()

    def element(self, name: str, content: Any) -> Element:
        """An element of text, or of a mapping whose keys name its children and its "@attributes".

        A list repeats a child. None, NaN and children with nothing in them are left out.
        """
        element = etree.Element(self.tag(name), nsmap={None: self.namespace or None})
        self._fill(element, content)
        return element

    def _fill(self, element: Element, content: Any) -> None:
        if not isinstance(content, Mapping):
            element.text = _text(content)
            return
        for name, values in content.items():
            for value in values if isinstance(values, list) else [values]:
                if _is_missing(value):
                    continue
                if name[0] == "@":
                    element.set(name[1:], _text(value))
                else:
                    self._fill(etree.SubElement(element, self.tag(name)), value)


QUAKEML = Dialect("http://quakeml.org/xmlns/bed/1.2")
# Every SeisComP since version 5 reads this schema.
SEISCOMP = Dialect("http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.12")


def _is_missing(value: Any) -> bool:
    if isinstance(value, dict):
        return all(map(_is_missing, value.values()))
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return _CONTROL_CHARACTERS.sub("\ufffd", value) if isinstance(value, str) else str(value)

"""The event model that QuakeML and SeisComP XML share, and where their spellings of it differ."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

Element = Any  # of lxml, which keeps a document's prefixes and comments as they are

DECLARATION, INDENT = '<?xml version="1.0" encoding="UTF-8"?>', "  "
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


QUAKEML = Dialect("http://quakeml.org/xmlns/bed/1.2")
# Every SeisComP since version 5 reads this schema.
SEISCOMP = Dialect("http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.12")


def rendered(content: Mapping[str, Any], level: int = 0, prefix: str = "") -> str:
    """Indented XML, for a mapping whose keys name elements, and "@name" their attributes.

    A list repeats an element. None, NaN and elements with nothing in them are left out.
    """
    parts, margin = [], "\n" + INDENT * level
    for name, values in content.items():
        for value in () if name[0] == "@" else values if isinstance(values, list) else [values]:
            start = tag = prefix + name
            if isinstance(value, dict):
                inner = rendered(value, level + 1, prefix)
                inner += margin * bool(inner)
                for key, text in attributes_of(value).items():
                    start += f" {key}={quoteattr(text)}"
            else:
                inner = escape(_text(value))
            if inner or start != tag or value == "":
                parts.append(f"{margin}<{start}>{inner}</{tag}>")
    return "".join(parts)


def attributes_of(content: Mapping[str, Any]) -> dict[str, str]:
    """The attributes in an element's content."""
    return {k[1:]: _text(v) for k, v in content.items() if k[0] == "@" and v is not None}


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else _CONTROL_CHARACTERS.sub("\ufffd", value)
    return "" if value is None or not math.isfinite(value) else str(value).lower()

"""Streaming the parts of an XML file, with their line numbers. Entities are never expanded."""

import io
import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element
from xml.parsers import expat

from data_catalog.readers.tables import Source
from sssc_core.errors import InputError

MOST_DEPTH = 100
_BLOCK = 2**20
_DECLARED = re.compile(rb"""(?i)\s*<\?xml [^>]*encoding *= *["'](?!utf)([\w-]+)""")
_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")


def root_of(head: str) -> str:
    """The name of a document's first element, or "" if the text is not markup."""
    if not head.lstrip().startswith("<"):
        return ""
    found = _ROOT.search(re.sub(r"(?s)<!--.*?(?:-->|$)", "", head))
    return found[1] if found else ""


def line_of(element: Element) -> int:
    """The line on which an element begins."""
    return int(element.attrib[" line"])


def text_at(element: Element, path: str) -> str:
    """The text of a descendant, or "" if there is none."""
    for tag in path.split("/"):  # several times quicker than handing the whole path to `find`
        if (child := element.find(tag)) is None:
            return ""
        element = child
    return (element.text or "").strip()


def elements(
    source: Source, names: Collection[str], skip: Collection[str] = ()
) -> Iterator[Element]:
    """Each outermost element of these names, but for its parts in `skip`. Prefixes are dropped."""
    _ = source.sha256
    builder = _Builder(source, names, skip)
    try:
        for block in utf8_blocks(source):
            builder.parser.Parse(block, False)
            yield from builder.finished
            builder.finished.clear()
        builder.parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
        raise builder.refusal(f"this XML is damaged or cut short ({cause})") from None
    yield from builder.finished


def utf8_blocks(source: Source) -> Iterator[bytes]:
    """A document from its first tag on, as UTF-8: the parser knows few other encodings."""
    # Windows saves in a form of Unicode, and leaves a declaration that says otherwise.
    declared = _DECLARED.match(source.head_bytes)
    codec = declared[1].decode() if declared else source.codec
    with source.open() as file, io.TextIOWrapper(file, codec, "surrogateescape") as text:
        block = text.read(_BLOCK).lstrip("\ufeff \t\n")
        while block:
            yield block.encode("utf-8", "surrogateescape")
            block = text.read(_BLOCK)


class _Builder:
    def __init__(self, source: Source, names: Collection[str], skip: Collection[str]) -> None:
        self.source, self.names, self.skip = source, names, skip
        self.finished: list[Element] = []
        self.open: list[Element | None] = [None]  # None stands for an element that is not kept
        self.texts: list[str] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.texts.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.source.name}, line {self.parser.CurrentLineNumber}: {cause}.")

    def _entity(self, *_: object) -> None:
        raise self.refusal("this XML declares or uses entities, which are never expanded")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > MOST_DEPTH:
            raise self.refusal(f"this XML is nested over the limit of {MOST_DEPTH} deep")
        tag, parent, element = tag.rpartition(":")[2], self.open[-1], None
        if tag in self.names if parent is None else tag not in self.skip:
            element = Element(
                tag, {key.rpartition(":")[2]: text for key, text in attributes.items()}
            )
            element.set(" line", str(self.parser.CurrentLineNumber))  # no attribute has this name
            if parent is not None:
                parent.append(element)
        self.open.append(element)
        self.texts.clear()

    def _end(self, _: str) -> None:
        element = self.open.pop()
        if element is not None:
            element.text = "".join(self.texts)
            if self.open[-1] is None:
                self.finished.append(element)
        self.texts.clear()

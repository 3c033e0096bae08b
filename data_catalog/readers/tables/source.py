"""An input file as lines of text, whatever its compression and encoding, within stated limits."""

import codecs
import gzip
import hashlib
import io
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from data_catalog.inputs import note_input
from sssc_core.errors import InputError

MOST_BYTES = 4 * 2**30
MOST_LINE_CHARACTERS = 2**20
# Bulletins pack about tenfold. Only a file that was made to exhaust memory comes near this.
MOST_PACKING = 200
ALWAYS_UNPACKED_BYTES = 32 * 2**20
HEAD_BYTES = 2**17

_GZIP = b"\x1f\x8b"
_HARD_SPACE = "\xa0"  # text that is copied from a web page has these
_UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Spelling:
    """What the user says of files that could be read in two ways.

    `date_order` is "dmy" or "mdy", and `encoding` that of files which are not Unicode.
    Each `column`, such as "time=arrival_time", gives the heading of one of a table's columns.
    What is not given comes from SSSC_DATE_ORDER, SSSC_ENCODING and SSSC_COLUMN, for every command.
    """

    date_order: str | None = None
    encoding: str | None = None
    column: str | Sequence[str] | Mapping[str, str] = ()

    def columns(self) -> dict[str, str]:
        """The heading that the user gives for each column. An empty one says not to read it."""
        pairs = self.column or os.environ.get("SSSC_COLUMN", "")
        if isinstance(pairs, Mapping):
            return dict(pairs)
        pairs = re.split(r",(?=[^,]*=)", pairs if isinstance(pairs, str) else ",".join(pairs))
        for pair in filter(None, pairs):
            if "=" not in pair:
                raise InputError(f'A column is named as in time=arrival_time, not as "{pair}".')
        return dict(map(str.strip, pair.split("=", 1)) for pair in pairs if pair)  # type: ignore[misc]


class Source:
    """A file to read, any number of times. Its `name` is the one that messages use.

    Given `content`, it reads that, and `path` only names it.
    """

    def __init__(
        self, path: str | Path, spelling: Spelling | None = None, content: bytes | None = None
    ) -> None:
        self.path, self.name = Path(path), str(path)
        note_input(self.path)
        self._has_options = spelling is not None
        spelling = spelling or Spelling()
        self.date_order = spelling.date_order or os.environ.get("SSSC_DATE_ORDER") or None
        self.encoding = spelling.encoding or os.environ.get("SSSC_ENCODING") or None
        self.columns = spelling.columns()
        self.guessed_encoding = False
        self.ends_mid_line = False  # known once every line has been read
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f'The date order must be "dmy" or "mdy", not "{self.date_order}".')
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f'"{self.encoding}" is not an encoding. One is "cp1251".') from None
        try:
            is_at_hand = content is not None or self.path.is_file()
            self._piped = content if is_at_hand else self._read_pipe()
            self.size = self.path.stat().st_size if self._piped is None else len(self._piped)
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}.") from None
        if self.size > MOST_BYTES:
            raise InputError(f"{self.name} is over the limit of {MOST_BYTES >> 30} GB. Split it.")

    def option(self, name: str, value: str) -> str:
        """How the user of this command sets a field of `Spelling`."""
        if self._has_options:
            return f"--{name.replace('_', '-')} {value}"
        return f"SSSC_{name.upper()}={value}"

    def check_unpacked(self, size: int) -> None:
        """Refuse an archive that unpacks to more than the limits allow."""
        if size > min(MOST_BYTES, max(ALWAYS_UNPACKED_BYTES, MOST_PACKING * self.size)):
            raise InputError(
                f"{self.name} unpacks to more than the limit, which is {MOST_PACKING} times "
                f"its size and {MOST_BYTES >> 30} GB."
            )

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The content as bytes, unpacked if it is gzipped."""
        try:
            with self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as file:
                packed = file.read(2) == _GZIP
                file.seek(0)
                yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{self.name}: this gzip file is damaged or cut short.") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}.") from None

    @cached_property
    def sha256(self) -> str:
        """The hash of the unpacked content. Taking it also checks the limit on size."""
        digest, size = hashlib.sha256(), 0
        with self.open() as file:
            while block := file.read(2**20):
                digest.update(block)
                self.check_unpacked(size := size + len(block))
        return digest.hexdigest()

    @cached_property
    def head_bytes(self) -> bytes:
        """The first bytes, by which a format is recognised."""
        with self.open() as file:
            return file.read(HEAD_BYTES)

    @cached_property
    def head(self) -> str:
        """The first text, by which a format is recognised. Its lines end in a line feed."""
        text = self.head_bytes.decode(self.codec, errors="replace")
        return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").replace(_HARD_SPACE, " ")

    def lines(self) -> Iterator[str]:
        """Every line, with a line feed for whatever ended it."""
        _ = self.sha256
        errors = "surrogateescape" if self.codec == "utf-8" else "replace"
        with self.open() as file, io.TextIOWrapper(file, self.codec, errors) as text:
            for number, line in enumerate(iter(lambda: text.readline(MOST_LINE_CHARACTERS), ""), 1):
                if len(line) == MOST_LINE_CHARACTERS:
                    raise InputError(
                        f"{self.name}, line {number}: this line is over the limit of "
                        f"{MOST_LINE_CHARACTERS:,} characters."
                    )
                self.ends_mid_line = not line.endswith("\n")
                yield line if line.isascii() else self._mend(line)

    @cached_property
    def codec(self) -> str:
        """The form of Unicode that the first bytes show."""
        start = self.head_bytes[:200]
        if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return "utf-32-le" if start[0] else "utf-32-be"
        if start.startswith(codecs.BOM_UTF16_LE) or start[1::2].count(0) > 0.4 * len(start):
            return "utf-16-le"
        if start.startswith(codecs.BOM_UTF16_BE) or start[::2].count(0) > 0.4 * len(start):
            return "utf-16-be"
        return "utf-8"

    def _mend(self, line: str) -> str:
        """Read a line that is not UTF-8 in a code page, and drop what an editor has added."""
        if _UNDECODED.search(line):
            self.guessed_encoding = self.encoding is None
            line = line.lstrip("\ufeff")
            if self.encoding:
                line = _decoded(line, self.encoding)
            else:  # the rest of the line may be UTF-8
                line = _UNDECODED.sub(lambda byte: _decoded(byte[0], "cp1252"), line)
        return line.lstrip("\ufeff").replace(_HARD_SPACE, " ")

    def _read_pipe(self) -> bytes:
        with self.path.open("rb") as file:
            content = bytearray()
            while len(content) <= MOST_BYTES and (block := file.read(2**20)):
                content += block
        return bytes(content)


def _decoded(text: str, encoding: str) -> str:
    return text.encode("utf-8", "surrogateescape").decode(encoding, errors="replace")

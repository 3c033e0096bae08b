"""The cells of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager

from data_catalog.readers.tables.source import Source
from sssc_core.errors import InputError

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_ROWS = 2**20  # as in Excel


def is_workbook(source: Source) -> bool:
    """Whether a file begins as a workbook does."""
    return source.head_bytes.startswith((_ZIP, _OLD_EXCEL))


def worksheets(source: Source) -> Iterator[tuple[str, Iterator[tuple[object, ...]]]]:
    """The title and the rows of each visible sheet. A formula gives its last saved value."""
    import openpyxl  # slow to import, and seldom needed

    _ = source.sha256
    with source.open() as file:
        content = io.BytesIO(file.read())
    with _reading(source):
        source.check_unpacked(sum(part.file_size for part in zipfile.ZipFile(content).infolist()))
        book = openpyxl.load_workbook(content, read_only=True, data_only=True)
    with closing(book):
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers misstate them
                yield sheet.title, _guarded(source, sheet.iter_rows(values_only=True))


def _guarded(source: Source, rows: Iterator[tuple[object, ...]]) -> Iterator[tuple[object, ...]]:
    with _reading(source):
        for number, row in enumerate(rows):
            if number > _MOST_ROWS:
                raise InputError(f"{source.name} is over the limit of {_MOST_ROWS:,} rows.")
            yield row


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it cannot keep
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML readers raise
        raise InputError(
            f"{source.name} cannot be read as an .xlsx workbook ({error}). "
            "Save it as .xlsx or CSV; unpack a zip archive first."
        ) from None

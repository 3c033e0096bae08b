"""The cells of a Parquet file, as the text that a CSV file of it would hold."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from data_catalog.readers.tables.source import Source
from sssc_core.arrays import Texts
from sssc_core.errors import InputError

_ROWS_AT_ONCE = 100_000
_STANDARD_ERROR = 2


def is_parquet(source: Source) -> bool:
    """Whether a file begins as Parquet does."""
    return source.head_bytes.startswith(b"PAR1")


def read_parquet(source: Source) -> tuple[list[str], Texts]:
    """The headings, and the cells by row and column.

    arro3 reads it. PyArrow is five times the size, and once installed it changes how pandas holds
    all text.
    """
    import arro3.io  # seldom needed

    _ = source.sha256
    with source.open() as file:
        content = file.read()
    try:
        with _no_backtrace():
            batches = arro3.io.read_parquet(content, batch_size=_ROWS_AT_ONCE)
        header = list(batches.schema.names)
        blocks, size = [np.empty((0, len(header)), dtype=object)], 0
        for batch in batches:
            source.check_unpacked(size := size + batch.num_rows * len(header) + batch.nbytes // 8)
            blocks.append(np.array([_texts(column) for column in batch.columns], dtype=object).T)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in its compiled code is no Exception
        cause = str(error).rpartition("value: ")[2][:100]
        raise InputError(
            f"{source.name} cannot be read as Parquet: it is damaged or cut short ({cause})."
        ) from None
    return header, np.concatenate(blocks)


@contextmanager
def _no_backtrace() -> Iterator[None]:
    """Hide the backtrace that arro3 prints on meeting a damaged footer, before it raises."""
    kept, nowhere = os.dup(_STANDARD_ERROR), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, _STANDARD_ERROR)
    try:
        yield
    finally:
        os.dup2(kept, _STANDARD_ERROR)
        os.close(kept)
        os.close(nowhere)


def _texts(column: Any) -> list[str]:
    from arro3.core import DataType

    if DataType.is_timestamp(column.type):  # these count from 1970 in UTC, whatever their zone
        column = column.cast(DataType.int64()).cast(DataType.timestamp(column.type.time_unit))
    with suppress(Exception):  # a list or a structure has no text, and is no column of ours
        texts = [text or "" for text in column.cast(DataType.string()).to_pylist()]
        is_float = DataType.is_floating(column.type)
        return [text.removesuffix(".0") for text in texts] if is_float else texts
    return [""] * len(column)

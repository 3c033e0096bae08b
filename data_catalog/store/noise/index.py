"""The index of a waveform archive, kept so that each file's headers are read only once."""

from pathlib import Path

import pandas as pd

from data_catalog.readers.waveforms.archive import COLUMNS, Archive, index_files, require_segments
from data_catalog.readers.waveforms.folders import find_files
from data_catalog.store import Cache

_KEY = "segments"


def updated_index(sources: list[Path], folder: Path) -> Archive:
    """The archive as it is now. Its segments have a `stamp`, which changes when their file does."""
    files, skipped = find_files(sources)
    stamps = {str(path): _stamp(path) for path in files}
    cache = Cache(folder, "index")
    known = pd.DataFrame(cache.read(_KEY) or {}, columns=[*COLUMNS, "stamp"])
    known = known[known["stamp"] == known["path"].map(stamps)]
    fresh = index_files(map(Path, sorted(stamps.keys() - set(known["path"]))))
    parts = known, fresh.segments.assign(stamp=fresh.segments["path"].map(stamps))
    segments = pd.concat([part for part in parts if len(part)] or [known], ignore_index=True)
    archive = require_segments(Archive(segments, skipped + fresh.skipped), sources)
    # Damaged files stay out of the kept index, so that every run reports them.
    sound = segments[~segments["path"].isin([each.what for each in fresh.skipped])]
    cache.write(_KEY, {name: column.tolist() for name, column in sound.items()})
    return archive


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"

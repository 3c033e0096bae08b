"""Where jobs put arrays: zarr groups written a chunk at a time, and a cache keyed by content."""

from data_catalog.store.cache import Cache, content_key
from data_catalog.store.chunks import DamagedChunk
from data_catalog.store.group import Group, Variable

__all__ = ["Cache", "DamagedChunk", "Group", "Variable", "content_key"]

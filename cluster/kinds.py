"""Opening the kind of cluster that the settings name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cluster.local import local_pool
from cluster.pool import Pool
from data_catalog.settings.cluster import ClusterSettings


@contextmanager
def open_pool(settings: ClusterSettings, folder: Path) -> Iterator[Pool]:
    """Have workers for the length of a block. Batch jobs keep their logs under `folder`."""
    if settings.kind == "existing":
        yield Pool(settings, settings.address)
    else:
        with local_pool(settings) as pool:
            yield pool

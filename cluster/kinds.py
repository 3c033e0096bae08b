"""Opening the kind of cluster that the settings name."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from cluster.batch import batch_pool
from cluster.local import local_pool
from cluster.pool import Pool
from data_catalog.settings.cluster import ClusterSettings


def open_pool(settings: ClusterSettings, folder: Path) -> AbstractContextManager[Pool]:
    """Have workers for the length of a block. Batch jobs keep their logs under `folder`."""
    if settings.kind == "local":
        return local_pool(settings)
    if settings.kind == "existing":
        return nullcontext(Pool(settings, settings.address))
    return batch_pool(settings.kind, settings, folder)

"""Settings for where the work runs."""

from typing import Literal

from pydantic import PositiveInt

from data_catalog.settings.section import Section


class ClusterSettings(Section):
    """Where jobs run."""

    kind: Literal["local", "slurm", "pbs", "existing"] = "local"
    """One of "local", "slurm", "pbs" and "existing"."""
    workers: PositiveInt = 2
    """The most worker processes to run at once."""


class ServeSettings(Section):
    """Scheduled recalibration and the dashboard."""

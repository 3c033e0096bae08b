"""Relocating an origin for SeisComP."""

import math
from functools import partial
from pathlib import Path

from data_catalog.catalog import with_catalog_stations
from data_catalog.project import Project
from data_catalog.store.calibration.network import Network
from data_catalog.store.runs import current_run
from data_catalog.writers.bulletins import RelocatedBulletin
from data_catalog.writers.bulletins.locext import LocatorRequest
from sssc_core.calibration.times import as_kind
from sssc_core.errors import InputError
from sssc_core.location.cutoff import locate_within


def seiscomp(
    request: str | bytes,
    *,
    fixed_depth: float | None = None,
    max_dist: float | None = None,
    ignore_initial_location: bool = False,
    corrections: str = "kriged",
    project: str | Path = ".",
) -> str:
    """Answer a request of SeisComP's external locator: SeisComP XML in, and a new origin out.

    `fixed_depth` and `max_dist` are in km. The search never starts from the request's origin, so
    `ignore_initial_location` changes nothing.
    """
    content = request.encode() if isinstance(request, str) else request
    return LiveLocator(Path(project), corrections).relocate(content, fixed_depth, max_dist)


class LiveLocator:
    """Keeps a project's travel times between requests, and follows its published run."""

    def __init__(self, folder: Path, corrections: str) -> None:
        self._folder, self._kind = folder, as_kind(corrections)
        self._opened: tuple[object, Network] | None = None

    def network(self) -> Network:
        """The network, which is opened anew once the run or the settings have changed."""
        project = Project.open(self._folder)
        state = project.settings, current_run(project.folder)
        if self._opened is None or self._opened[0] != state:
            self._opened = state, Network.of_project(project, self._kind)
        return self._opened[1]

    def relocate(self, content: bytes, fixed_depth: float | None, max_dist: float | None) -> str:
        """The answer to one request."""
        if fixed_depth is not None and not -5 <= fixed_depth <= 700:
            raise InputError(f"--fixed-depth is from -5 to 700 km, not {fixed_depth:g}.")
        if max_dist is not None and not max_dist > 0:
            raise InputError(f"--max-dist must be over 0 km, not {max_dist:g}.")
        request, network = LocatorRequest(content), self.network()
        located = locate_within(
            partial(network.locate, kind=self._kind, depth_km=fixed_depth),
            with_catalog_stations(request.bulletin, self._folder),
            max_dist or math.inf,
        )
        return request.answer(RelocatedBulletin.of(located, None, network.provenance(self._kind)))

"""Following the picks' rays, a station to a job."""

from dataclasses import dataclass
from functools import cache, partial

from cluster.jobs import job
from sssc_core.arrays import Floats
from sssc_core.groups import members
from sssc_core.model.learning import Picks, Traced, linearise
from sssc_core.station import Site
from tasks.model.methods import Method


@dataclass(frozen=True)
class Lesson:
    """Picks, and the names and sites of the stations that they number."""

    picks: Picks
    names: tuple[str, ...]
    sites: tuple[Site, ...]


@dataclass(frozen=True)
class StationPicks:
    """One station's picks."""

    name: str
    site: Site
    picks: Picks

    def __str__(self) -> str:
        return self.name


@job("rays")
def follow_rays(model: tuple[Method, Floats], key: StationPicks) -> Traced:
    """Trace one station's picks through the model of a method and its values."""
    method, values = model
    earth_of = cache(partial(method.earth, values, int(key.picks.station[0]), key.name))
    return linearise(earth_of, key.site, key.picks, method.unknowns)


def trace_all(method: Method, lesson: Lesson, values: Floats) -> Traced:
    """Trace every pick."""
    rows = dict(members(lesson.picks.station))
    keys = [
        StationPicks(lesson.names[n], lesson.sites[n], lesson.picks[i]) for n, i in rows.items()
    ]
    return Traced.gathered(follow_rays.map((method, values), keys), list(rows.values()))

"""Learning the Earth from picks: a few numbers for each region, or maps of speed.

Both are a set of `Unknowns`. Rays traced through the present model give a linear `Problem` in
them (`linearise`), whose solution is the next model. The first problem, less some events, gives
the models that those events are scored by (`Folds`).
"""

from sssc_core.tuning.descent import descend
from sssc_core.tuning.folds import Folds
from sssc_core.tuning.linear import linearise
from sssc_core.tuning.problem import Picks, Problem, Solution, Traced, Unknowns
from sssc_core.tuning.region_fit import RegionFit
from sssc_core.tuning.speed_maps import SpeedMaps

__all__ = [
    "Folds",
    "Picks",
    "Problem",
    "RegionFit",
    "Solution",
    "SpeedMaps",
    "Traced",
    "Unknowns",
    "descend",
    "linearise",
]

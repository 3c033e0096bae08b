"""Learning the Earth from picks: a few numbers for each region, or maps of speed.

Both are a set of `Unknowns`. Rays traced through the present model give a linear `Problem` in
them (`linearise`), whose solution is the next model. The first problem, less some events, gives
the models that those events are scored by (`Folds`).
"""

from sssc_core.model.learning.descent import descend
from sssc_core.model.learning.folds import Folds
from sssc_core.model.learning.linear import linearise
from sssc_core.model.learning.problem import Picks, Problem, Solution, Traced, Unknowns
from sssc_core.model.learning.region_fit import RegionFit
from sssc_core.model.learning.speed_maps import SpeedMaps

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

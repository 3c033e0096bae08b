"""Learning the Earth from picks: a few numbers for each region, or maps of speed.

Each is a `Parameterisation`. Rays traced through the present model give a `LinearProblem` in its
unknowns, whose solution is the next model. The first problem, less some events, gives the models
that those events are scored by (`EventFolds`).
"""

from sssc_core.folds import EventFolds
from sssc_core.model.learning.gauss_newton import gauss_newton
from sssc_core.model.learning.linear import linearise
from sssc_core.model.learning.picks import ModelPicks
from sssc_core.model.learning.problem import (
    LinearProblem,
    ModelSolution,
    Parameterisation,
    RayTimes,
)
from sssc_core.model.learning.region_fit import RegionFit
from sssc_core.model.learning.scores import score_times
from sssc_core.model.learning.speed_maps import SpeedAnomalies

__all__ = [
    "EventFolds",
    "LinearProblem",
    "ModelPicks",
    "ModelSolution",
    "Parameterisation",
    "RayTimes",
    "RegionFit",
    "SpeedAnomalies",
    "gauss_newton",
    "linearise",
    "score_times",
]

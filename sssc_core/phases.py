"""The table of phases, with the IASPEI list's names (Storchak, Schweitzer and Bormann, 2003).

Pn and Sn are the first arrivals whose path touches the mantle. Pg and Lg are the first that stay
in the crust. A plain P or S is whichever of the two comes first.

To add a phase, add a row at the end and run `scripts/derive_phase_tables.py`. Runs store the
numbers of the first rows, so those keep their places.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Wave = Literal["P", "S"]
Layer = Literal["mantle", "crust", "upper crust", "lower crust"]


class Phase(NamedTuple):
    """What the arithmetic needs to know of a phase."""

    name: str
    wave: Wave
    """How it arrives at the station."""
    family: str
    """The phase whose `ErrorModel` it has, and with which it shares errors."""
    taup: str
    """TauP's names for it, of which the first to arrive counts. `:ab` or `:bc` picks a branch."""
    nearest_deg: float = 0.0
    farthest_deg: float = 180.0
    noise_s: float = 0.0
    """How much harder it is to time than its family's first arrival."""
    layer: Layer | None = None
    """Where a direct wave turns. Such a wave's times come from any profile, not from TauP."""
    cube: str = ""
    """The phase whose corrections it takes."""
    depth_phase: bool = False
    """Whether it leaves upward, and is reflected above the source."""
    crosses_sea: bool = False
    """Whether that is at the sea's surface."""

    @property
    def crustal(self) -> bool:
        """Whether it stays in the crust."""
        return self.layer not in (None, "mantle")

    @property
    def calibrated(self) -> bool:
        """Whether a run may have cubes of it."""
        return self.cube == self.name

    @property
    def label(self) -> str:
        """Its name in a bulletin."""
        return self.name.partition(" ")[0]


PHASE_TABLE = (
    Phase("Pn", "P", "Pn", "p P Pn", 0, 20, layer="mantle", cube="Pn"),
    Phase("Pg", "P", "Pg", "p Pg", 0, 25, layer="crust", cube="Pg"),
    Phase("Sn", "S", "Sn", "s S Sn", 0, 20, layer="mantle", cube="Sn"),
    Phase("Lg", "S", "Lg", "s Sg", 0, 25, layer="crust", cube="Lg"),
    Phase("P", "P", "P", "p P", 20, 100, layer="mantle", cube="P"),
    Phase("S", "S", "S", "s S", 20, 100, layer="mantle", cube="S"),
    Phase("Pdiff", "P", "P", "P Pdiff", 100, 150, 0.8, "mantle"),
    Phase("Sdiff", "S", "S", "S Sdiff", 100, 150, 2.0, "mantle"),
    # The two branches of the crustal waves, in a model that has a Conrad discontinuity.
    Phase("Pg upper", "P", "Pg", "p Pg", 0, 25, layer="upper crust", cube="Pg"),
    Phase("Pb", "P", "Pg", "p Pg", 0, 25, layer="lower crust", cube="Pg"),
    Phase("Sg", "S", "Lg", "s Sg", 0, 25, layer="upper crust", cube="Lg"),
    Phase("Sb", "S", "Lg", "s Sg", 0, 25, layer="lower crust", cube="Lg"),
    # Depth phases
    Phase("pP", "P", "P", "pP pPdiff", 10, 120, 1.0, cube="P", depth_phase=True),
    Phase("sP", "P", "P", "sP sPdiff", 10, 120, 1.3, cube="P", depth_phase=True),
    Phase("pwP", "P", "P", "pP pPdiff", 20, 120, 1.3, cube="P", depth_phase=True, crosses_sea=True),
    Phase("sS", "S", "S", "sS sSdiff", 10, 120, 2.5, cube="S", depth_phase=True),
    Phase("pPcP", "P", "P", "pPcP", 10, 90, 1.5, depth_phase=True),
    Phase("pPKPdf", "P", "PKPdf", "pPKIKP", noise_s=1.3, depth_phase=True),
    Phase("pPKPbc", "P", "PKPdf", "pPKP:bc", noise_s=1.3, depth_phase=True),
    Phase("pPKPab", "P", "PKPdf", "pPKP:ab", noise_s=1.5, depth_phase=True),
    Phase("pPKiKP", "P", "PKPdf", "pPKiKP", 80, noise_s=1.5, depth_phase=True),
    Phase("sPKPdf", "P", "PKPdf", "sPKIKP", noise_s=1.8, depth_phase=True),
    # Reflections from the core
    Phase("PcP", "P", "P", "PcP", noise_s=0.6),
    Phase("ScP", "P", "ScP", "ScP", noise_s=1.2),
    Phase("PcS", "S", "S", "PcS", noise_s=1.0),
    Phase("ScS", "S", "S", "ScS", noise_s=1.5),
    Phase("PKiKP", "P", "PKPdf", "PKiKP", noise_s=0.6),
    Phase("SKiKP", "P", "ScP", "SKiKP", noise_s=1.8),
    # Reflections from the surface
    Phase("PP", "P", "PP", "PP", 5, noise_s=2.5),
    Phase("PPP", "P", "PP", "PPP", 10, noise_s=5.0),
    Phase("SS", "S", "SS", "SS", 5, noise_s=5.0),
    Phase("SSS", "S", "SS", "SSS", 10, noise_s=8.0),
    Phase("PS", "S", "SS", "PS", 40, noise_s=5.0),
    Phase("SP", "P", "PP", "SP", 40, noise_s=5.0),
    # Through the core
    Phase("PKPdf", "P", "PKPdf", "PKIKP", noise_s=0.6),
    Phase("PKPbc", "P", "PKPdf", "PKP:bc", noise_s=0.4),
    Phase("PKPab", "P", "PKPdf", "PKP:ab", noise_s=0.7),
    Phase("SKSac", "S", "S", "SKS", noise_s=1.5),
    Phase("SKSdf", "S", "S", "SKIKS", noise_s=3.0),
    Phase("SKKSac", "S", "S", "SKKS", 85, noise_s=3.0),
    Phase("SKPdf", "P", "ScP", "SKIKP", noise_s=1.8),
    Phase("SKPbc", "P", "ScP", "SKP:bc", noise_s=1.5),
    Phase("SKPab", "P", "ScP", "SKP:ab", noise_s=1.8),
    Phase("PKSdf", "S", "S", "PKIKS", noise_s=2.5),
    Phase("PKKPdf", "P", "PKKPbc", "PKIKKIKP", noise_s=2.0),
    Phase("PKKPbc", "P", "PKKPbc", "PKKP:bc", noise_s=1.2),
    Phase("PKKPab", "P", "PKKPbc", "PKKP:ab", noise_s=1.5),
    Phase("P'P'df", "P", "PP", "PKIKPPKIKP", noise_s=3.5),
)
PHASE_NAMES = tuple(phase.name for phase in PHASE_TABLE)
PHASE_INDEX = {name: row for row, name in enumerate(PHASE_NAMES)}
PHASES = PHASE_NAMES[:4]  # the regional phases, which are traced in 3-D

# The regional phases that a pick of each name may calibrate, mantle first.
CANDIDATES = {
    "P": ("Pn", "Pg"),
    "Pn": ("Pn",),
    "Pg": ("Pg",),
    "Pb": ("Pg",),
    "S": ("Sn", "Lg"),
    "Sn": ("Sn",),
    "Lg": ("Lg",),
    "Sg": ("Lg",),
    "Sb": ("Lg",),
}
NAMES = tuple(CANDIDATES)
# The row to ask a forward model for: a plain P or S stays plain, and any other is its candidate.
REGIONAL_ROWS = {name: PHASE_INDEX[name if own[1:] else own[0]] for name, own in CANDIDATES.items()}


def phase_of(name: str) -> Phase:
    """The row of a name."""
    return PHASE_TABLE[PHASE_INDEX[name]]


def phase_column(field: str) -> NDArray[Any]:
    """One field or property of every phase, to be indexed by row."""
    return np.array([getattr(phase, field) for phase in PHASE_TABLE])


def is_shear(phase: str) -> bool:
    """Whether a phase arrives as an S wave."""
    return phase_of(phase).wave == "S"


def is_crustal(phase: str) -> bool:
    """Whether a phase stays in the crust."""
    return phase_of(phase).crustal

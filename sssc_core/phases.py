"""The four regional phases, and what a pick's name says about which one it is.

Pn and Sn are the first arrivals whose path touches the mantle. Pg and Lg are the first that stay
in the crust. A plain P or S is whichever of the two comes first.
"""

PHASES = ("Pn", "Pg", "Sn", "Lg")

# The phases that a pick of each name may be, mantle first.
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


def is_shear(phase: str) -> bool:
    """Whether a phase, or a pick's name, is an S wave."""
    return phase[0] in "SL"


def is_crustal(phase: str) -> bool:
    """Whether one of the four phases stays in the crust."""
    return phase[1] == "g"

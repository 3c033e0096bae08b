"""Modern spellings of phase names (Storchak, Schweitzer and Bormann, 2003)."""

import re
import unicodedata
from functools import cache

_MODERN = {
    **{name.upper(): name for name in ("P", "Pn", "Pg", "Pb", "S", "Sn", "Sg", "Sb", "Lg", "LR")},
    "P*": "Pb",
    "S*": "Sb",
    "P/PKP": "P",
    "S/SKS": "S",
    "P1": "P",
    "S1": "S",
    **dict.fromkeys(("?", "-"), ""),
}
_WITH_ONSET = re.compile(r"[ieIE]([PS][nNgGbB*]?|L[gG])")
_AMPLITUDE = re.compile(r"I?AM.*|IVM.*|A|[PS]?MAX.*|ML[vhcR]?|END|CODA", re.IGNORECASE)


@cache
def modern_phase(name: str) -> str:
    """A first arrival's name as it is spelt today: `PN` and `ePn` are `Pn`, and `P*` is `Pb`.

    Any other name is left as it is, since its case has meaning: `pP` is not `PP`.
    """
    plain = unicodedata.normalize("NFKC", name).removesuffix(".")
    if onset := _WITH_ONSET.fullmatch(plain):
        plain = onset[1]
    return _MODERN.get(plain.upper(), name)


def is_amplitude(name: str) -> bool:
    """Whether a name is that of an amplitude or duration reading, which marks no onset."""
    return bool(_AMPLITUDE.fullmatch(name))

"""What a pick's name says about its phase. A name is a prior, and the time decides.

A penalty is minus the logarithm of a phase's prior odds against the phase that the name means.
"""

import re
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools, Floats
from sssc_core.phases import PHASE_INDEX, PHASE_TABLE, phase_column

_P = {"Pn": 0, "P": 0, "Pg": 0, "Pdiff": 0.5, "PKPdf": 1.5, "Pg upper": 1.6, "PKPbc": 2, "PKPab": 3}
_S = {"Sn": 0, "S": 0, "Lg": 0, "Sdiff": 1, "SKSac": 1.5, "Sg": 1.6, "ScS": 3.5}
_PKP = {"PKPdf": 0, "PKPbc": 0, "PKPab": 0.5, "PKiKP": 1}
_DEPTH_PKP = {"pPKPdf": 0, "pPKPbc": 0, "pPKPab": 0.5, "pPKiKP": 1, "sPKPdf": 1.5}
_PKKP = {"PKKPbc": 0, "PKKPab": 0.5, "PKKPdf": 0.5}

# Names that may mean more than one phase. Any other name of the table means its own.
_MEANINGS: dict[str, dict[str, float]] = {
    "P": _P,
    "S": _S,
    "": {name: penalty + 1 for name, penalty in _S.items()} | _P,
    "Pn": {"Pn": 0, "P": 1, "Pg": 3},
    "Sn": {"Sn": 0, "S": 1, "Lg": 3},
    "Pg": {"Pg": 0, "Pg upper": 1.5, "Pn": 3},
    "Pb": {"Pb": 0, "Pg": 0.5, "Pg upper": 2, "Pn": 3},
    "Lg": {"Lg": 0, "Sg": 0.2, "Sn": 3},
    "Sg": {"Sg": 0, "Lg": 0.2, "Sn": 3},
    "Sb": {"Sb": 0, "Lg": 0.5, "Sg": 2, "Sn": 3},
    "Pdiff": {"Pdiff": 0, "P": 0},
    "Sdiff": {"Sdiff": 0, "S": 0, "SKSac": 2},
    "pP": {"pP": 0, "pwP": 1, "sP": 1.5},
    "sP": {"sP": 0, "pwP": 1.5, "pP": 2},
    "pwP": {"pwP": 0, "pP": 1.5, "sP": 1.5},
    "PKP": _PKP,
    **{name: dict.fromkeys(_PKP, 1.5) | {name: 0} for name in _PKP},
    "pPKP": _DEPTH_PKP,
    **{name: dict.fromkeys(_DEPTH_PKP, 2) | {name: 0} for name in _DEPTH_PKP},
    "PKKP": _PKKP,
    **{name: dict.fromkeys(_PKKP, 1.5) | {name: 0} for name in _PKKP},
    "SKS": {"SKSac": 0, "SKSdf": 1, "S": 2},
    "SKP": {"SKPbc": 0, "SKPab": 0, "SKPdf": 0.5, "SKiKP": 1},
}
# Old and loose spellings, after each name of today.
_SPELLINGS = {
    "": "? - _ . x X e E i I tx",
    "P": "p Px PX P? P/PKP",
    "S": "s Sx SX S? S/SKS",
    "Lg": "Lg1 Lg2",
    "Pdiff": "Pdif PDIF PDIFF",
    "Sdiff": "Sdif SDIF SDIFF",
    "pP": "AP pPn pPdif pPdiff",
    "sP": "XP sPn sPdif sPdiff",
    "sS": "XS sSn sSdif sSdiff",
    "PcP": "PCP",
    "ScP": "SCP",
    "PcS": "PCS",
    "ScS": "SCS",
    "PP": "PnPn",
    "SS": "SnSn",
    "PKP": "P' PKP1",
    "PKPdf": "PKIKP PKPDF",
    "PKPbc": "PKPBC",
    "PKPab": "PKP2 PKPAB",
    "pPKP": "APKP",
    "pPKPdf": "pPKIKP",
    "sPKPdf": "sPKP sPKIKP XPKP",
    "SKSdf": "SKIKS",
    "SKKSac": "SKKS",
    "PKSdf": "PKS",
    "P'P'df": "P'P' PKPPKP",
}
_MODERN = {old: name for name, olds in _SPELLINGS.items() for old in olds.split()}
_ONSET_OR_DOUBT = re.compile(r"^[eiEI](?=[PSps(])|[()]")
_OTHER_PHASE = 4.5  # for any common phase of the same wave, once the station has had its first
_COMMON_NAMES = "pP sP pwP PcP ScP PP PKiKP pPKPdf sS ScS SS SKSac"
_COMMON = [PHASE_INDEX[name] for name in _COMMON_NAMES.split()]
_WAVE = phase_column("wave")


def standard_name(name: str) -> str | None:
    """The name that this module knows a spelling by; None for one that has no travel times."""
    plain = _ONSET_OR_DOUBT.sub("", name.strip())
    plain = _MODERN.get(plain, plain)
    return plain if plain in _MEANINGS or plain in PHASE_INDEX else None


def means_first_arrival(name: str) -> bool:
    """Whether a standard name means whichever direct wave comes first."""
    return name in ("P", "S", "")


@cache
def penalties(name: str, is_later: bool) -> Floats:
    """By phase, for a standard name; infinite for a phase that it cannot be.

    A pick `is_later` if its station has an earlier one. Only then may it be quite another phase,
    or else any late onset would pass for a depth phase.
    """
    found = np.full(len(PHASE_TABLE), np.inf)
    meanings = _MEANINGS.get(name, {name: 0})
    rows = [PHASE_INDEX[phase] for phase in meanings]
    if is_later and not any(PHASE_TABLE[row].crustal for row in rows[:1]):
        found[_COMMON] = np.where(np.isin(_WAVE[_COMMON], _WAVE[rows]), _OTHER_PHASE, np.inf)
    found[rows] = list(meanings.values())
    return found


def is_p_wave(names: ArrayLike) -> Bools:
    """Whether the likeliest phase of each name, as it was spelt, arrives as a P wave."""
    code, distinct = pd.factorize(np.asarray(names, object))
    known = map(standard_name, distinct)
    is_p = [name is not None and _WAVE[penalties(name, False).argmin()] == "P" for name in known]
    return np.array([*is_p, False])[code]

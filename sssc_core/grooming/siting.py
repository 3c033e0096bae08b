"""Deciding at which site each pick was made."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.grooming.paths import rough_first_p_s
from sssc_core.grooming.picks import during, is_shear
from sssc_core.grooming.rules import GroomingRules
from sssc_core.grooming.sites import NamedSites
from sssc_core.records import split_seed_ids
from sssc_core.sphere import distance_azimuth
from sssc_core.times import DAY_S

_S_OVER_P = 1.8
RULED_OUT_S = 10.0


def site_picks(
    picks: pd.DataFrame, events: pd.DataFrame, sites: NamedSites, rules: GroomingRules
) -> pd.Series:
    """The name of each pick's site. A pick that fits none gets a name that no site has."""
    picks = picks.assign(code=_listed_codes(picks, sites.epochs))
    epochs = sites.epochs[sites.epochs.code.isin(picks.code.unique())]
    several = epochs.groupby("code").station.transform("nunique") > 1
    names = _at_only_site(picks, epochs[~several])
    if several.any():
        origins = _rough_origins(picks.assign(station=names), events, sites.table)
        choices = epochs[several].groupby("code")
        for code, group in picks[picks.code.isin(choices.groups)].groupby("code"):
            names[group.index] = _choose(group, choices.get_group(code), origins)
    for alias in rules.alias:
        coded = (picks.code == alias.code) | (picks.network + "." + picks.code == alias.code)
        names[(coded | (names == alias.code)) & during(picks, alias)] = alias.station
    lost = picks[names.isna()]
    spelt = lost.code.where(
        ~lost.code.isin(epochs.code) | (lost.network == ""), lost.network + "." + lost.code
    )
    names[lost.index] = spelt.where(~spelt.isin(sites.table.station), spelt + "?")
    return names.astype(str)


def _listed_codes(picks: pd.DataFrame, epochs: pd.DataFrame) -> pd.Series:
    """The codes of picks as the station lists have them, where those are SEED identifiers."""
    networks, codes = split_seed_ids(epochs.network, epochs.code)
    if not (whole := codes != epochs.code).any():
        return picks.code
    listed = dict(zip((networks + "." + codes)[whole], epochs.code[whole], strict=True))
    return (
        (picks.network + "." + picks.code).map(listed).astype(picks.code.dtype).fillna(picks.code)
    )


def _at_only_site(picks: pd.DataFrame, epochs: pd.DataFrame) -> pd.Series:
    """A code with one site means that site at any date, unless the networks contradict it."""
    names = picks.code.map(dict(zip(epochs.code, epochs.station, strict=True))).astype(object)
    named = picks[(picks.network != "") & ~picks.code.isin(epochs.code[epochs.network == ""])]
    known = (named.network + "." + named.code).isin(epochs.network + "." + epochs.code)
    names[named.index[~known]] = None
    return names


def _rough_origins(
    picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame
) -> pd.DataFrame:
    """Each event's origin, or else the place and time of its first pick at a known site."""
    columns = ["time_s", "latitude", "longitude"]
    first = picks.dropna(subset="station").sort_values("time_s").drop_duplicates("event")
    first = first[["event", "station", "time_s"]].astype({"station": str}).merge(stations)
    located = events.dropna(subset=columns).set_index("event")[columns]
    return located.combine_first(first.set_index("event")[columns])


def _choose(picks: pd.DataFrame, epochs: pd.DataFrame, origins: pd.DataFrame) -> pd.Series:
    """Among a code's epochs, the best for each pick: arrays here are picks × epochs."""
    time_s, network = picks.time_s.to_numpy()[:, None], picks.network.to_numpy()[:, None]
    start_s = epochs.start_s.fillna(-np.inf).to_numpy()
    same_network = (network == epochs.network.to_numpy()) & (network != "")
    possible = same_network | (network == "") | (epochs.network == "").to_numpy()
    # An end that is given as a date includes that day, unless another epoch has begun.
    possible &= (start_s <= time_s) & ~(time_s >= epochs.end_s.to_numpy() + DAY_S)
    misfit_s = np.where(possible, _misfit_s(picks, epochs, origins), np.inf)
    fits = misfit_s <= misfit_s.min(axis=1, keepdims=True) + RULED_OUT_S
    # Of two networks, the one that began later is no likelier.
    rivals = epochs.network.nunique() > 1
    criteria = (  # the first counts most
        possible,
        same_network,
        fits,
        ~epochs.registry.to_numpy(),
        np.where(rivals & ~same_network, 0, start_s),
        epochs.source.to_numpy(),
        -misfit_s,
    )
    keys = [np.broadcast_to(criterion, possible.shape) for criterion in reversed(criteria)]
    best = epochs.station.to_numpy()[np.lexsort(keys, axis=1)[:, -1]]
    return pd.Series(best, picks.index, dtype=object).where(possible.any(axis=1), None)


def _misfit_s(picks: pd.DataFrame, epochs: pd.DataFrame, origins: pd.DataFrame) -> Floats:
    """How badly each site explains the best of an event's picks; 0 where nothing is known."""
    origin = origins.reindex(picks.event)
    distance_deg, _ = distance_azimuth(
        origin.latitude.to_numpy()[:, None],
        origin.longitude.to_numpy()[:, None],
        epochs.latitude.to_numpy(),
        epochs.longitude.to_numpy(),
    )
    slowness = np.where(is_shear(picks), _S_OVER_P, 1.0)[:, None]
    travel_s = (picks.time_s.to_numpy() - origin.time_s.to_numpy())[:, None]
    misfit_s = np.abs(travel_s - slowness * rough_first_p_s(distance_deg))
    best_s = pd.DataFrame(misfit_s).groupby(picks.event.to_numpy()).transform("min")
    return np.asarray(best_s.fillna(0.0))

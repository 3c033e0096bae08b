"""What a network must be like for the epicentre that it gives to be ground truth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sssc_core.ground_truth.coverage import METRICS

LABELS = {
    "delta_u": ("ΔU", "{:.3f}"),
    "gap_deg": ("gap", "{:.0f}°"),
    "secondary_gap_deg": ("secondary gap", "{:.0f}°"),
    "nearest_km": ("nearest station", "{:.1f} km"),
}


@dataclass(frozen=True)
class Criterion:
    """Limits on the stations with a P pick in a range of distances, and the accuracy they give."""

    name: str
    gt_km: float
    """At 95%."""
    max_distance_deg: float
    min_stations: int
    min_distance_deg: float = 0.0
    counted_within_km: float | None = None
    """Farther stations help to locate, but do not count towards `min_stations`."""
    max_delta_u: float | None = None
    max_gap_deg: float | None = None
    max_secondary_gap_deg: float | None = None
    max_nearest_km: float | None = None

    @property
    def limits(self) -> dict[str, float]:
        """The greatest value of each of the `METRICS` that has one."""
        limits = {metric: getattr(self, f"max_{metric}") for metric in METRICS}
        return {metric: limit for metric, limit in limits.items() if limit is not None}

    def faults(self, network: Mapping[str, float]) -> list[str]:
        """In words, how a row of `coverage` falls short."""
        faults = []
        if (count := int(network["stations"])) < self.min_stations:
            plural = "" if count == 1 else "s"
            faults.append(f"{count} station{plural} {self._range}, not {self.min_stations}")
        for metric, limit in self.limits.items():
            if network[metric] > limit:
                label, form = LABELS[metric]
                faults.append(f"{label} {form.format(network[metric])}, over {limit:g}")
        return faults

    def __str__(self) -> str:
        limits = (
            f"{LABELS[metric][0]} at most {LABELS[metric][1].format(limit)}"
            for metric, limit in self.limits.items()
        )
        return ", ".join([f"{self.min_stations} stations {self._range}", *limits])

    @property
    def _range(self) -> str:
        far = self.counted_within_km
        end = f"{self.max_distance_deg:g}°" if far is None else f"{far:g} km"
        return (
            f"from {self.min_distance_deg:g}° to {end}"
            if self.min_distance_deg
            else f"within {end}"
        )


def _from_90_percent(radius_km: float) -> float:
    """The radius that holds 95% of a circular normal error, from that which holds 90%."""
    return round(radius_km * math.sqrt(math.log(0.05) / math.log(0.1)), 1)


# Table 1 of Brazier and others (2011), in its order.
PUBLISHED = {
    criterion.name: criterion
    for criterion in (
        Criterion(
            "local-2004", 5, 2.5, 10, max_gap_deg=110, max_secondary_gap_deg=160, max_nearest_km=30
        ),
        Criterion(
            "near-regional", _from_90_percent(20), 10, 10, 2.5, 1000, max_secondary_gap_deg=120
        ),
        Criterion("teleseismic", _from_90_percent(25), 91, 6, 28, max_secondary_gap_deg=120),
        Criterion("kaapvaal", 3, 1.9, 8, max_gap_deg=202, max_nearest_km=79),
        Criterion("local-2009", 5, 1.35, 5, max_delta_u=0.35, max_nearest_km=10),
        Criterion("ethiopia", 5, 1.6, 8, max_delta_u=0.43),
        Criterion("tibet", 5, 3.3, 8, max_delta_u=0.45, max_nearest_km=65),
    )
}

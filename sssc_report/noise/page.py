"""The page: days, stacks, dispersion, maps, and what each rule rejected."""

from collections.abc import Mapping, Sequence

import pandas as pd

from data_catalog.settings.noise import NoiseSettings
from sssc_core.noise.dispersion import FEWEST_SEASONS, Rejection
from sssc_core.noise.speed_maps import GroupSpeedMaps
from sssc_report.noise import waves
from sssc_report.noise.clocks import clocks_plot
from sssc_report.noise.maps import map_blocks
from sssc_report.page import (
    Block,
    Details,
    Facts,
    Headline,
    Headlines,
    Page,
    Paragraph,
    Section,
    Table,
)
from sssc_report.style import Plot

_MOST_ROWS = 500


def build_page(
    settings: NoiseSettings,
    tables: Mapping[str, pd.DataFrame],
    sites: pd.DataFrame,
    record_sections: Sequence[Plot],
    pictures: Sequence[waves.PathDiagrams],
    maps: GroupSpeedMaps | None,
) -> Page:
    """The report on a project. The tables of stages that have not run have no rows."""
    flat = pd.json_normalize(settings.model_dump(mode="json")).iloc[0]
    facts = Facts({f"noise.{name}": str(value) for name, value in flat.items()})
    days, clocks = tables["days"], tables["clocks"]
    sections = [
        Section("", [_headlines(tables, len(sites), maps)]),
        Section("Maps", map_blocks(maps, sites) if maps else _lack("There are no maps.")),
        Section("Dispersion", _dispersion(tables, pictures, settings.dispersion.min_snr)),
        Section(
            "Record sections",
            _one_then_others(record_sections, 0, "The other bands")
            or _lack("No pairs have been stacked."),
        ),
        *([Section("Clocks", [clocks_plot(clocks)])] if len(clocks) else []),
        Section("Days", [waves.availability_plot(days)]),
        Section("What each rule rejected", _rejections(tables, settings)),
        Section("Settings", [Details("Show the settings", [facts])]),
    ]
    span = f"{days['day'].min()} to {days['day'].max()}"
    subtitle = f"Rayleigh-wave group speeds, from records of {span}"
    return Page("Ambient-noise tomography", sections, subtitle, settings.synthetic)


def maps_page(maps: GroupSpeedMaps, outliers: pd.DataFrame) -> Page:
    """The report on maps that were made from tables."""
    left_out = _listing("Paths left out", _outliers(outliers)) or [Paragraph("There are none.")]
    sections = [Section("Maps", map_blocks(maps, None)), Section("Outliers", left_out)]
    return Page("Surface-wave speed maps", sections, synthetic=maps.synthetic)


def _headlines(
    tables: Mapping[str, pd.DataFrame], site_count: int, maps: GroupSpeedMaps | None
) -> Headlines:
    days, pairs, accepted = (tables[name] for name in ("days", "pairs", "dispersion"))
    tried = len(accepted) + len(tables["rejected"])
    used = days[days["note"] == ""]
    items = [
        Headline(f"{len(used):,}", "station-days used", f"of {len(days):,} in the archive"),
        Headline(f"{len(pairs):,}", "pairs stacked", f"between {site_count:,} stations"),
        Headline(f"{len(accepted):,}", "group speeds accepted", f"of {tried:,} tried"),
    ]
    if maps:
        error = f"{pd.Series(maps.left_out_km_s).median():.3f} km/s"
        items.append(
            Headline(error, "error on left-out paths", f"median of {maps.period_s.size} maps")
        )
    return Headlines(items)


def _lack(text: str) -> list[Block]:
    return [Paragraph(text, "warning")]


def _one_then_others(plots: Sequence[Plot], shown: int, title: str) -> list[Block]:
    others = [*plots[:shown], *plots[shown + 1 :]]
    return [*plots[shown : shown + 1], *[Details(title, others)] * bool(others)]


def _dispersion(
    tables: Mapping[str, pd.DataFrame], pictures: Sequence[waves.PathDiagrams], min_snr: float
) -> list[Block]:
    accepted, rejected = tables["dispersion"], tables["rejected"]
    if accepted.empty and rejected.empty:
        return _lack("No dispersion has been measured.")
    blocks = _lack("No measurement passed the rules.")
    if len(accepted):
        blocks = [waves.curves_plot(accepted, rejected, min_snr)]
    if short := (accepted["seasons"] == 0).sum():
        text = (
            f"{short:,} of the {len(accepted):,} uncertainties come from the SNR, because their "
            "pairs have under half a year of days. They cannot show a seasonal bias."
        )
        blocks.append(Paragraph(text, "warning"))
    plots = [waves.diagrams_plot(each, f"ftan-{n}") for n, each in enumerate(pictures, 1)]
    return blocks + _one_then_others(plots, len(plots) // 2, "Other pairs, by distance")


def _rejections(tables: Mapping[str, pd.DataFrame], settings: NoiseSettings) -> list[Block]:
    rules = settings.dispersion
    days, rejected = tables["days"][tables["days"]["note"] != ""], tables["rejected"]
    limits = {
        Rejection.WAVELENGTHS: f"under {rules.min_wavelengths:g}",
        Rejection.SNR: f"{rules.min_snr:g} or less",
        Rejection.SIDES: "by over a period and 10%",
        Rejection.REFERENCE: "outside 0.5 to 1.2 times",
        Rejection.FEW_SEASONS: f"under {FEWEST_SEASONS}",
        Rejection.SCATTER: f"over {rules.max_sigma_ratio:g} times",
    }
    sigmas = settings.maps.outlier_sigmas
    counts = [
        ("Files and channels", "unreadable or not wanted", "", len(tables["skipped"])),
        *(("Station-days", note, "", count) for note, count in days["note"].value_counts().items()),
        *(
            ("Measurements", rule.value, limits.get(rule, ""), (rejected["note"] == rule).sum())
            for rule in Rejection
        ),
        ("Measurements", "outlier on the map", f"over {sigmas:g} spreads", len(tables["outliers"])),
    ]
    headings = {"station": "Station", "day": "Day", "note": "Reason", "detail": "Detail"}
    headings["gap_share"] = "Share missing"
    return [
        Table(pd.DataFrame(counts, columns=["Of", "Rule", "Limit", "Rejected"])),
        *([waves.rules_plot(tables["dispersion"], rejected)] if len(rejected) else []),
        *_listing("Files and channels", tables["skipped"].rename(columns=str.capitalize)),
        *_listing("Station-days", days[list(headings)].rename(columns=headings)),
        *_listing("Outliers on the maps", _outliers(tables["outliers"])),
    ]


def _outliers(outliers: pd.DataFrame) -> pd.DataFrame:
    headings = {
        "path": "Path",
        "period_s": "Period (s)",
        "velocity_km_s": "Measured (km/s)",
        "predicted_km_s": "On the map (km/s)",
    }
    return outliers[list(headings)].rename(columns=headings)


def _listing(title: str, rows: pd.DataFrame) -> list[Block]:
    caption = f"The first {_MOST_ROWS}" if len(rows) > _MOST_ROWS else ""
    table = Table(rows.head(_MOST_ROWS), caption)
    return [Details(f"{title} ({len(rows):,})", [table])] if len(rows) else []

"""The page: days, stacks, dispersion, maps, and what each rule rejected."""

import pandas as pd

from sssc_core.noise.dispersion import FEWEST_SEASONS, Rejection
from sssc_core.noise.speed_maps import SpeedMaps
from sssc_report.noise import waves
from sssc_report.noise.findings import Findings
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

_MOST_ROWS = 500


def build_page(found: Findings) -> Page:
    """The report on a project."""
    no_maps: list[Block] = [Paragraph("There are no maps.", "warning")]
    sections = [
        Section("", [_headlines(found)]),
        Section("Maps", map_blocks(found.maps, found.sites) if found.maps else no_maps),
        Section("Dispersion", _dispersion(found)),
        Section("Record sections", _record_sections(found)),
        Section("Days", [waves.availability_plot(found.tables["days"])]),
        Section("What each rule rejected", _rejections(found)),
        Section("Settings", [Details("Show the settings", [_settings(found)])]),
    ]
    days = found.tables["days"]["day"]
    subtitle = f"Rayleigh-wave group speeds, from records of {days.min()} to {days.max()}"
    return Page("Ambient-noise tomography", sections, subtitle, found.settings.synthetic)


def maps_page(maps: SpeedMaps, outliers: pd.DataFrame) -> Page:
    """The report on maps that were made from tables."""
    left_out = _listing("Paths left out", _outliers(outliers)) or [Paragraph("There are none.")]
    sections = [Section("Maps", map_blocks(maps, None)), Section("Outliers", left_out)]
    return Page("Surface-wave speed maps", sections, synthetic=maps.synthetic)


def _headlines(found: Findings) -> Headlines:
    days, pairs, accepted = (found.tables[name] for name in ("days", "pairs", "dispersion"))
    tried = len(accepted) + len(found.tables["rejected"])
    used = days[days["note"] == ""]
    items = [
        Headline(f"{len(used):,}", "station-days used", f"of {len(days):,} in the archive"),
        Headline(f"{len(pairs):,}", "pairs stacked", f"between {len(found.sites):,} stations"),
        Headline(f"{len(accepted):,}", "group speeds accepted", f"of {tried:,} tried"),
    ]
    if maps := found.maps:
        error = f"{pd.Series(maps.left_out_km_s).median():.3f} km/s"
        items.append(
            Headline(error, "error on left-out paths", f"median of {maps.period_s.size} maps")
        )
    return Headlines(items)


def _record_sections(found: Findings) -> list[Block]:
    plots = [waves.section_plot(section) for section in found.sections]
    if not plots:
        return [Paragraph("No pairs have been stacked.", "warning")]
    return [plots[0], Details("The other bands", plots[1:])] if plots[1:] else [*plots]


def _dispersion(found: Findings) -> list[Block]:
    accepted, rejected = found.tables["dispersion"], found.tables["rejected"]
    if accepted.empty and rejected.empty:
        return [Paragraph("No dispersion has been measured.", "warning")]
    blocks: list[Block] = [Paragraph("No measurement passed the rules.", "warning")]
    if len(accepted):
        blocks = [waves.curves_plot(accepted, rejected, found.settings.dispersion.min_snr)]
    if short := (accepted["seasons"] == 0).sum():
        text = (
            f"{short:,} of the {len(accepted):,} uncertainties come from the SNR, because their "
            "pairs have under half a year of days. They cannot show a seasonal bias."
        )
        blocks.append(Paragraph(text, "warning"))
    plots = [waves.picture_plot(each, f"ftan-{n}") for n, each in enumerate(found.pictures, 1)]
    half = len(plots) // 2
    others = [Details("Other pairs, by distance", plots[:half] + plots[half + 1 :])] * (half > 0)
    return [*blocks, *plots[half : half + 1], *others]


def _rejections(found: Findings) -> list[Block]:
    tables, rules = found.tables, found.settings.dispersion
    days, rejected = tables["days"][tables["days"]["note"] != ""], tables["rejected"]
    limits = {
        Rejection.WAVELENGTHS: f"under {rules.min_wavelengths:g}",
        Rejection.SNR: f"{rules.min_snr:g} or less",
        Rejection.FEW_SEASONS: f"under {FEWEST_SEASONS}",
        Rejection.SCATTER: f"over {rules.max_sigma_ratio:g} times",
    }
    sigmas = found.settings.maps.outlier_sigmas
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


def _settings(found: Findings) -> Facts:
    flat = pd.json_normalize(found.settings.model_dump(mode="json")).iloc[0]
    return Facts({f"noise.{name}": str(value) for name, value in flat.items()})

"""The page: a section for each stage that has run."""

from pathlib import Path

from data_catalog.store.amplitude.arrays import read_corrections
from data_catalog.store.amplitude.results import AmplitudeResults, tally
from sssc_core.amplitude.tomography_bands import Tomography
from sssc_report.amplitude import attenuation, maps, pairs, sources, spectra
from sssc_report.amplitude.tables import table
from sssc_report.page import Facts, Headline, Headlines, Page, Paragraph, Section, asset, number


def write_report(results: AmplitudeResults) -> Path:
    """Write report.html in the folder of results."""
    return build_page(results).write(results.report_path)


def build_page(results: AmplitudeResults) -> Page:
    """The report of all the stages that have run."""
    sections, headlines, data = [], [], {}
    if not results.has("tomography"):
        results.require("sources")
        fits = results.read("pair_fits")
        headlines += [pairs.headline(fits), sources.headline(results)]
        sections += [pairs.section(results, fits), sources.section(results)]
        data = pairs.page_data(results, fits)
    if results.has("paths"):
        sections.append(attenuation.sites_and_paths(results))
    if results.holds("fitted_spectra"):
        sections.append(spectra.section(results))
    if results.holds("event_validation"):
        sections.append(attenuation.corrections_section(results))
    if results.has("maps") or results.has("tomography"):
        tomography = read_corrections(results, "tomography")
        headlines += _average_q(tomography)
        sections.append(attenuation.tomography_section(results, tomography))
        if results.has("maps"):
            headlines.append(attenuation.agreement(results))
            sections.append(attenuation.comparison_section(results))
        sections.append(maps.section(results, tomography))
    return Page(
        "Amplitude calibration",
        [Section("", [Headlines(headlines)]), *sections, _provenance(results)],
        subtitle="A(f) = S(f) · G(r) · exp(−π f r / (Q v)) · P(f), with Q = Q₀ f^γ. "
        "Intervals are at 90%.",
        synthetic=results.settings.synthetic,
        data=data,
        script=asset("pair_ratios.js") if data.get("names") else "",
    )


def _average_q(tomography: Tomography) -> list[Headline]:
    """That of the last phase, which is Lg if there is any."""
    for phase, model in reversed(list(tomography.phases.items())):
        q0, gamma = model.average_power_law
        detail = f"γ = {number(gamma)}, from {model.rows.sum():,} amplitudes"
        return [Headline(number(q0), f"average Q₀ of {phase}", detail)]
    return []


def _provenance(results: AmplitudeResults) -> Section:
    record, left_out = results.record, results.read("left_out")
    finished = {f"{stage.capitalize()} finished": at for stage, at in record["stages"].items()}
    headings = {name: name.capitalize().replace("_hz", " (Hz)") for name in left_out}
    return Section(
        "Data",
        [
            Paragraph(f"Left out: {tally(left_out['reason']) or 'nothing'}."),
            *(
                [table(left_out, headings, "What was left out.", "left_out.csv")]
                if len(left_out)
                else []
            ),
            Facts({"Version": record["version"], **finished, "Settings": "in amplitudes.json"}),
        ],
    )

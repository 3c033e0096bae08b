"""The real records of Ridgecrest, against Qopen's results and left-out events. See `pytest -s`."""

# ruff: noqa: T201

import numpy as np
import pandas as pd
import pytest

import sssc
from flows.amplitude.corrections import make_maps
from tests.support.amplitudes import fitted_sources

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def source(data):
    return data / "waves" / "pairs_ridgecrest"


def project(source, folder, without=()):
    """The results as far as the paths, with some events left out of the catalog."""
    events = pd.read_csv(source / "events.csv").query("id not in @without")
    pairs = pd.read_csv(source / "pairs.csv").query(
        "large_id in @events.id & small_id in @events.id"
    )
    picks = pd.read_csv(source / "picks.csv").merge(events, on="id", suffixes=("_s", ""))
    picks = pd.DataFrame(
        {
            "event": picks["id"],
            "station": picks["seedid"].str.split(".").str[1],
            "phase": picks["phase"],
            "time": pd.to_datetime(picks["time"]) + pd.to_timedelta(picks["time_s"], unit="s"),
        }
    )
    for name, table in {"events": events, "pairs": pairs, "picks": picks}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    results = fitted_sources(
        folder,
        [folder / "events.csv", source / "stations.xml", folder / "picks.csv"],
        f"waveforms = '{source}/waveforms'\ninventory = '{source}/stations.xml'\n"
        "pairs.file = 'pairs.csv'\nmaps.bands = 4",
    )
    sssc.amplitude.paths(project=folder)
    return results


@pytest.fixture(scope="module")
def whole(source, tmp_path_factory):
    return project(source, tmp_path_factory.mktemp("ridgecrest"))


def test_s_wave_ratios_match_the_published_source_spectra(source, whole):
    published = pd.read_csv(source / "qopen_source_spectra.csv", dtype={"id": str}, index_col="id")

    def spectrum(event, frequency_hz):
        return np.interp(np.log10(frequency_hz), *np.log10(published.loc[event].dropna()).T.values)

    for phase in ("Lg", "coda"):
        ratios = whole.read("ratios").query("phase == @phase and frequency_hz > 0.7")
        misses = [
            np.log10(row.ratio)
            - spectrum(row.large, row.frequency_hz)
            + spectrum(row.small, row.frequency_hz)
            for row in ratios.itertuples()
        ]
        print(f"Ridgecrest {phase}: {np.median(np.abs(misses)):.3f} from {len(misses)} ratios")
        assert ratios["small"].nunique() == 9
        assert np.median(np.abs(misses)) <= 0.08


def test_the_dead_and_clipped_channels_are_left_out(whole):
    left_out = whole.read("left_out")
    dead = left_out[left_out["reason"].str.startswith("dead")]
    assert set(dead["event"] + dead["channel"]) == {"38450263CI.FUR..HHE", "38451079CI.FUR..HHE"}
    assert set(left_out.drop(dead.index)["event"]) == {"38450263", "38472279"}


def test_the_sigmas_of_site_terms_cover_the_published_ones(source, whole):
    published = pd.read_csv(source / "qopen_site_terms.csv").dropna().set_index("station")
    sites = whole.read("sites").query("frequency_hz > 0.7")
    theirs = [
        np.interp(
            np.log10(row.frequency_hz), *np.log10(published.loc[f"CI.{row.station}"]).T.values
        )
        / 2
        for row in sites.itertuples()  # halved, since theirs are of energy
    ]
    miss = np.log10(sites["amplification"]) - theirs
    miss -= miss.groupby(sites["frequency_hz"]).transform("mean")  # their reference is another
    covered = np.mean(miss.abs() < 1.645 * sites["sigma_log10"])
    print(f"Sites: {miss.std():.2f} off, sigma {sites['sigma_log10'].median():.2f}, {covered:.0%}")
    assert 0.8 < covered < 0.97  # the published terms have errors too
    assert miss.std() < 0.22


def test_the_basin_at_srt_amplifies_the_horizontals_most(whole):
    terms = whole.read("component_sites").query("0.3 < frequency_hz < 1.1")
    terms = terms.groupby(["station", "component"])["amplification"].median().unstack()
    assert terms["N"].idxmax() == terms["E"].idxmax() == "SRT"  # in Indian Wells Valley
    assert terms.loc["SRT", ["N", "E"]].min() > 1.5 * terms.loc["SRT", "Z"]


def test_events_that_were_never_seen_are_corrected_within_their_sigma(source, whole, tmp_path):
    unseen = [38522647, 38474119, 38462063, 38562719, 38466495, 38496647]  # three of the pairs
    rest = project(source, tmp_path, without=unseen)
    make_maps(rest)
    rows = whole.read("spectra").query(
        "usable and event in @unseen", local_dict={"unseen": list(map(str, unseen))}
    )
    rows = rows.rename(columns={"event_latitude": "latitude", "event_longitude": "longitude"})

    rows = sssc.amplitude.predict(rows.drop(columns="event"), project=tmp_path).assign(
        event=rows["event"].to_numpy()
    )

    rows = rows.dropna(subset="corrected_log10").astype({"amplitude": float})
    groups = rows.assign(raw=np.log10(rows["amplitude"])).groupby(
        ["phase", "event", "frequency_hz"]
    )
    count = groups["raw"].transform("size")
    miss = (rows["corrected_log10"] - groups["corrected_log10"].transform("mean"))[count > 4]
    covered = np.mean(
        miss.abs() < 1.645 * (rows["sigma_log10"] * np.sqrt(1 - 1 / count))[count > 4]
    )
    before, after = groups[["raw", "corrected_log10"]].std().mean()
    print(f"Unseen: scatter {before:.2f} to {after:.2f}, {covered:.0%} of {miss.size} covered")
    print(rest.read("event_validation").round(3).to_string())
    assert covered == pytest.approx(0.9, abs=0.05)
    assert after < before / 2
    # P amplitudes fall more slowly than 1 / r here, which a plain fit takes for a negative Q.
    bands = rest.read("average_q")
    assert bands.query("phase == 'Pg'")["q"].isna().any()
    assert (bands["q_low"] > 0).all()

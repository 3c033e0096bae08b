import numpy as np
import pytest
import xarray as xr

from data_catalog.readers.model import earth_fingerprint, global_earth, load_earth, load_model
from sssc_core.errors import InputError
from sssc_core.rays import trace
from sssc_core.station import Site
from tests.support.exact import VP_VS, GradientEarth, TwoLayerEarth, position_km
from tests.support.models import sample

DEPTHS = np.arange(0, 101, 5.0)


def grid(latitude, longitude, depth=DEPTHS, **fields):
    """A dataset whose variables are functions of latitude, longitude and depth."""
    axes = {"latitude": latitude, "longitude": longitude, "depth": depth}
    lat, lon, z = np.meshgrid(*axes.values(), indexing="ij")
    variables = {
        name: (list(axes), field(lat, lon, z) + 0 * z)
        for name, field in fields.items()
        if name != "moho"
    }
    if "moho" in fields:
        variables["moho"] = (list(axes)[:2], (fields["moho"](lat, lon) + 0 * z)[..., 0])
    return xr.Dataset(variables, axes)


def stepped(lat, lon, z):
    return np.where(z < 33, 6.0, 8.0) + 0.01 * (lat - 10) + 0.1 * np.sin(np.radians(lon))


@pytest.fixture
def load(tmp_path):
    def write_and_load(dataset, **options):
        dataset.to_netcdf(tmp_path / "model.nc", **{"engine": "scipy"} | options)
        return load_model("model.nc", tmp_path)

    return write_and_load


@pytest.fixture
def pacific():
    fields = {"vp": stepped, "vs": lambda *at: stepped(*at) / 1.8, "moho": lambda *_: 33}
    return grid(np.arange(0, 21.0), np.arange(170, 191.0), **fields)


def in_metres(dataset):
    dataset = (dataset * 1000).assign_coords(depth=dataset.depth * 1000)
    for name, units in {"vp": "m.s-1", "vs": "m/s", "moho": "m", "depth": "meters"}.items():
        dataset[name].attrs["units"] = units
    return dataset


def within_180(dataset):
    return dataset.assign_coords(longitude=(dataset.longitude + 180) % 360 - 180)


SPELLINGS = {
    "plain": lambda d: d,
    "transposed": lambda d: d.transpose("depth", "longitude", "latitude"),
    "descending": lambda d: d.isel({name: slice(None, None, -1) for name in d.dims}),
    "wrapped": within_180,
    "wrapped and sorted": lambda d: within_180(d).sortby("longitude"),
    "wrapped and descending": lambda d: within_180(d).isel(longitude=slice(None, None, -1)),
    "with a time": lambda d: d.expand_dims(time=[0.0], axis=1),
    "metres": in_metres,
    "metres unstated": lambda d: d * 1000,
    "heights": lambda d: d.assign_coords(depth=-d.depth).assign(moho=-d.moho),
    "short names": lambda d: d.rename(latitude="lat", longitude="lon", vp="Vp", vs="VS"),
    "anisotropic": lambda d: d.rename(vs="vsv").assign(vsh=d.vs),
}


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_grid_means_the_same_however_it_is_written(load, pacific, spelling, engine):
    earth = load(SPELLINGS[spelling](pacific), engine=engine).earth
    for lon in (175.5, 180, -175.5, 184.5):
        for depth in (1, 32.9, 33.1, 99):
            vp = stepped(12.3, lon, depth)
            assert sample(earth, 12.3, lon, depth) == pytest.approx((vp, vp / 1.8, 33), abs=1e-4)
    assert sample(earth, 10, 0, 20) == pytest.approx(sample(global_earth(), 10, 0, 20))
    assert sample(earth, 10, 180, 400)[0] == pytest.approx(sample(global_earth(), 10, 180, 400)[0])


@pytest.mark.parametrize("longitude", [np.arange(0, 360, 5.0), np.arange(-180, 181, 5.0)])
def test_a_grid_round_the_pole_has_no_seam(load, longitude):
    earth = load(grid(np.arange(60, 91.0), longitude, vp=stepped)).earth
    for lat, lon in [(90, 0), (89.5, -2), (70, 358), (70, 180), (70, -179)]:
        assert sample(earth, lat, lon, 50)[0] == pytest.approx(stepped(lat, lon, 50), abs=1e-3)


def errors_s(found, exact):
    return np.sqrt(np.mean((found - exact) ** 2)), np.abs(found - exact).max()


def sources(site, count):
    random = np.random.default_rng(1)
    where = site.destination(random.uniform(2, 19, count), random.uniform(0, 360, count))
    return *where, random.choice([0, 5, 15, 30], count)


def test_a_file_with_a_rolling_moho_gives_fermats_times(load):
    def moho(lat, lon):
        return 38 + 7 * np.sin(lat / 4) * np.cos(np.radians(11 * lon))

    def vp(lat, lon, z):
        return np.where(z < moho(lat, lon), 6.2, 8.1)

    depth = np.append(np.arange(0, 70, 10.0), [200, 800])
    dataset = grid(np.arange(-55, -5, 0.5), np.arange(150, 210, 0.5), depth, vp=vp, moho=moho)
    site = Site(-30, 178, ellipticity=False)
    places = sources(site, 40)
    exact = [TwoLayerEarth(moho).pn_time((-30, 178, 0), at) for at in zip(*places, strict=True)]
    rms, worst = errors_s(trace(load(dataset).earth, site, "Pn").times_s(*places), exact)
    assert rms < 0.05
    assert worst < 0.15


@pytest.mark.parametrize(("phase", "slower"), [("Pn", 1), ("Sn", VP_VS)])
def test_a_file_with_a_cartesian_gradient_gives_the_closed_form(load, phase, slower):
    earth = GradientEarth((0, 0), np.array([0, 0.001, 0]))
    axis = np.arange(-22, 22.1, 1)
    dataset = grid(axis, axis, np.arange(0, 801, 50.0), vp=lambda *at: earth.vp(position_km(*at)))
    site = Site(0, 0, ellipticity=False)
    places = sources(site, 300)
    exact = earth.p_time(position_km(0, 0, 0), position_km(*places))
    field = trace(load(dataset.assign(vs=dataset.vp / VP_VS)).earth, site, phase)
    rms, worst = errors_s(field.times_s(*places) / slower, exact)
    assert rms < 0.05
    assert worst < 0.15


def test_without_a_moho_pg_keeps_to_crustal_speeds(load):
    axis = np.arange(-10, 11.0)
    model = load(grid(axis, axis, vp=lambda lat, lon, z: np.where(z < 33, 6.0, 8.0)))
    assert sample(model.earth, 0, 0, 32.5)[::2] == (7, 30)
    pg = trace(model.earth, Site(0, 0, ellipticity=False), "Pg", 8).polar_times_s(5, 0, 0)
    assert pg == pytest.approx(5 * 111.195 / 6, abs=0.05)
    assert any('no "moho"' in note for note in model.notes)


def test_the_wave_that_a_file_lacks_is_the_built_in_models(load, pacific):
    model = load(pacific[["vs"]])
    assert model.seen_by("Pn") is global_earth()
    assert sample(model.seen_by("Lg"), 10, 180, 20)[1] == pytest.approx(6 / 1.8)
    assert any('no "vp"' in note for note in model.notes)


def test_a_moho_alone_stretches_the_built_in_crust(load):
    earth = load(grid([30.0, 50], [-110.0, -90], moho=lambda *_: 60)).earth
    usual_moho = sample(global_earth(), 40, -100, 0)[2]
    for side in (-1e-3, 1e-3):
        vp, vs, _ = sample(global_earth(), 40, -100, usual_moho + side)
        assert sample(earth, 40, -100, 60 + side) == pytest.approx((vp, vs, 60), abs=1e-3)


def test_a_model_of_the_mantle_gets_the_built_in_crust(load):
    earth = load(grid([30.0, 50], [-110.0, -90], [70.0, 300], vp=lambda *_: 7.7)).earth
    vp, _, moho = sample(earth, 40, -100, 20)
    assert vp == pytest.approx(sample(global_earth(), 40, -100, 20)[0])
    assert 25 < moho < 50
    assert sample(earth, 40, -100, 71)[0] == pytest.approx(7.7)


@pytest.mark.parametrize("encoding", [{"_FillValue": -1.0}, {"_FillValue": 99999.0}])
def test_fill_values_are_gaps_that_the_built_in_model_fills(load, pacific, encoding):
    holed = pacific.where(pacific.latitude < 15)[["vp", "vs"]]
    holed = holed.where((holed.latitude > 5) | (holed.depth < 60)).where(holed.depth != 20)
    earth = load(holed, encoding={"vp": encoding, "vs": encoding}).earth
    for lat, depth in [(18, 20), (2, 80)]:
        assert sample(earth, lat, 180, depth)[0] == sample(global_earth(), lat, 180, depth)[0]
    for lat, depth in [(14, 20), (2, 50), (8, 80)]:
        assert sample(earth, lat, 180, depth)[0] == pytest.approx(stepped(lat, 180, depth))


def test_water_is_not_part_of_the_model(load, pacific):
    sea = pacific.assign(vp=pacific.vp.where(pacific.depth > 0, 1.5), vs=pacific.vs * (DEPTHS > 0))
    columns = load(sea).earth.columns(np.array([10.0]), np.array([180.0]))
    assert columns.depth_km[0, 0] > 3
    assert columns.vp_km_s.min() > 1.5


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d[["vp"]].rename(vp="dvp"), r'no "vp", "vs" or "moho".*dvp'),
        (lambda d: d.assign(vp=d.vp.assign_attrs(units="%")), 'is in "%"'),
        (lambda d: d.rename(vp="vs", vs="vp"), "swapped"),
        (lambda d: d.rename(latitude="northing"), 'coordinate "latitude"'),
        (lambda d: d.expand_dims(time=[0.0, 1]), "should lie on"),
        (lambda d: d.assign(vp=d.vp * np.nan), "nothing but fill values"),
        (lambda d: d.isel(depth=[0]), "at least two"),
    ],
)
def test_a_file_that_is_no_model_is_refused_by_name(load, pacific, spoil, message):
    with pytest.raises(InputError, match=rf"model\.nc.*{message}"):
        load(spoil(pacific))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_a_file_cut_short_is_refused(tmp_path, pacific, engine):
    (tmp_path / "cut.nc").write_bytes(bytes(pacific.to_netcdf(engine=engine))[:9000])
    with pytest.raises(InputError, match="cut short"):
        load_earth("cut.nc", tmp_path)


def test_a_file_is_read_again_only_when_it_changes(load, pacific, tmp_path):
    first, fingerprint = load(pacific), earth_fingerprint("model.nc", tmp_path)
    assert load_model("model.nc", tmp_path) is first
    assert sample(load(pacific * 1.01).earth, 10, 180, 5)[0] == pytest.approx(6.06)
    assert earth_fingerprint("model.nc", tmp_path) != fingerprint


def test_published_emc_files_keep_their_values(data):
    with xr.open_dataset(data / "models/PNW10-S_kmps.nc") as file:
        vs = file.vs.sel(latitude=44, longitude=-122, depth=25, method="nearest").item()
    with xr.open_dataset(data / "models/KEA20-Moho.r0.0.nc") as file:
        moho = file.moho.sel(latitude=33, longitude=90, method="nearest").item()
    assert sample(load_earth("models/PNW10-S_kmps.nc", data), 44, -122, 25)[1] == pytest.approx(vs)
    assert sample(load_earth("models/KEA20-Moho.r0.0.nc", data), 33, 90, 0)[2] == pytest.approx(
        moho
    )


def test_crust1_keeps_its_values(data):
    row = 49 * 360 + 80  # 40.5°N, 99.5°W
    top, vp = (
        np.loadtxt(data / f"models/crust1.{part}", skiprows=row, max_rows=1)
        for part in ("bnds", "vp")
    )
    earth = load_earth("models", data)
    assert sample(earth, 40.5, -99.5, -top[8] - 1)[::2] == pytest.approx((vp[7], -top[8]))
    assert sample(earth, 40.5, -99.5, -top[8] + 0.01)[0] == pytest.approx(vp[8], abs=1e-3)

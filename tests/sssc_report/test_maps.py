import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from sssc_report import style
from sssc_report.maps import Map, View


def chart_of(latitude, longitude):
    return Map(Figure((8, 8)).add_subplot(), View.around(latitude, longitude))


def colour_at(chart, latitude, longitude):
    """The commonest colour within a few pixels of a place."""
    canvas = FigureCanvasAgg(chart.axes.figure)
    canvas.draw()
    x, y = chart.axes.transData.transform(chart.view.project(latitude, longitude)).astype(int)
    patch = np.asarray(canvas.buffer_rgba())[::-1][y - 3 : y + 4, x - 3 : x + 4].reshape(-1, 4)
    colours, counts = np.unique(patch, axis=0, return_counts=True)
    return to_hex(colours[counts.argmax()] / 255)


@pytest.mark.parametrize(
    ("corners", "land", "water"),
    [
        pytest.param(([51, 71, 55], [172, -150, -130]), (66, 176), (57, -178), id="Alaska"),
        pytest.param(([70, 70, 70], [0, 120, 240]), (76, -42), (90, 0), id="north pole"),
        pytest.param(([-60, -60, -60], [0, 120, 240]), (-88, 30), (-65, -130), id="south pole"),
        pytest.param(([-47, -30], [166, -175]), (-45, 169.7), (-36, -179), id="New Zealand"),
        pytest.param(([37.5, 38], [-122.7, -122]), (37.8, -122.05), (37.6, -122.65), id="cluster"),
        pytest.param(([45, 50], [-94, -84]), (45.5, -93), (47.7, -87.2), id="Lake Superior"),
        pytest.param(([-55, 25, -9, -9], [-70, -70, -120, -15]), (-8, -55), (-25, -100), id="wide"),
        pytest.param(([0, 50, -40, 0], [0, 170, -120, 90]), (-25, 135), (10, -150), id="world"),
    ],
)
def test_land_and_water_lie_where_they_do_on_earth(corners, land, water):
    chart = chart_of(*corners)
    assert colour_at(chart, *land) == style.LAND
    assert colour_at(chart, *water) == style.WATER


def test_a_cluster_far_from_any_shore_is_on_land():
    assert colour_at(chart_of([-25, -24.8], [133, 133.2]), -24.93, 133.07) == style.LAND


def test_a_view_across_the_antimeridian_is_no_wider_than_its_points():
    view = View.around([52, 52], [175, -175])
    assert abs(view.longitude) == pytest.approx(180)
    assert 342 < view.half_width_km < 450


@pytest.mark.parametrize("meridians", [[178, 180, 182], [178, -180, -178]])
def test_a_field_is_continuous_across_the_antimeridian(meridians):
    chart = chart_of([50, 56], [170, -170])
    chart.field([54, 52], meridians, [[0, 0, 0], [-1, 0, 1]], **style.diverging([], limit=1))
    assert colour_at(chart, 52, 178) == to_hex(style.DIVERGING(0.0))
    assert colour_at(chart, 52, -178) == to_hex(style.DIVERGING(1.0))
    assert colour_at(chart, 54, -175) == style.WATER


def test_a_path_between_opposite_meridians_passes_over_the_pole():
    chart = chart_of([60, 75, 60], [10, 100, -170])
    (path,) = chart.paths(60, 10, 60, -170).get_segments()
    assert chart.view.unproject(*path.T)[0].max() > 88


def test_ellipses_and_arrows_have_their_true_size_and_direction():
    chart = chart_of([-0.5, 0.5], [-0.5, 0.5])
    (outline,) = chart.ellipses(0, 0, 10, 4, 90, magnify=2).get_segments()
    assert np.abs(outline).max(axis=0) == pytest.approx([20, 8])
    arrow = chart.arrows(0, 0, -0.1, 0, magnify=3)
    assert [arrow.U[0], arrow.V[0]] == pytest.approx([0, -33.36], abs=0.01)

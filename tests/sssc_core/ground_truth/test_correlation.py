import numpy as np
import pytest

from sssc_core.ground_truth.correlation import ArrivalWindow, band_passed, delay, resampled
from tests.support.ground_truth import wavelet

RATE_HZ, LAG = 64.0, 64


def window(arrives_s, rate_hz=20.0, shape=lambda time_s: wavelet(time_s, 0)):
    """A synthetic record from the origin time on, cut from 9.7 s to 12 s."""
    record = shape(np.arange(0, 25, 1 / rate_hz) - arrives_s)
    at_s = 9.7 + np.arange(-LAG, 2.3 * RATE_HZ + LAG) / RATE_HZ
    samples = resampled(band_passed(record, rate_hz, (1.5, 8)), at_s * rate_hz)
    return ArrivalWindow(9.7, RATE_HZ, LAG, {"Z": samples})


@pytest.mark.parametrize("late_s", [0.0, 0.0037, 0.025, -0.0612, 0.5333])
def test_a_delay_is_found_to_a_hundredth_of_a_sample(late_s):
    found = delay(window(10 + late_s), window(10), 0.7)
    assert found.fault == ""
    assert found.dt_s == pytest.approx(late_s, abs=0.01 / 20)
    assert found.correlation > 0.99


def test_records_at_different_rates_can_be_compared():
    found = delay(window(10.0123, rate_hz=100), window(10, rate_hz=40), 0.7)
    assert found.dt_s == pytest.approx(0.0123, abs=3e-4)


@pytest.mark.parametrize("shape", [lambda time_s: wavelet(time_s, 1), np.zeros_like])
def test_another_waveform_gives_no_time(shape):
    assert delay(window(10, shape=shape), window(10), 0.85).fault == "the waveforms are not alike"


def test_reversed_polarity_does_not_pass_for_a_delay_of_half_a_cycle():
    found = delay(window(10, shape=lambda time_s: -wavelet(time_s, 0)), window(10), 0.3)
    assert found.fault


def test_a_hum_gives_no_time_however_well_it_correlates():
    hum = window(10, shape=lambda time_s: np.sin(20 * time_s))
    found = delay(hum, hum, 0.7)
    assert found.correlation > 0.99
    assert found.fault

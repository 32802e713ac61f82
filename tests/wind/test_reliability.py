"""Peaks and the reliability index."""

import numpy as np
import pytest
from scipy import stats

from sweep.wind import reliability
from tests.wind.support import compiled

index = compiled(reliability.reliability, static_argnames="lognormal")
peak = compiled(reliability.peak)


def test_the_index_is_the_margin_in_standard_deviations():
    d = np.array([0.15, 0.17, 0.16, 0.21, 0.18])
    for lognormal, scale in ((False, np.asarray), (True, np.log)):
        expected = (scale(0.2) - scale(d).mean()) / scale(d).std(ddof=1)
        beta, _, probability = index(d, 0 * d, 0.2 + 0 * d, lognormal)
        assert beta == pytest.approx(expected)
        assert probability == pytest.approx(stats.norm.cdf(-expected))


@pytest.mark.parametrize("lognormal", [False, True])
def test_the_error_is_the_scatter_of_the_index_between_runs(lognormal):
    d = np.random.default_rng(0).gumbel(0.18, 0.012, (2000, 400))
    beta, error, _ = index(d, 0 * d, 0.21 + 0 * d, lognormal)
    assert error.mean() == pytest.approx(beta.std(), rel=0.06)


@pytest.mark.parametrize("lognormal", [False, True])
def test_expected_peaks_with_their_scatter_give_the_index_of_observed_ones(lognormal):
    rng = np.random.default_rng(1)
    expected = rng.normal(0.18, 0.01, 100_000)
    observed = expected * rng.lognormal(-(0.08**2) / 2, 0.08, expected.size)
    limit = 0.21 + 0 * expected
    beta = index(expected, 0.08 * expected, limit, lognormal)[0]
    assert beta == pytest.approx(index(observed, 0 * limit, limit, lognormal)[0], abs=0.02)


def test_a_missing_peak_leaves_no_index():
    d = np.array([0.15, 0.17, np.nan, 0.21, 0.18])
    assert np.isnan(index(d, 0 * d, 0.2 + 0 * d, False)).all()


@pytest.mark.parametrize(("mean", "sides"), [(50.0, 1), (-50.0, 1), (0.0, 2)])
def test_broad_noise_has_davenport_s_peak_factor(mean, sides):
    cycles = np.linspace(0, 1000, 500)
    root = np.sqrt(2 * np.log(sides * 1000 / 3**0.5))
    expected, scatter = peak(mean, cycles, np.full(500, 4 / 500))
    assert (expected - abs(mean)) / 2 == pytest.approx(root + 0.5772 / root, rel=0.02)
    assert scatter / 2 == pytest.approx(np.pi / 6**0.5 / root, rel=0.08)


def test_a_pure_tone_has_a_rayleigh_peak():
    expected, scatter = peak(0.0, np.full(500, 300.0), np.full(500, 1 / 500))
    assert (expected, scatter) == pytest.approx((stats.rayleigh.mean(), stats.rayleigh.std()), 1e-3)

"""The wind, and the records made from it."""

import jax
import numpy as np
import pytest

from sweep.wind import records, turbulence
from tests.wind.support import ALAMILLO, SITE, compiled

KEY = jax.random.key(5)
gusts = compiled(records.gusts, static_argnames=("duration", "count"))
coherence = compiled(turbulence.coherence, static_argnums=2)


def target(s, f, component):
    """The point spectrum and the mean speed at s along the Alamillo stay, from the formulas."""
    height = 10 + s * np.sin(np.radians(26))
    sigma = 0.19 * 6**0.07 * 26
    speed = sigma * np.log(height / 0.3)
    scale = 300 * (height / 200) ** (0.67 + 0.05 * np.log(0.3)) * (1, 0.1)[component]
    reduced = f * scale / speed
    return (sigma * (1, 0.5)[component]) ** 2 * 6.8 * reduced / (1 + 10.2 * reduced) ** (
        5 / 3
    ) / f, speed


def test_the_profile_matches_the_paper_s_terrain_factor():
    sigma, speed, _ = turbulence.profile(SITE._replace(inclination=0.0, base_height=2.0), 4)
    assert sigma / 26 == pytest.approx(0.216, abs=1e-3)
    np.testing.assert_allclose(speed, sigma * np.log(5 / 0.3))  # held at the least height


@pytest.mark.parametrize(
    ("terrain", "roughness", "least"),
    [("0", 0.003, 1), ("I", 0.01, 1), ("II", 0.05, 2), ("III", 0.3, 5), ("IV", 1, 10)],
)
def test_each_terrain_has_the_eurocode_s_constants(terrain, roughness, least):
    site = turbulence.site_of(terrain, ALAMILLO | {"inclination": 0.0, "wind_base_height": 0.0})
    expected = 0.19 * (roughness / 0.05) ** 0.07 * 26 * np.log(least / roughness)
    np.testing.assert_allclose(turbulence.profile(site, 4)[1], expected)


@pytest.mark.parametrize("f", [1e-7, 0.02, 0.45, 2.0])
def test_a_cell_s_coherence_is_the_average_over_its_points(f):
    s = (np.arange(32 * 60) + 0.5) * 292 / (32 * 60)
    speed = target(s, f, 0)[1]
    points = np.exp(-10 * f * np.abs(s[:, None] - s) / ((speed[:, None] + speed) / 2))
    expected = points.reshape(32, 60, 32, 60).mean(axis=(1, 3))
    np.testing.assert_allclose(coherence(SITE, np.array([f]), 32)[0], expected, atol=3e-3)


@pytest.mark.parametrize("component", [0, 1])
def test_records_reproduce_the_spectrum_and_the_coherence(component):
    # Over a short piece of the stay, a cell's average is the value at a point.
    length, cells, duration, knots = 4.0, 8, 64.0, 512
    gain = np.zeros((2, cells))
    gain[component] = 1
    harmonics = gusts(SITE._replace(length=length), gain, KEY, np.arange(400), duration, 128)
    velocity = np.asarray(records.superpose(harmonics, knots))
    assert np.abs(velocity.mean(axis=-1)).max() < 1e-12

    transform = np.fft.rfft(velocity)[..., 1:129]
    cross = np.einsum("sif,sjf->fij", transform, transform.conj()) * 2 * duration / knots**2 / 400
    f, s = np.arange(1, 129)[:, None] / duration, (np.arange(cells) + 0.5) * length / cells
    spectrum, speed = target(s, f, component)
    expected = np.exp(-10 * f[..., None] * np.abs(s[:, None] - s) * 2 / (speed[:, None] + speed))
    measured = cross / np.sqrt(spectrum[:, :, None] * spectrum[:, None, :])
    for band in np.split(np.arange(128), [8, 24, 48]):
        averaged = 10 * f[band].mean() * length / cells / speed.min() / 3
        error = (measured - expected)[band].mean(axis=0)
        assert np.abs(error).max() < 3 / np.sqrt(400 * band.size) + averaged


def test_a_record_depends_on_its_number_and_not_on_its_company_or_its_rate():
    gain = np.ones((2, 8))
    many = gusts(SITE, gain, KEY, np.arange(400), 64.0, 128)
    alone = gusts(SITE, gain, KEY, np.array([7]), 64.0, 70)
    np.testing.assert_allclose(alone[0], many[7, :, :70], rtol=0, atol=1e-13)
    assert np.abs(many[7] - many[8]).min() > 0


def test_every_site_has_a_record():
    """The coherence with a mean of two speeds is not positive definite by construction."""
    rng = np.random.default_rng(0)
    for _ in range(60):
        roughness, least = list(turbulence.TERRAINS.values())[rng.integers(5)]
        site = SITE._replace(
            length=10 ** rng.uniform(0.5, 3.3),
            inclination=rng.choice([0, 90, rng.uniform(0, 90)]),
            roughness=roughness,
            least_height=least,
            base_height=rng.choice([0, rng.uniform(0, 100)]),
            coherence_decay=rng.choice([0, 10 ** rng.uniform(-6, 2)]),
            vertical_intensity=rng.choice([0, 0.5]),
        )
        gain = np.ones((2, 32)) * rng.integers(2, size=(2, 1))
        assert np.isfinite(gusts(site, gain, KEY, np.arange(1), 600.0, 64)).all(), site

"""The approximations within their stated ranges."""

import jax
import numpy as np
import pytest

from sweep.physics import elementary
from sweep.physics.bare import bare_root
from sweep.physics.pairs import unpack
from sweep.physics.system import Cable
from tests.oracles import elements

rng = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def test_sine_cosine_exponential_and_root():
    z = rng.uniform(-1, 1, 5000) * 10 ** rng.uniform(-3, 6, 5000) + 1j * rng.uniform(-9, 9, 5000)
    sin, cos = elementary.sincos(unpack(z))
    assert (abs(sin.pack() - np.sin(z)) / np.cosh(z.imag)).max() < 2e-15
    assert (abs(cos.pack() - np.cos(z)) / np.cosh(z.imag)).max() < 2e-15
    np.testing.assert_allclose(elementary.exp(unpack(1j * z)).pack(), np.exp(1j * z), rtol=2e-15)
    right = abs(z.real) + 1j * z.imag
    np.testing.assert_allclose(elementary.sqrt(unpack(right)).pack(), np.sqrt(right), rtol=2e-15)


@pytest.mark.parametrize(
    ("order", "dtype", "error"),
    [(5, np.complex64, 2e-5), (9, np.complex128, 1e-13), (11, np.complex128, 1e-8)],
)
def test_the_scaled_sine_and_cosine_give_the_angle(order, dtype, error):
    offset = 1.4 * np.sqrt(rng.random(5000)) * np.exp(2j * np.pi * rng.random(5000))
    if order == 11:
        offset = np.pi * (rng.random(5000) + 1j * rng.random(5000))
    z = (offset + np.pi * rng.integers(0, 9, 5000)).astype(dtype)
    sin, cos = (
        np.asarray(part.pack(), complex) for part in elementary.scaled_sincos(unpack(z), order)
    )
    z = z.astype(complex)
    assert (
        abs((sin * np.cos(z) - cos * np.sin(z)) / (cos * np.cos(z) + sin * np.sin(z))).max() < error
    )


@pytest.mark.parametrize("ends", ["pinned", "clamped"])
def test_bare_roots(ends):
    for sag, bending in zip(
        10 ** rng.uniform(-1, 4, 12), 10 ** rng.uniform(-3, -1, 12), strict=True
    ):
        expected = elements.Model([], sag, bending, ends).roots()[:7].real
        found = bare_root(Cable(sag, bending, ends), np.arange(1, 8))
        np.testing.assert_allclose(found, expected, rtol=1e-7)

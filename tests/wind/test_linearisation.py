"""The equivalent dashpot against a free decay under the true force law."""

import jax.numpy as jnp
import numpy as np
import pytest

import sweep
from sweep.physics.devices import Part
from sweep.physics.system import Cable, Damper, System
from sweep.wind import stepping, transient
from sweep.wind.structure import structure_of
from tests.wind.support import compiled

X, START, STEPS, CYCLES = 0.03, 2e-3, 400, 130


@compiled
def decay(force, exponent):
    """Mid-span of a string that is let go in mode 1."""
    damper = (Damper("power_law", X, {"force_bar": force, "exponent": exponent}),)
    model = structure_of(System(Cable(), damper), 0.0, np.zeros(32), 1.0, 24)
    rest = stepping.rest(stepping.rule_of(model, damper, 1.0))
    start = rest._replace(velocity=rest.velocity.at[0].set(np.pi * START / np.sqrt(2)))
    loads = jnp.zeros((CYCLES * STEPS, 32))
    return transient.simulate(model, damper, loads, 2 / STEPS, 1, None, start, True).history[:, -1]


def promised_over_found(exponent):
    """Over stretches of four cycles, wherever the promise is at least a tenth of the best."""
    strength = 0.04 if exponent < 1 else 3  # the first force, over πTA/L
    force = strength * np.pi * START / (np.pi**2 * START * X) ** exponent
    motion = np.abs(decay(force, exponent))
    peaks = motion[: motion.size // STEPS * STEPS].reshape(-1, STEPS).max(axis=1)
    peaks = peaks[: np.flatnonzero(np.diff(np.r_[peaks, 1]) > -1e-3 * peaks)[0]]
    found, amplitudes = np.log(peaks[:-4] / peaks[4:]) / (8 * np.pi), peaks[2:-2]
    cable = {"length": 1.0, "tension": 1.0, "mass": 1.0, "amplitude": amplitudes}
    damper = {"type": "power_law", "x": X, "force": force, "exponent": exponent}
    promised = sweep.run({"modes": [1], "cable": cable, "dampers": {"d": damper}}).zeta.values[:, 0]
    return (promised / found)[promised > 0.05 * X]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("exponent", "most"), [(0, 1.4), (0.2, 1.4), (0.5, 1.15), (2, 1.15)])
def test_the_promise_is_near_the_decay_of_a_string(exponent, most):
    ratios = promised_over_found(float(exponent))
    assert ratios.size > 5 and ratios.max() < most and np.median(ratios) > 0.85


@pytest.mark.parametrize("exponent", [0.0, 0.01, 0.3, 1.0, 2.0])
def test_a_sliders_force_obeys_its_law(exponent):
    rng = np.random.default_rng(0)
    stuck, mobility = rng.normal(size=2000) * 10 ** rng.uniform(-4, 4, (2, 2000))
    law, mobility = Part(slip=1.3, exponent=jnp.float64(exponent), velocity=0.4), np.abs(mobility)
    force = np.asarray(stepping._resistance(law, stuck, mobility))
    low, high = np.zeros_like(stuck), np.abs(stuck)
    for _ in range(100):
        middle = (low + high) / 2
        under = middle < 1.3 * (mobility * (np.abs(stuck) - middle) / 0.4) ** exponent
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    np.testing.assert_allclose(force, np.sign(stuck) * low, rtol=1e-5)

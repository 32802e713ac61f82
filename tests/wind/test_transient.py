"""The time solver's mechanics, in dimensionless form."""

import csv
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, special

from sweep.physics.system import Cable, Damper, System
from sweep.solve.dampers import inertial, tuned_inerter
from sweep.wind import stepping, transient
from sweep.wind.structure import structure_of
from tests.wind.support import compiled

INTERVAL, STEPS, KNOTS = 0.02, 4, 1500
CALM = np.zeros((KNOTS, 32))
TIME = np.arange(KNOTS)[:, None] * INTERVAL
GUSTY = 0.01 + 0.003 * np.sin(3.1 * TIME) + 0.003 * np.sin(7 * TIME) * np.linspace(0, 1, 32)


def friction(x, force=0.0, eta=0.0, k_bar=0.0, ks_bar=0.0):
    return Damper("friction", x, {"force_bar": force, "eta": eta, "k_bar": k_bar, "ks_bar": ks_bar})


def mounted(first=None, second=None, third=None, fourth=None):
    """One layout for most tests, so that it compiles once. Dampers left out sit at an anchorage."""
    return (
        first or friction(0.0),
        second or friction(0.0),
        third or inertial(0.0, 0.0, 0.0, k_bar=0.0, ks_bar=0.0),
        fourth or tuned_inerter(0.0, 0.0, 0.0, 0.0, ks_bar=0.0),
    )


@compiled
def _model(system, air):
    return structure_of(system, 0.0, air * jnp.linspace(0.5, 1.5, 32), 1.0)


def model_of(dampers, sag=0.0, bending=0.0, air=0.0):
    return _model(System(Cable(sag, bending, "clamped"), dampers), air)


@jax.jit
def run(model, dampers, loads, kick=0.0):
    start = stepping.equilibrium(model, dampers, loads[0])
    start = start._replace(velocity=start.velocity + kick)
    return transient.simulate(
        model, dampers, loads, INTERVAL, STEPS, start=start, with_history=True
    )


def decay(model, dampers):
    """The roots z in the free motion after a blow, by the matrix pencil of the recorded ports."""
    ports = np.asarray(run(model, dampers, CALM, 1.0).history)[::8, 4:]
    windows = np.lib.stride_tricks.sliding_window_view(ports[40:], 120, axis=0).reshape(-1, 120)
    _, sizes, vectors = np.linalg.svd(windows, full_matrices=False)
    space = vectors[sizes > 1e-9 * sizes[0]].T
    shift = np.linalg.lstsq(space[:-1], space[1:])[0]
    return np.log(np.linalg.eigvals(shift)) / (8j * INTERVAL / STEPS)


def zeta_near(roots, z):
    nearest = roots[np.abs(roots[:, None] - np.asarray(z)).argmin(axis=0)]
    return nearest.imag / np.abs(nearest)


@pytest.mark.parametrize(
    ("x", "eta", "bending", "zeta"),
    [
        (0.027, 123e3 / (100.18 * 5436e3) ** 0.5, 0.0, [0.01020, 0.01384, 0.01344, 0.01197]),
        (0.03, 150e3 / (60 * 4e6) ** 0.5, 2.5e-5, [0.0134698, 0.0137572, 0.0112859]),
    ],
    ids=["Li", "clamped"],
)
def test_free_decay_gives_the_exact_damping(x, eta, bending, zeta):
    dampers = mounted(friction(x, eta=eta))
    roots = decay(model_of(dampers, bending=bending), dampers)
    np.testing.assert_allclose(zeta_near(roots, np.pi * np.arange(1, len(zeta) + 1)), zeta, 0.015)


@pytest.mark.parametrize("family", ["inertial_same_end", "tuned_inerter"])
def test_free_decay_gives_the_reference_roots_with_inerters(family):
    def rows(suffix):
        with (Path(__file__).parent.parent / "reference" / (family + suffix)).open() as file:
            return [row for row in csv.DictReader(file) if row.pop("name") == f"{family}-1"]

    p = {key: float(value) for key, value in rows(".csv")[0].items()}
    if family == "tuned_inerter":
        tuned = tuned_inerter(p["a_x"], p["a_mu"], p["a_k_bar"], p["a_eta"], ks_bar=0.0)
        dampers = mounted(fourth=tuned)
    else:
        # The second device is built from a dashpot and an inerter on a rigid link.
        first = inertial(p["a_x"], p["a_eta"], p["a_mu"], k_bar=0.0, ks_bar=0.0)
        second = tuned_inerter(p["b_x"], p["b_mu"], 0.0, 1e7, ks_bar=0.0)
        dampers = mounted(friction(p["b_x"], eta=p["b_eta"]), None, first, second)
    expected = np.array([[row["wavenumber"], row["zeta"]] for row in rows(".expected.csv")], float)
    wavenumber, zeta = expected[:2].T
    found = zeta_near(decay(model_of(dampers), dampers), wavenumber * (1 + 1j * zeta))
    np.testing.assert_allclose(found, zeta, 0.015)


BUSY = mounted(
    friction(0.03, 0.002, 2.0, 5.0, 0.01),
    friction(0.05, 0.001),
    inertial(0.9, 0.5, 0.1, k_bar=-1.0, ks_bar=0.02),
    tuned_inerter(0.3, 0.02, 0.2, 0.02, ks_bar=0.1),
)


@compiled
def single_steps(model, dampers, loads, extra):
    rule = stepping.rule_of(model, dampers, 2 * STEPS / INTERVAL)

    def step(state, inputs):
        new, middle = stepping.advance(rule, state, *inputs)
        return new, (new, middle)

    start = stepping.equilibrium(model, dampers, loads[0])
    inputs = jnp.repeat(loads, STEPS, axis=0), jnp.repeat(extra, STEPS, axis=0)
    return rule.parts, *jax.lax.scan(step, start, inputs)[1]


def test_the_work_done_is_stored_or_lost_in_the_dashpots_the_air_and_the_sliders():
    model, h = model_of(BUSY, 3.0, 1e-4, air=0.05), INTERVAL / STEPS
    push = 0.002 * np.sin(3.5 * TIME + np.arange(16))
    parts, states, middles = single_steps(model, BUSY, CALM, push)
    dq, slip = (np.diff(a, axis=0, prepend=0) for a in (states.q, states.stroke))
    work = (np.repeat(push, STEPS, axis=0) * dq).sum()
    rubbing = np.abs(slip[:, :2]).sum(axis=0) * [0.002, 0.001]
    lost = ((dq @ model.damping * dq).sum() + (parts.c * slip**2).sum()) / h + rubbing.sum()
    q, velocity, stroke, rate = (a[-1] for a in states)
    force = 2 * (middles.forces[::-1][::2] - middles.forces[::-1][1::2]).sum(axis=0)
    yielding = model.port_residual[:-1, :-1] + np.diag(parts.support)
    stored = velocity @ velocity + (model.z * q) @ (model.z * q) + force @ yielding @ force
    stored += parts.k @ stroke**2 + parts.mu @ rate**2
    assert work == pytest.approx(stored / 2 + lost, rel=1e-7)
    assert rubbing.min() > 0.02 * work
    assert 0.1 < (np.abs(slip[:, 0]) < 1e-13).mean() < 0.9  # it sticks, and it slips


def test_leaps_give_the_motion_of_single_steps_and_its_statistics():
    model = model_of(BUSY, 3.0, 1e-4, air=0.05)
    middles = single_steps(model, BUSY, GUSTY, np.zeros((KNOTS, 16)))[2]
    found, v = run(model, BUSY, GUSTY), middles.ports[:, -1]
    np.testing.assert_allclose(found.history[:, 4:], middles.ports, rtol=0, atol=1e-9)
    np.testing.assert_allclose(found[:3], [v.mean(), v.std(), np.abs(v).max()], rtol=1e-6)


def middle(*dampers, loads=GUSTY):
    return np.asarray(run(model_of(mounted(*dampers)), mounted(*dampers), loads).history[:, -1])


def test_no_friction_is_kelvin_voigt():
    plain = middle(None, None, inertial(0.03, 6.0, 0.0, k_bar=9.0, ks_bar=0.0))
    np.testing.assert_allclose(middle(friction(0.03, 0.0, 6.0, 9.0)), plain, rtol=0, atol=1e-13)


def test_great_friction_locks_the_cable():
    dampers = mounted(friction(0.2, 1e3, 6.0))
    model = model_of(dampers)
    assert np.abs(run(model, dampers, GUSTY).history[:, 4]).max() < 1e-13
    steady = middle(*dampers, loads=CALM + 0.01)
    np.testing.assert_allclose(steady, 0.01 * 0.3 * 0.5 / 2, rtol=1e-5)  # the span from 0.2 to 1
    roots = decay(model, dampers)
    assert np.abs(roots - np.pi / 0.8).min() < 1e-3


def test_a_slider_gives_way_to_a_steady_load_until_it_holds_its_force():
    steady = middle(friction(0.2, 0.001), loads=CALM + 0.01)
    np.testing.assert_allclose(steady, 0.01 / 8 - 0.001 * 0.2 * 0.5, rtol=1e-5)


@pytest.mark.parametrize("apart", [0.0, 1e-6])
def test_coincident_sliders_add(apart):
    one = middle(friction(0.05, 0.004, 1.0))
    two = middle(friction(0.05, 0.003, 1.0), friction(0.05 + apart, 0.001))
    np.testing.assert_allclose(two, one, rtol=0, atol=1e-3 * one.std())


@partial(compiled, static_argnums=1)
def refined(loads, modes, steps):
    dampers = (friction(0.03, 0.003, 3.0),)
    model = structure_of(System(Cable(), dampers), 0.002, np.zeros(32), 1.0, modes)
    rule = stepping.rule_of(model, dampers, 2 / (INTERVAL / steps))

    def hold(state, load):
        state = jax.lax.fori_loop(0, steps, lambda _, s: stepping.advance(rule, s, load)[0], state)
        return state, model.port_shapes[-1] @ state.q

    return jax.lax.scan(hold, stepping.equilibrium(model, dampers, loads[0]), loads)[1]


def test_stick_and_slip_converge_as_the_step_and_the_basis_are_refined():
    def error(coarse, fine):
        return np.abs(coarse - fine).max() / fine.std()

    fine = refined(GUSTY, 16, 32)
    by_step = [error(refined(GUSTY, 16, steps), fine) for steps in (1, 2, 4)]
    assert by_step[0] > 3 * by_step[1] > 9 * by_step[2]
    assert by_step[2] < 0.005
    fine = refined(GUSTY, 48, 4)
    by_basis = [error(refined(GUSTY, modes, 4), fine) for modes in (4, 16)]
    assert by_basis[1] < min(by_basis[0] / 4, 0.01)


@compiled
def stretched(sag, stretching, load, kick):
    model = structure_of(System(Cable(sag), ()), 0.0, np.zeros(32), 1.0)
    loads = CALM + load
    start = stepping.equilibrium(model, (), loads[0], stretching)
    start = start._replace(velocity=start.velocity.at[0].set(kick))
    return transient.simulate(
        model, (), loads, INTERVAL, STEPS, stretching, start, with_history=True
    )


@pytest.mark.parametrize("load", [0.02, -0.05, 0.1, 0.5, -1.0])
def test_stretching_rests_where_irvine_s_cubic_says(load):
    stiffness, weight = 400.0, 0.1

    def misfit(added):
        """The parabola under the net load is longer by what the tension has stretched it."""
        return stiffness * (((weight - load) / (1 + added)) ** 2 - weight**2) / 24 - added

    added = optimize.brentq(misfit, -0.99, 100)
    found = stretched(stiffness * weight**2, stepping.Stretching(stiffness, weight), load, 0.0)
    assert found.mean == pytest.approx((weight - (weight - load) / (1 + added)) / 8, rel=2e-3)
    np.testing.assert_allclose(found.tension, added, rtol=2e-3)
    assert found.rms < 1e-5 * found.peak


def test_a_stretching_string_swings_with_duffing_s_period_and_keeps_its_energy():
    stiffness, kick = 400.0, 0.05
    found = stretched(0.0, stepping.Stretching(stiffness, 0.0), 0.0, kick)
    cubic = stiffness * np.pi**4 / 2
    square = (np.sqrt(np.pi**4 + 2 * cubic * kick**2) - np.pi**2) / cubic
    rate = np.sqrt(np.pi**2 + cubic * square)
    period = 4 * special.ellipk(cubic * square / (2 * rate**2)) / rate
    v = np.asarray(found.history[:, 0])
    crossings = np.flatnonzero(v[1:] * v[:-1] < 0)
    assert 2 * np.diff(crossings).mean() * INTERVAL / STEPS == pytest.approx(period, rel=1e-3)
    assert np.abs(v[-500:]).max() == pytest.approx(np.sqrt(2 * square), rel=1e-3)

"""The list of roots and its short cuts, against the eigenvalues of finite elements."""

import numpy as np
import pytest

import sweep
from sweep.design.numbering import numbers_of
from sweep.kernels.bands import keeps_its_root
from sweep.kernels.modal import Solver
from sweep.physics.resonances import resonances
from sweep.physics.scaling import Layout, Mount
from tests.hunt import mesh, roots
from tests.hunt.roots import Device
from tests.hunt.rule import Spectrum
from tests.hunt.study import Modes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UNIT = {"length": 1, "tension": 4 * np.pi**2, "mass": 1}  # so that z is the frequency in Hz


def drawn(rng, low, high, count=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def test_a_plain_band_holds_its_own_root_and_no_other():
    """The dampers reach almost as far as the highest plain band allows."""
    rng, numbers, plain_bands = np.random.default_rng(3), np.arange(1.0, 13), 0
    solver = Solver(Layout((Mount("a", "viscous"), Mount("b", "rubber"))))
    for _ in range(150):
        x = drawn(rng, 0.02, 0.25)
        other = rng.choice([x * rng.random(), 1 - x * drawn(rng, 0.01, 1)])
        sag, bending, fixity = drawn(rng, 0.1, 200), drawn(rng, 1e-6, 3e-3), rng.choice([0, 0.5, 1])
        eta, k, phi = drawn(rng, 0.5, 100), drawn(rng, 1, 1e4), drawn(rng, 0.1, 3)
        values = {"sag": sag, "bending": bending, "fixity": fixity, "a_x": x, "a_eta": eta}
        values |= {"b_x": other, "b_k_bar": k, "b_phi": phi}
        band = solver.edges(values, numbers)
        plain = np.flatnonzero(keeps_its_root(solver.system(values), band))
        devices = [Device("viscous", x, 0, eta), Device("rubber", other, k * (1 + 1j * phi))]
        z = roots.roots(mesh.cable((x, other), sag, bending, fixity, 14), devices, band.high[-1])
        for n in plain:
            assert np.flatnonzero((z.real > band.low[n]) & (z.real <= band.high[n])).tolist() == [n]
        plain_bands += plain.size
    assert plain_bands > 300


SELECTIONS = {
    "first": ([1, 2, 3, 4], Modes((1, 2, 3, 4))),
    "gaps": ([2, 5, 7], Modes((2, 5, 7))),
    "below": ({"below": 17}, Modes((), ((0, 17),))),
    "between": ({"between": [11, 20.5]}, Modes((), ((11, 20.5),))),
}


@pytest.mark.parametrize("selection", SELECTIONS)
def test_a_sweep_and_the_table_of_modes_check_the_roots_of_the_rule(selection, schedule):
    rng, (key, modes), count = np.random.default_rng(5), SELECTIONS[selection], 80
    columns = {"d_x": drawn(rng, 0.04, 0.2, count), "d_eta": drawn(rng, 0.5, 10, count)}
    mass, tuning = drawn(rng, 1e-4, 0.03, count), rng.uniform(2, 25, count)
    columns |= {"t_x": rng.uniform(0.02, 0.5, count), "t_mu": mass, "t_k_bar": mass * tuning**2}
    columns["t_eta"] = 2 * drawn(rng, 0.02, 0.3, count) * mass * tuning
    rows = list(zip(*columns.values(), strict=True))
    cases = schedule("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]))
    dampers = {"d": {"type": "viscous"}, "t": {"type": "tuned_mass"}}
    config = {"modes": key, "cases": cases, "cable": UNIT, "dampers": dampers}
    cube = sweep.run(config | {"design": {"zeta": 1e-4}})
    table = sweep.mode_table(cube).groupby("name", sort=False)
    for (x, eta, place, mu, k, c), least, (_, listed) in zip(
        rows, cube.least_zeta.values, table, strict=True
    ):
        devices = [Device("viscous", x, 0, eta), Device("tuned_mass", place, k, c, mu)]
        z = roots.roots(mesh.cable((x, place), 0, 0, 0, 14), devices, 13 * np.pi)
        spectrum = Spectrum(z, np.pi * np.arange(1, 16), devices[1].resonances(), 1)
        expected = spectrum.zeta[spectrum.checked(modes)]
        assert listed.zeta.tolist() == pytest.approx(expected, rel=1e-3)
        assert least == pytest.approx(expected.min(), rel=1e-3)
    assert set(sweep.designs(cube).independent_check) == {"agrees"}


def test_a_resonance_is_that_of_a_mass_on_a_spring():
    natural = np.sqrt(40 / 0.1)
    damped = natural * (np.sqrt(1 - 0.05**2) + 0.05j)
    eta = 2 * 0.05 * natural * 0.1
    assert resonances(sweep.tuned_mass(0.3, mu=0.1, k_bar=40, eta=eta)) == pytest.approx([damped])
    on_support = sweep.inertial(0.03, eta=eta, mu=0.1, k_bar=15, ks_bar=1 / 25)
    assert resonances(on_support) == pytest.approx([damped])
    for without in (
        sweep.inertial(0.03, eta=eta, mu=0.1),
        sweep.tuned_mass(0.3, mu=0.1, k_bar=40, eta=9),
    ):
        assert not np.isfinite(resonances(without)).any()


def test_two_roots_at_almost_the_same_frequency_each_have_both_numbers():
    z = np.pi * np.array([1, 2, 2.019, 3, 3.021]) + 0.1j
    first, last = numbers_of(np.zeros(5, int), z, np.empty((1, 0)), np.zeros(5, bool))
    assert (first.tolist(), last.tolist()) == ([1, 2, 2, 4, 5], [1, 3, 3, 4, 5])

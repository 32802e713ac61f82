"""What must hold for every design, however extreme."""

import numpy as np
import pytest

from sweep import Status
from sweep.kernels.stages import stage_kernel
from sweep.physics.system import Cable, Damper, System
from sweep.solve import near
from sweep.solve.stages import FULL_SEARCH, NEAR, stages_for
from tests.oracles import elements
from tests.solve.extremes import DESIGNS, MODES, SYSTEMS, Designs


@pytest.fixture(scope="module", params=SYSTEMS)
def designs(request):
    return Designs(*SYSTEMS[request.param])


def assert_same(found, expected, where=...):
    np.testing.assert_array_equal(found.status[where], expected.status[where])
    np.testing.assert_allclose(found.wavenumber[where], expected.wavenumber[where], rtol=1e-9)
    np.testing.assert_allclose(found.zeta[where], expected.zeta[where], atol=1e-10, rtol=0)


def test_every_point_is_decided_and_passive_devices_never_feed_the_motion(designs):
    status, zeta = designs.roots.status, designs.roots.zeta
    assert set(status.ravel()) == {Status.OK, Status.ABSENT, Status.UNSTABLE}
    assert (zeta[status == Status.OK] >= 0).all() and np.isnan(zeta[status != Status.OK]).all()


def test_mirroring_the_cable_changes_nothing(designs):
    assert_same(designs.solve([d | {"x": 1 - d["x"]} for d in designs.dampers]), designs.roots)


def test_the_order_of_dampers_changes_nothing(designs):
    if len(set(designs.kinds)) > 1:
        pytest.skip("another order of kinds is another compilation")
    assert_same(designs.solve(designs.dampers[::-1]), designs.roots)


def test_each_stage_agrees_with_the_full_search_wherever_it_is_sure(designs):
    problem = designs.problem(designs.dampers)
    full = stage_kernel(FULL_SEARCH)(problem)
    for stage in stages_for(problem.system)[:-1]:
        roots = stage_kernel(stage)(problem)
        solved = roots.status != Status.FAILED
        assert solved.mean() > 0.05, stage.name
        assert_same(roots, full, solved)


def test_the_fast_path_holds_up_to_its_limit():
    """Any stiff, passive pair with (n + ½)·D just under 0.4, split at random between the ends."""
    designs = Designs(*SYSTEMS["massless"])
    share, reach = designs.rng.random((DESIGNS, 1)), 0.3999 / (MODES + 0.5)
    places = share * reach, np.where(designs.some(0.5), reach, 1 - (1 - share) * reach)
    dampers = [
        d | {"x": x, "k_bar": abs(d["k_bar"])} for d, x in zip(designs.dampers, places, strict=True)
    ]
    problem = designs.problem(dampers)
    assert near.one_root(problem.system, MODES).all()
    fast = stage_kernel(NEAR)(problem)
    solved = fast.status == Status.OK
    assert solved.mean() > 0.9
    assert_same(fast, stage_kernel(FULL_SEARCH)(problem), solved)


def test_the_fast_path_claims_no_more_than_its_proof():
    dampers = (Damper("viscous", np.array([0.1599, 0.1601]), {"eta": 1.0}),)
    assert near.one_root(System(Cable(), dampers), 2).tolist() == [True, False]


def test_a_root_just_below_the_top_of_its_band_is_not_taken_for_absent():
    """There the series is far from its nodes, and magnifies any rounding in its terms."""
    dampers = [
        {"x": 0.5, "eta": 1.7972, "ks_bar": 0.0, "k_bar": 0.34047},
        {"x": 0.78411, "eta": 0.015752, "ks_bar": 0.00020198, "k_bar": 19.33},
    ]
    z = elements.modes([d | {"type": "viscous"} for d in dampers], 1)[0][1]
    found = Designs(*SYSTEMS["massless"]).solve(
        [{key: np.array([[value]]) for key, value in d.items()} for d in dampers]
    )
    assert 3.1 < z.imag < np.pi
    assert found.zeta[0, 0] == pytest.approx(z.imag / abs(z), abs=1e-6)


def test_modes_match_a_finite_element_model(designs):
    resolved = designs.cable.get("bending", np.ones((DESIGNS, 1)))[:, 0] >= 1e-3
    for i in np.flatnonzero(resolved)[:30]:
        dampers = [
            {"type": kind} | {key: v[i, 0] for key, v in keys.items()}
            for kind, keys in zip(designs.kinds, designs.dampers, strict=True)
        ]
        cable = {key: v[i, 0] for key, v in designs.cable.items()}
        names, z = zip(*elements.modes(dampers, 6, ends="clamped", **cable), strict=True)
        assert [Status(s).name.lower() for s in designs.roots.status[i]] == list(names)
        np.testing.assert_allclose(designs.roots.wavenumber[i], np.real(z), rtol=1e-6)
        np.testing.assert_allclose(designs.roots.zeta[i], np.imag(z) / np.abs(z), atol=1e-6)


def test_a_negative_spring_is_unstable_beyond_the_strings_own_stiffness():
    designs = Designs(*SYSTEMS["massless"])
    x, excess = (
        designs.rng.uniform(0.01, 0.99, (DESIGNS, 1)),
        np.where(designs.some(0.5), 1e-4, -1e-4),
    )
    spring = {"x": x, "k_bar": -(1 + excess) / (x * (1 - x)), "eta": x, "ks_bar": 0 * x}
    status = designs.solve([spring, spring | {"k_bar": 0 * x}]).status
    assert ((status == Status.UNSTABLE) == (excess > 0)).all()


def test_with_sag_a_spring_is_unstable_only_beyond_the_static_stiffness():
    designs = Designs(*SYSTEMS["tuned with sag"])
    x, sag = designs.log(1e-4, 0.5, zeros=0), designs.log(0.01, 1e4)
    flexibility = x * (1 - x) - sag * (x * (1 - x) / 2) ** 2 / (1 + sag / 12)
    factor = designs.rng.choice([-1.0001, -0.9999, 1, 1e4], x.shape)
    designs.cable, loose = {"sag": sag}, dict.fromkeys(designs.dampers[0], 0 * x) | {"x": x}
    status = designs.solve([loose | {"k_bar": factor / flexibility}, loose]).status
    assert ((status == Status.UNSTABLE) == (factor < -1)).all()

"""Sensitivities in cubes, against central differences."""

import numpy as np
import pytest

import sweep
from sweep.kernels import sensitivities
from sweep.kernels.modal import Solver
from sweep.study.load import load_study

CABLE = {"length": 150.0, "tension": 3e6, "mass": 70.0}
SAGGING = CABLE | {"axial_stiffness": 1.5e9, "inclination": 25.0}
DASHPOT = {"type": "viscous", "distance": 4.0, "c": 9e4, "k": -1e5, "support_stiffness": 2e7}
RUBBER = {"type": "rubber", "x": 0.01, "end": "upper", "k_bar": 80.0, "phi": 0.4, "ks_bar": 0.01}
STUDIES = {
    "physical, with sag and bending": {
        "cable": SAGGING | {"bending_stiffness": 2e6, "end_stiffness": 4e6},
        "dampers": {"a": DASHPOT},
    },
    "tied, tuned and friction": {
        "cable": CABLE,
        "dampers": {
            "a": {"type": "tuned_inerter", "x": 0.03, "mu": 0.2, "k_bar": 2.2, "eta": 0.3},
            "b": {"type": "inertial", "x": 0.01, "mu": {"same": "a_mu"}, "eta": 5.0},
            "c": {"type": "friction", "x": 0.98, "force": 2e3, "amplitude": 0.01, "c": 1e4},
        },
    },
    "power law": {
        "cable": SAGGING | {"amplitude": 0.2},
        "dampers": {
            "a": {"type": "power_law", "height": 2.0, "force": 3e4, "exponent": 0.4, "k": 2e5},
        },
    },
    "asymptotic": {
        "method": "asymptotic",
        "cable": SAGGING,
        "dampers": {"a": DASHPOT, "b": RUBBER},
    },
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_parameter(name):
    config = STUDIES[name] | {"modes": [1, 2, 3]}
    study = load_study(config)
    values = {key: p.values for key, p in study.parameters.items() if p.values != 0}
    ties = dict(study.layout.ties)
    cube = sweep.run(config | {"output": {"sensitivities": [*values, *ties]}})
    assert (cube.status == 1).all()
    known = {key: p.values for key, p in study.parameters.items()}

    def zeta(key, factor):
        changed = known | {key: known[key] * factor}
        return Solver(study.layout, study.method).roots(changed, np.arange(1.0, 4)).zeta

    for key in [*values, *ties]:
        source, h = ties.get(key, key), 1e-4
        near, far = (zeta(source, 1 + k * h) - zeta(source, 1 - k * h) for k in (1, 2))
        expected = (8 * near - far) / (12 * h)
        found = cube[f"d_zeta_d_{key}"] * values[source]
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-11, err_msg=key)


def test_friction_equals_its_equivalent_dashpot_and_requested_variables_follow():
    force, amplitude = 5e3, 0.004
    cable = CABLE | {"diameter": 0.15, "damping": 0.001}
    output = {"variables": ["zeta", "frequency", "scruton", "residual"]}

    def run(**damper):
        dampers = {"a": {"x": 0.02, **damper}}
        return sweep.run({"modes": [2], "cable": cable, "dampers": dampers, "output": output})

    friction = run(type="friction", force=force, amplitude=amplitude)
    omega = 2 * np.pi * friction.frequency.item()
    dashpot = run(type="viscous", c=4 * force / (np.pi * omega * amplitude))
    assert friction.zeta.item() == pytest.approx(dashpot.zeta.item(), rel=0.01)
    assert friction.frequency.item() == pytest.approx((3e6 / 70) ** 0.5 / 150, rel=0.02)
    # Half of the damping of friction is credited.
    assert friction.scruton.item() == pytest.approx(
        70 * (0.5 * friction.zeta.item() + 0.001) / 1.23 / 0.0225
    )
    assert friction.residual.item() < 1e-12


def test_a_grid_takes_its_derivatives_from_the_series(monkeypatch):
    """Some rows are too far from the end for a series, and some cells too stiff."""
    viscous = {"type": "viscous", "distance": [2.0, 4.0, 45.0], "c": np.geomspace(1e3, 1e11, 150)}
    rubber = RUBBER | {"k_bar": np.geomspace(1, 1e3, 20)}
    cable = SAGGING | {"tension": [3e6, 4e6], "bending_stiffness": 2e6, "ends": "clamped"}
    config = {"modes": [1, 2], "cable": cable, "dampers": {"a": viscous, "b": rubber}}
    study = load_study(config)
    block = {dim: slice(0, size) for dim, size in study.sizes.items()}
    values, mode, solver = study.values(block), study.mode(block), Solver.of(study)
    roots = solver.roots(values, mode)

    declined = []
    by_point = sensitivities.slopes_by_point
    monkeypatch.setattr(
        sensitivities, "slopes_by_point", lambda *a: declined.append(a[-1].size) or by_point(*a)
    )
    names = ["a_c", "a_distance", "tension"]
    slopes = solver.gradient(values, mode, roots, names)
    assert 0.3 < declined[0] / roots.zeta.size < 0.8

    def zeta(name, factor):
        return solver.roots(values | {name: values[name] * factor}, mode).zeta

    for name in names:
        near, far = (zeta(name, 1 + k * 1e-4) - zeta(name, 1 - k * 1e-4) for k in (1, 2))
        expected = (8 * near - far) / 12e-4
        np.testing.assert_array_equal(np.isnan(slopes[name]), np.isnan(roots.zeta))
        smooth = np.abs(far - 2 * near) < 1e-9  # A band may be empty, or its root may jump.
        assert smooth.mean() > 0.8
        found = slopes[name] * values[name]
        np.testing.assert_allclose(found[smooth], expected[smooth], rtol=1e-6, atol=1e-9)

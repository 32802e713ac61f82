"""The search for several parameters at once, against SciPy's SLSQP on closed forms."""

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize

import sweep
from sweep.design.search import minimize
from sweep.design.search.step import best_step

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODES = np.arange(1, 13)
UPPER = 0.008


def slsqp(cost, start, constraints):
    limit = {"type": "ineq", "fun": constraints}
    options = {"ftol": 1e-15, "maxiter": 500}
    return scipy_minimize(cost, start, method="SLSQP", constraints=limit, options=options).x


@pytest.mark.parametrize("parameters", [2, 3, 4])
def test_a_step_solves_its_quadratic_model(parameters):
    rng, count = np.random.default_rng(parameters), 12
    scores = rng.random((parameters + 3, count)) * rng.choice([0.01, 3], count)
    gradients = rng.normal(size=(parameters, *scores.shape))
    gradients[:, 1, ::3] = gradients[:, 0, ::3]  # Two requirements can share a root.
    scores[-1, ::2] = np.inf
    factor = rng.normal(size=(count, parameters, parameters))
    hessians = factor @ factor.swapaxes(1, 2) + np.eye(parameters)
    with np.errstate(all="ignore"):
        step = best_step(scores, gradients, np.moveaxis(np.linalg.inv(hessians), 0, -1))

    for i, hessian in enumerate(hessians):
        own, slopes = scores[:, i].clip(None, 1e3), gradients[..., i]
        expected = slsqp(
            lambda v, hessian=hessian: 0.5 * v[1:] @ hessian @ v[1:] - v[0],
            np.zeros(1 + parameters),
            lambda v, own=own, slopes=slopes: own + v[1:] @ slopes - v[0],
        )
        np.testing.assert_allclose(step.change[:, i], expected[1:], atol=1e-6)


def zeta(x, lower, upper):
    """In the closed form, dashpots at opposite ends add their damping."""
    gaps = np.array([[x], [UPPER]])
    s = MODES * np.pi * gaps * np.array([[lower], [upper]])
    return (gaps * s / (1 + s * s)).sum(axis=0)


def lowest_position():
    dashpot = {"type": "viscous", "eta": {"optimize": [0.3, 300]}}
    dampers = {"a": dashpot | {"x": {"minimize": [0.004, 0.1]}}, "b": dashpot | {"x": 1 - UPPER}}
    design = {"modes": "worst", "zeta": 0.009}
    config = {"modes": MODES.tolist(), "method": "asymptotic", "design": design}
    return sweep.run(config | {"dampers": dampers})


def exact_lowest_position():
    starts = np.log([[0.03, 2, 30], [0.03, 8, 3]])
    found = [slsqp(lambda v: v[0], s, lambda v: zeta(*np.exp(v)) / 0.009 - 1) for s in starts]
    return np.exp(min(v[0] for v in found))


def test_the_lowest_position_is_found_along_a_ridge_of_crossing_modes():
    cube = lowest_position()
    assert cube.a_x.item() == pytest.approx(exact_lowest_position(), rel=1e-8)
    assert zeta(cube.a_x.item(), cube.a_eta.item(), cube.b_eta.item()).min() >= 0.009


def test_following_a_lower_maximum_does_not_raise_the_answer(monkeypatch):
    optimized = minimize.optimized

    def too_low(designs, start):
        found = optimized(designs, start)
        return found._replace(score=found.score - 0.002)

    monkeypatch.setattr(minimize, "optimized", too_low)
    assert lowest_position().a_x.item() == pytest.approx(exact_lowest_position(), rel=1e-8)

"""`optimize` against dense scans, and `minimize` against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

import sweep
from sweep.design.arrangement import Arrangement
from sweep.design.search import choose, rounding
from sweep.design.search.objective import merit
from sweep.kernels import modal
from sweep.status import DesignStatus, Status, Verdict
from sweep.study.load import load_study
from sweep.study.model import Free

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(asymptotic formula|closed form|Bending|implausible)"
)

# Each device's drawn keys, and then the keys to choose.
DEVICES = {
    "viscous": ({"x": [0.005, 0.45], "k_bar": [-2, 40]}, {"eta": [0.1, 300]}),
    "rubber": ({"x": [0.005, 0.1], "ks_bar": [0, 0.02]}, {"k_bar": [1, 1e3], "phi": [0.05, 2]}),
    "inertial": ({"x": [0.01, 0.05]}, {"eta": [0.1, 100], "mu": [0.01, 10]}),
    "tuned_mass": (
        {"x": [0.05, 0.5], "mu": [0.005, 0.05]},
        {"k_bar": [0.02, 5], "eta": [1e-3, 0.3]},
    ),
    "tuned_inerter": ({"x": [0.02, 0.05], "mu": [0.1, 2], "eta": [0.02, 3]}, {"k_bar": [0.5, 300]}),
    "friction": ({"x": [0.01, 0.05], "amplitude": [0.002, 0.02]}, {"force": [100, 1e5]}),
}


@pytest.mark.parametrize("kind", DEVICES)
def test_optima_are_never_worse_than_a_dense_scan(kind, tmp_path):
    drawn, free = DEVICES[kind]
    rng = np.random.default_rng(5)
    columns = np.array(
        [rng.uniform(*span, 60 if kind == "viscous" else 6) for span in drawn.values()]
    )
    header = ",".join(f"a_{key}" + " [m]" * (key == "amplitude") for key in drawn)
    np.savetxt(tmp_path / "cases.csv", columns.T, "%.8f", ",", header=header, comments="")
    tables = {
        "modes": [1, 2, 3],
        "cases": {"file": str(tmp_path / "cases.csv")},
        "cable": {"length": 100, "tension": 3e6, "mass": 50},
        "output": {"variables": ["zeta", "least_zeta"]},
    }

    def run(form, **more):
        keys = {key: form(span) for key, span in free.items()}
        return sweep.run(tables | more | {"dampers": {"a": {"type": kind, **keys}}})

    scan = run(lambda span: {"log": span, "num": 1500 if len(free) == 1 else 70})
    axes = [f"a_{key}" for key in free]
    each = run(lambda span: {"optimize": span})
    np.testing.assert_array_less(scan.zeta.max(axes) - 1e-10, each.zeta)  # NaN where always absent
    worst = run(lambda span: {"optimize": span}, design={"modes": "worst"})
    assert (worst.least_zeta >= scan.least_zeta.max(axes) - 1e-10).all()
    assert (worst.design_status <= DesignStatus.AT_BOUND).all()


def design(damper, modes=(1,), cable=None, tables=None, **requirements):
    """By the closed form, in which ζ = x·s/(1 + s²) with s = nπxη."""
    config = {
        "modes": list(modes),
        "method": "asymptotic",
        "design": {"modes": "worst"} | requirements,
    }
    config |= {"cable": cable or {}, "dampers": {"a": {"type": "viscous", **damper}}}
    return sweep.run(config | (tables or {}))


def test_the_worst_modes_optimum_is_where_the_outer_curves_cross():
    cube = design({"x": 0.02, "eta": {"optimize": [0, 1000]}}, modes=[1, 2, 3, 4])
    assert cube.a_eta.item() == pytest.approx(1 / (2 * np.pi * 0.02), rel=1e-6)
    assert cube.zeta.min().item() == pytest.approx(0.02 * 0.4, rel=1e-6)


def test_two_dampers_are_chosen_together():
    other = {"type": "viscous", "x": 0.99, "eta": {"optimize": [1, 100]}}
    dampers = {"a": other | {"x": 0.03}, "b": other}
    cube = design({}, tables={"dampers": dampers})
    assert [cube.a_eta.item(), cube.b_eta.item()] == pytest.approx(
        [1 / (np.pi * x) for x in (0.03, 0.01)], rel=1e-5
    )


@pytest.mark.parametrize(("bounds", "value"), [([1, 5], 5), ([40, 90], 40)])
def test_an_optimum_outside_the_bounds_is_flagged(bounds, value):
    cube = design({"x": 0.02, "eta": {"optimize": bounds}})
    assert (cube.a_eta.item(), cube.design_status.item()) == (value, DesignStatus.AT_BOUND)


@pytest.mark.parametrize("zeta", [0.004, 0.0099, 0.00999999])
def test_the_smallest_dashpot_is_found_even_in_a_narrow_window(zeta):
    cube = design({"x": 0.02, "eta": {"minimize": [0, 1e4]}}, zeta=zeta)
    s = (0.02 - np.sqrt(0.02**2 - 4 * zeta**2)) / (2 * zeta)
    assert cube.a_eta.item() == pytest.approx(s / (np.pi * 0.02), rel=1e-7)
    assert cube.zeta.item() >= zeta and cube.design_status == DesignStatus.OK


def test_a_requirement_that_nothing_or_everything_meets():
    damper = {"x": 0.02, "eta": {"minimize": [5, 100]}}
    nothing, everything = design(damper, zeta=0.011), design(damper, zeta=0.001)
    assert nothing.design_status == DesignStatus.INFEASIBLE
    assert np.isnan(nothing.a_eta) and np.isnan(nothing.zeta) and nothing.status == Status.INVALID
    assert nothing.margin == pytest.approx(0.01 / 0.011 - 1, abs=1e-8)
    assert nothing.a_eta_rounded == pytest.approx(1 / (np.pi * 0.02), abs=0.01)
    assert everything.design_status == DesignStatus.AT_BOUND and everything.a_eta == 5


def test_scruton_counts_the_cables_own_damping_and_each_stay_its_own_modes():
    cable = {"length": [40, 100, 250], "tension": 2.5e6, "mass": 62.5, "diameter": 0.2}
    damper = {"x": {"minimize": [0.001, 0.05]}, "eta": {"optimize": [1, 500]}}
    below = {"modes": {"below": "2.1 Hz"}}
    cube = design(damper, cable=cable | {"damping": 0.002}, tables=below, scruton=10)
    highest = np.array([1, 2, 5])  # the fundamentals are 2.5, 1 and 0.4 Hz
    added = 10 * 1.23 * 0.2**2 / 62.5 - 0.002
    np.testing.assert_allclose(cube.a_x, added * (1 + highest) / np.sqrt(highest), rtol=1e-6)


def test_a_parameter_of_the_cable_can_be_chosen_for_each_mode():
    """With a trace of sag, so that every trial has its own bands."""
    cable = {"length": 100, "tension": {"optimize": [1e5, 1e7]}, "mass": 50, "sag": 1e-9}
    cube = design({"x": 0.02, "c": 1e5}, [1, 2, 3], cable, {"design": {"modes": "each"}})
    np.testing.assert_allclose(cube.tension, (cube.mode * np.pi * 0.02 * 1e5) ** 2 / 50, rtol=1e-5)


def test_one_design_serves_all_samples():
    tables = {"sampling": {"num": 20, "seed": 1}}
    cable = {"length": 100, "tension": {"uniform": [2e6, 4e6]}, "mass": 50}
    cube = design({"x": 0.02, "c": {"optimize": [1e4, 1e6]}}, cable=cable, tables=tables)
    middle = np.sqrt(cube.tension.min() * cube.tension.max())
    assert cube.a_c.item() == pytest.approx(np.sqrt(50 * middle.item()) / (np.pi * 0.02), rel=1e-6)


def test_a_pareto_front_holds_no_dominated_design():
    damper = {"x": {"minimize": [0.005, 0.05]}, "eta": {"minimize": [2, 60]}}
    cube = design(damper, zeta=0.008)
    x, eta = cube.a_x.values, cube.a_eta.values
    np.testing.assert_allclose(cube.zeta, 0.008, rtol=1e-7)
    assert len(set(x)) > 4 and (np.diff(x) <= 0).all() and (np.diff(eta) >= 0).all()
    assert ((np.diff(x) < 0) == (np.diff(eta) > 0)).all()
    assert x[-1] == pytest.approx(0.016, rel=0.02)


def test_an_empty_band_is_replaced_by_the_next_and_an_unstable_one_spoils():
    """Above η = 2 a dashpot at mid-span leaves the odd bands empty, and cannot damp mode 4."""

    def run(k_bar, modes):
        damper = {"type": "viscous", "x": [0.5], "k_bar": [k_bar], "eta": {"optimize": [3, 30]}}
        design = {"modes": modes, "zeta": 0.001}
        return sweep.run({"modes": [3], "design": design, "dampers": {"a": damper}}).squeeze()

    for cube in (run(0, "worst"), run(0, "each")):
        assert (cube.status, cube.verdict, cube.governing_mode) == (Status.ABSENT, Verdict.FAIL, 4)
        assert cube.least_zeta == pytest.approx(0, abs=1e-12)
    cube = run(-5, "worst")
    assert (cube.design_status, cube.verdict) == (DesignStatus.INFEASIBLE, Verdict.FAIL)


@pytest.mark.filterwarnings("ignore:.*failed")
def test_a_failed_solve_fails_the_design(monkeypatch):
    solve = modal.Solver.solve

    def with_a_failure(*arguments):
        roots = solve(*arguments)
        status = roots.status.copy()
        status[..., -1] = Status.FAILED
        return roots._replace(status=status)

    monkeypatch.setattr(modal.Solver, "solve", with_a_failure)
    for damper, requirement in [
        ({"optimize": [1, 99]}, {}),
        ({"minimize": [1, 99]}, {"zeta": 1e-3}),
    ]:
        cube = design({"x": 0.02, "eta": damper}, modes=[1, 2], **requirement)
        assert cube.design_status == DesignStatus.FAILED and np.isnan(cube.a_eta)
    assert cube.verdict == cube.verdict_rounded == Verdict.UNKNOWN
    assert (cube.status == Status.FAILED).all()


def closed_form(x, eta, mode):
    s = mode * np.pi * x * eta
    return x * s / (1 + s * s)


def test_a_catalogue_gives_its_best_entry_unrounded():
    catalogue = [3, 8.12345, 11, 30]
    cube = design({"x": 0.02, "eta": {"choose": catalogue}}, modes=[1, 2, 3, 4], zeta=0.005)
    least = closed_form(0.02, np.array(catalogue), np.arange(1, 5)[:, None]).min(axis=0)
    assert cube.a_eta == cube.a_eta_rounded == catalogue[least.argmax()] == 8.12345
    assert cube.margin == pytest.approx(least.max() / 0.005 - 1)


def test_a_catalogue_goes_with_optimize_and_with_minimize():
    cube = design({"x": {"choose": [0.01, 0.03, 0.02]}, "eta": {"optimize": [1, 99]}})
    assert (cube.a_x, cube.a_eta.item()) == (0.03, pytest.approx(1 / (np.pi * 0.03), rel=1e-5))
    cube = design({"x": {"minimize": [0.005, 0.05]}, "eta": {"choose": [5, 16, 60]}}, zeta=0.01)
    lowest = brentq(lambda x: closed_form(x, 16, 1) - 0.01, 0.005, 0.05)
    assert (cube.a_eta, cube.a_x.item()) == (16, pytest.approx(lowest, rel=1e-7))


def test_groups_with_unequal_needs_are_balanced():
    groups = [{"modes": [1], "zeta": 0.008}, {"modes": [6], "log_decrement": 0.02}]
    cube = design({"x": 0.02, "eta": {"optimize": [1, 99]}}, require=groups)

    def ratios(eta):
        sixth = closed_form(0.02, eta, 6)
        return closed_form(0.02, eta, 1) / 0.008, 2 * np.pi * sixth / np.sqrt(1 - sixth**2) / 0.02

    eta = brentq(lambda eta: np.subtract(*ratios(eta)), 3, 16)
    assert cube.a_eta.item() == pytest.approx(eta, rel=1e-6)
    assert cube.margin.item() == pytest.approx(ratios(eta)[0] - 1, rel=1e-5)
    assert cube.mode.values.tolist() == [1]


def test_a_chosen_mass_counts_in_the_scruton_number_too():
    """mζ ∝ √m/(1 + s²), with s² = m₀/m, only grows, though ζ alone peaks at m₀ = 13 kg/m."""
    cable = {"length": 100, "tension": 3e6, "mass": {"optimize": [5, 90]}, "diameter": 0.1}
    cube = design({"x": 0.02, "c": 1e5}, cable=cable, scruton=10)
    assert (cube.mass, cube.design_status) == (90, DesignStatus.AT_BOUND)


def test_one_design_serves_every_step_of_over():
    cable = {"length": [100, 200], "tension": [2e6, 3e6, 8e6], "mass": 50}
    damper = {"x": 0.02, "c": {"optimize": [1e4, 1e6]}}
    cube = design(damper, cable=cable, over=["tension"], zeta=0.009)
    assert cube.a_c.dims == cube.verdict.dims == ("length",)
    np.testing.assert_allclose(cube.a_c, np.sqrt(50 * 4e6) / (np.pi * 0.02), rtol=1e-6)
    np.testing.assert_allclose(cube.least_zeta, 0.02 * np.sqrt(2) / 3, rtol=1e-6)


def test_every_rounded_design_has_four_digits_and_passes():
    lengths = np.random.default_rng(3).uniform(60, 400, 60)
    cable = {"length": lengths, "tension": 4e6, "mass": 70}
    damper = {"distance": {"minimize": [0.5, 20]}, "c": {"optimize": [1e4, 1e6]}}
    cube = design(damper, modes=[1, 2, 3, 4, 5, 6], cable=cable, zeta=0.007)
    distance, c = cube.a_distance_rounded.values, cube.a_c_rounded.values
    assert all(value == float(f"{value:.4g}") for value in (*distance, *c))
    least = closed_form(distance / lengths, c / np.sqrt(4e6 * 70), np.arange(1, 7)[:, None]).min(0)
    assert (least >= 0.007).all() and (cube.verdict_rounded == Verdict.PASS).all()
    np.testing.assert_allclose(cube.least_zeta_rounded, least, rtol=1e-12)
    np.testing.assert_allclose(distance, cube.a_distance, rtol=3e-3)


def test_a_design_that_no_four_digits_can_hit_is_printed_as_failing():
    cube = design({"x": 0.0312, "eta": {"minimize": [1, 99]}}, zeta=0.0156 * (1 - 1e-8))
    assert (cube.verdict, cube.verdict_rounded) == (Verdict.PASS, Verdict.FAIL)
    assert sweep.designs(cube).verdict.tolist() == ["fail"]


def test_minimize_and_optimize_answer_to_the_reliability(monkeypatch):
    monkeypatch.setattr("sweep.study.model.ENOUGH_SAMPLES", 4)
    cable = {"length": 292, "tension": {"normal": [4.13e6, 1.4e5]}, "mass": 60, "diameter": 0.2}
    wind = {"basic_speed": 26, "terrain": "III", "base_height": 0, "limit": 1.1}
    tables = {"cable": cable | {"inclination": 26}, "wind": wind, "sampling": {"num": 4}}

    def run(c, **design):
        damper = {"type": "viscous", "x": 0.03, "c": c}
        return sweep.run(tables | {"dampers": {"d": damper}, "design": design})

    scan = run({"log": [2e4, 6e5], "num": 40}).reliability_index
    rising = scan[: int(scan.argmax("d_c"))]
    needed = float(rising[len(rising) // 2 : len(rising) // 2 + 2].mean())
    least = run({"minimize": [2e4, 6e5]}, reliability=needed)
    assert least.d_c == pytest.approx(np.interp(needed, rising, rising.d_c), rel=0.01)
    assert needed <= least.reliability_index < needed * 1.01 and least.verdict == Verdict.PASS
    for c in ({"optimize": [2e4, 6e5]}, {"minimize": [2e4, 6e5]}):
        best = run(c, reliability=9)
        assert best.verdict == Verdict.FAIL and np.isnan(best.governing_mode)
        assert best.margin == pytest.approx(scan.max().item() / 9 - 1, abs=5e-4)


def test_a_minimised_value_is_rounded_up_and_no_further():
    for zeta in (0.0071, 0.0083, 0.0094):
        cube = design({"x": {"minimize": [0.005, 0.1]}, "eta": 9}, zeta=zeta)
        assert cube.a_x_rounded == np.ceil(cube.a_x.item() * 1e5) / 1e5
    free = Free("optimize", 1, 1e9, "1")
    found = rounding._Ruler(free, free.low, free.high).neighbours(
        np.array([1.23412, 98_765.0, 2.5])
    )
    assert [side.tolist() for side in found] == [[1.234, 98_760, 2.5], [1.235, 98_770, 2.5]]


def test_a_long_catalogue_is_tried_in_pieces(monkeypatch):
    monkeypatch.setattr(choose, "MOST_ROOTS", 2)
    assert design({"x": 0.02, "eta": {"choose": [3, 5, 15, 9, 80, 1, 40]}}).a_eta == 15


@pytest.mark.parametrize(
    ("bounds", "printed"),
    [([1, 5.0006], 5), ([40.003, 90], 40.01), ([5.0002, 5.0006], 5.0006)],
)
def test_a_rounded_value_stays_within_its_bounds(bounds, printed):
    """The best η is 15.9, so rounding out of the bounds would gain damping."""
    cube = design({"x": 0.02, "eta": {"optimize": bounds}}, zeta=0.001)
    assert cube.a_eta_rounded == printed


def test_the_merit_is_the_reliability_at_the_worst_step_of_over(monkeypatch):
    """In this stand-in for the wind, β rises with c at one step and falls at the other."""

    def respond(study, values, samples):
        c = values["d_c"][:, 0] / 1e5
        beta = np.where(values["wind_basic_speed"][:, 0] == 20, c, 6 - c)
        status = np.full(values["d_c"].shape, Status.OK)
        return {"reliability_index": beta, "reliability_error": 0 * beta, "wind_status": status}

    monkeypatch.setattr("sweep.kernels.wind.respond", respond)
    cable = {"length": 292, "tension": {"normal": [4e6, 1e5]}, "mass": 60, "diameter": 0.2}
    study = load_study(
        {
            "method": "asymptotic",
            "cable": cable | {"inclination": 26},
            "dampers": {"d": {"type": "viscous", "x": 0.03, "c": {"optimize": [1e4, 6e5]}}},
            "wind": {"basic_speed": [20, 30], "terrain": "III", "base_height": 0, "limit": 1},
            "sampling": {"num": 40},
            "design": {"modes": "worst", "reliability": 2, "over": ["wind_basic_speed"]},
        }
    )
    block = {dim: slice(0, size) for dim, size in study.sizes.items()}
    designs = Arrangement(study, block).designs(study.values(block))
    trials = designs.take(np.zeros(3, int)).given({"d_c": np.array([1e5, 3e5, 4e5])})
    np.testing.assert_allclose(merit(trials)[0], np.array([1, 3, 2]) / 2 - 1)


@pytest.fixture
def failing(monkeypatch):
    """Makes mode 2's solve fail wherever a function of x and η is true."""
    solve = modal.Solver.solve

    def fail_where(condition):
        def with_failures(solver, problem, where=None):
            roots, (damper,) = solve(solver, problem, where), problem.system.dampers
            fails = condition(damper.x, damper.values["eta"]) & (problem.mode == 2)
            status = np.where(fails, np.uint8(Status.FAILED), roots.status)
            return roots._replace(zeta=np.where(fails, np.nan, roots.zeta), status=status)

        monkeypatch.setattr(modal.Solver, "solve", with_failures)

    return fail_where


@pytest.mark.filterwarnings("ignore:.*failed")
@pytest.mark.parametrize(
    ("condition", "matters"),
    [
        (lambda x, eta: x > 0.025, False),  # above the answer
        (lambda x, eta: x < 0.012, False),  # where mode 1 already fails the requirement
        (lambda x, eta: eta > 200, False),  # likewise
        (lambda x, eta: (x > 0.019) & (x < 0.0205), True),  # where mode 1 passes
        (lambda x, eta: (eta > 10) & (eta < 12), True),  # around the best dashpot
    ],
)
def test_a_failed_trial_discards_a_design_only_if_it_might_be_the_answer(
    failing, condition, matters
):
    """For modes 1 and 2, the best η gives ζ = x·√2/3."""
    failing(condition)
    damper = {"x": {"minimize": [0.005, 0.1]}, "eta": {"optimize": [1, 500]}}
    cube = design(damper, modes=[1, 2], zeta=0.01)
    if matters:
        assert (cube.design_status, cube.verdict) == (DesignStatus.FAILED, Verdict.UNKNOWN)
    else:
        assert (cube.design_status, cube.verdict) == (DesignStatus.OK, Verdict.PASS)
        assert cube.a_x.item() == pytest.approx(0.03 / np.sqrt(2), rel=1e-7)


@pytest.mark.filterwarnings("ignore:.*failed")
@pytest.mark.parametrize(("broken", "status"), [(90, DesignStatus.OK), (12, DesignStatus.FAILED)])
def test_a_failed_entry_of_a_catalogue_matters_only_if_it_might_win(failing, broken, status):
    failing(lambda x, eta: eta == broken)
    cube = design({"x": 0.02, "eta": {"choose": [3, 8, 12, 90]}}, modes=[1, 2])
    assert cube.design_status == status

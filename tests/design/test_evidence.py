"""A design passes only with all of its evidence, and "Checked" lists only what was checked."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.design.reliability import Reliability, bound_for_normal_peaks, lower_bound
from sweep.study.load import load_study

FAULTS = Path(__file__).parent / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_no_stay_passes_without_a_column_that_its_schedule_gives(command):
    said = command("run", FAULTS / "blank_cell.toml", "-o", "c.zarr")
    assert "2 could not be checked" in said and "Checked " not in said
    table = sweep.designs("c.zarr")
    assert table.verdict.tolist() == ["unknown"] * 2 and table.margin.isna().all()
    assert any("row 3" in text and "EI [kN m2]" in text for text in table.attrs["cautions"])
    said = command("report", "c.zarr", "-o", "page.html", "--target", "0.1 %")
    assert "0 pass and 0 fail" in said


def test_a_column_that_is_ignored_on_purpose_is_another_study(command):
    command("run", FAULTS / "blank_cell.toml", "-o", "c.zarr")
    arguments = "run", FAULTS / "blank_cell.toml", "--set", 'cases.ignore=["EI [kN m2]"]'
    assert "that problem is now solved" in command(*arguments, "-o", "c.zarr", code=2)
    assert "All 2 stays pass." in command(*arguments, "-o", "c.zarr", "--overwrite")


@pytest.mark.parametrize("samples", [2, 3, 10, 29, 100])
def test_the_bound_for_normal_peaks_is_the_noncentral_t_distribution_s(samples):
    estimates = np.array([-1, 0, 0.5, 3, 8.4])
    bounds = bound_for_normal_peaks(estimates, samples)
    root = samples**0.5
    confidence = stats.nct.cdf(estimates * root, samples - 1, bounds * root)
    np.testing.assert_allclose(confidence, 0.95, atol=5e-4)


def windy(samples, required, method="spectral", **damper):
    cable = {"length": 200, "tension": 4e6, "mass": 60, "diameter": 0.2, "inclination": 30}
    wind = {"basic_speed": {"normal": [26, 1]}, "terrain": "III", "base_height": 10}
    return {
        "method": "asymptotic",
        "cable": cable,
        "dampers": {"d": {"type": "viscous", "x": 0.03, "c": 1e5} | damper},
        "wind": wind | {"method": method},
        "sampling": {"num": samples},
        "design": {"reliability": required},
    }


@pytest.mark.parametrize("samples", [2, 5, 40])
def test_the_bound_is_above_the_true_index_in_at_most_one_study_of_twenty(samples):
    margins = np.random.default_rng(samples).normal(2, 1, (1500, samples))
    beta = margins.mean(axis=1) / margins.std(axis=1, ddof=1)
    study = load_study(windy(samples, 1, "time"))
    too_high = lower_bound(study, Reliability(beta, np.zeros_like(beta))) > 2
    assert too_high.mean() == pytest.approx(0.05, abs=0.017)


def judged(made_up, samples, beta, error):
    config = windy(samples, 3, c=np.arange(1, len(beta) + 1) * 1e4)
    cube = made_up(config, judged=True, reliability_index=beta, reliability_error=error)
    return sweep.designs(cube)


def test_few_samples_prove_only_a_reliability_that_their_bound_reaches(made_up):
    table = judged(made_up, 2, [0.5, 8.4, 80], 0)
    assert table.verdict.tolist() == ["unknown", "unknown", "pass"]
    assert table.note.tolist()[1].startswith("too few samples")
    # With two samples and a large β, the bound is β times the 5% point of |Z|.
    assert table.reliability_bound[2] == pytest.approx(80 * stats.norm.ppf(0.525), rel=0.01)
    assert table.margin[2] == pytest.approx(table.reliability_bound[2] / 3 - 1)
    assert any("raise num in [sampling] to 30" in text for text in table.attrs["cautions"])


def test_with_enough_samples_a_short_bound_is_a_caution(made_up):
    table = judged(made_up, 30, [2.9, 3.1, 4], 0.2)
    assert table.verdict.tolist() == ["fail", "pass", "pass"]
    np.testing.assert_allclose(table.reliability_bound, [2.56, 2.76, 3.66], atol=1e-3)
    assert ["as low as 2.76" in note for note in table.note] == [False, True, False]


WINDOW = {"modes": {"between": [1.85, 2.15]}, "zeta": 0.015}


def windowed(length, window=WINDOW, **damper):
    """Mode n is at 100 n / length Hz."""
    dampers = {"d": {"type": "viscous", "x": 0.04, "eta": 4} | damper}
    design = {"require": [{"modes": [1], "zeta": 0.005}, window]}
    cable = {"length": length, "tension": 2e6, "mass": 50}
    config = {"method": "asymptotic", "cable": cable, "dampers": dampers, "design": design}
    return sweep.designs(sweep.run(config))


def not_checked(table):
    return [text for text in table.attrs["cautions"] if "no mode in that range" in text]


def test_a_requirement_with_no_mode_is_not_said_to_be_checked(command):
    lines = command("run", FAULTS / "empty_window.toml", "--set", "method=asymptotic").splitlines()
    (checked,) = [line for line in lines if line.startswith("Checked") and "at least" in line]
    assert "0.5 %" in checked
    assert any("1.5 % in the modes from 1.85 to 2.15 Hz was not checked" in line for line in lines)


def test_the_designs_in_which_a_requirement_has_no_mode_are_named():
    table = windowed([100, 70, 200])
    assert ["not checked" in note for note in table.note] == [False, True, False]
    assert "in 1 of 3 designs" in not_checked(table)[0]
    assert any("1.5 %" in text for text in table.attrs["checked"])


def test_a_root_that_the_damper_lifts_into_the_range_was_checked():
    """At 110 m, mode 2 is at 1.818 Hz. A nearly locked damper shortens the cable by 4%."""
    table = windowed([100, 110], eta=[0.01, 400])
    assert ["not checked" in note for note in table.note] == [False, False, True, False]


def test_designs_for_each_mode_say_so_too():
    """The longer stay has designs for modes 1 and 2, and the shorter for mode 1 alone."""
    table = windowed([100, 70], eta={"optimize": [1, 50]})
    assert ["not checked" in note for note in table.note] == [False, False, True]

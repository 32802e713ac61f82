"""The table of modes, against closed forms and against the verdict."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sweep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FAULTS = Path(__file__).parents[1] / "design" / "faults"
CABLE = {"length": 100, "tension": 5e6, "mass": 80, "damping": 0.001, "diameter": 0.2}


def test_a_dashpot_at_mid_span_has_its_closed_form():
    """Odd modes have z = nπ + 2i·artanh(η/2), and even ones do not move the dashpot."""
    damper = {"type": "viscous", "x": 0.5, "eta": 0.1}
    design = {"efficiency": 0.8, "require": [{"modes": [1], "log_decrement": 0.1}]}
    config = {"modes": [1, 2, 3], "cable": CABLE, "dampers": {"d": damper}, "design": design}
    table = sweep.mode_table(sweep.run(config))
    z = np.pi * np.arange(1, 4) + 2j * np.arctanh(0.05) * np.array([1, 0, 1])
    total = 0.8 * z.imag / abs(z) + 0.001
    decrement = 2 * np.pi * total / np.sqrt(1 - total**2)
    np.testing.assert_allclose(table.frequency, [1.25, 2.5, 3.75])
    np.testing.assert_allclose(table.total_zeta, total, atol=1e-10)
    np.testing.assert_allclose(table.scruton, total * 80 / (1.23 * 0.2**2), atol=1e-7)
    np.testing.assert_allclose(table.margin, [decrement[0] / 0.1 - 1, np.nan, np.nan])


def test_a_moved_root_is_listed_under_its_new_number():
    table = sweep.mode_table(sweep.run(FAULTS / "given_design.toml"))
    assert table["mode"].tolist() == [*range(1, 10), 11]
    assert table.zeta.iloc[-1] == pytest.approx(0.015195, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_least_margin_is_the_design_s(seed):
    random = np.random.default_rng(seed)
    damper = {
        "type": "viscous",
        "x": np.sort(random.uniform(0.01, 0.3, 6)).tolist(),
        "eta": np.sort(10 ** random.uniform(-1, 1.5, 6)).tolist(),
    }
    low = random.uniform(2, 6)
    groups = [{"modes": {"between": [low, low + 2]}, "scruton": 10}, {"modes": [2], "zeta": 0.02}]
    config = {
        "modes": {"below": 4},
        "cable": CABLE | {"tension": [4e6, 5e6]},
        "dampers": {"d": damper},
        "design": {"log_decrement": 0.03, "over": ["tension"], "require": groups},
    }
    cube = sweep.run(config)
    table, designs = sweep.mode_table(cube), sweep.designs(cube)
    governing = table.loc[table.groupby(["d_x", "d_eta"]).margin.idxmin()]
    np.testing.assert_allclose(governing.margin, designs.margin, atol=1e-9)
    assert not table.duplicated(["d_x", "d_eta", "mode", "frequency"]).any()


def test_the_command_and_the_function_write_the_same_table(command):
    command("run", FAULTS / "given_design.toml", "-o", "c.zarr")
    assert "The design fails." in command("export", "c.zarr", "--modes", "-o", "a.csv")
    assert sweep.export("c.zarr", "b.csv", modes=True).read_bytes() == Path("a.csv").read_bytes()
    np.testing.assert_allclose(pd.read_csv("a.csv").margin, sweep.mode_table("c.zarr").margin)
    assert "two tables" in command(
        "export", "c.zarr", "--modes", "--designs", "-o", "a.csv", code=2
    )


def test_a_stay_whose_model_lacks_a_column_has_no_margin():
    table = sweep.mode_table(sweep.run(FAULTS / "blank_cell.toml"))
    assert len(table) and table.margin.isna().all()

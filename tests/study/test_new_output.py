"""The recipe in docs/contributing.md: one record makes an output variable, for everything."""

import numpy as np
import pytest

import sweep
from sweep.physics.quantities import SCALES, Quantity
from sweep.physics.stay import frequency_scale
from sweep.study.outputs import OUTPUTS, Output

CABLE = {"length": 100, "tension": 2e6, "mass": 50}  # Mode n is at n Hz.


@pytest.fixture(autouse=True)
def period(monkeypatch):
    record = Output(
        Quantity("Period", "Tₙ", "s", meaning="damped period"),
        lambda solved: 1 / (solved.roots.wavenumber * frequency_scale(solved.values)),
        needs=SCALES,
    )
    monkeypatch.setitem(OUTPUTS, "period", record)


def study(cable):
    dampers = {"d": {"type": "viscous", "x": 0.02, "eta": [0, 1e-9]}}
    output = {"variables": ["period"]}
    tables = {"cable": cable, "dampers": dampers, "output": output}
    return {"method": "asymptotic", "modes": [1, 2, 4]} | tables


def test_it_is_computed_stored_exported_and_drawn(command, tmp_path):
    cube = sweep.run(study(CABLE), "c.zarr")
    np.testing.assert_allclose(cube.period, [[1, 0.5, 0.25]] * 2)
    assert cube.period.attrs == {"long_name": "damped period", "units": "s"}
    command("export", "c.zarr", "-o", "c.csv")
    assert "period [s]" in (tmp_path / "c.csv").read_text("utf-8-sig")
    assert sweep.plot(cube).axes[0].get_ylabel() == "Period Tₙ [s]"


def test_it_asks_for_the_keys_that_it_needs():
    with pytest.raises(sweep.InputError, match="period: needs the cable's length, tension, mass"):
        sweep.run(study({}))

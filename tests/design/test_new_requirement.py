"""The recipe in docs/contributing.md: one record makes a requirement, for everything."""

import numpy as np
import pytest

import sweep
from sweep.study import config
from sweep.study.measures import MEASURES, Measure

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CABLE = {"length": 100, "tension": 2e6, "mass": 50, "diameter": 0.2}


@pytest.fixture(autouse=True)
def mass_damping(monkeypatch):
    """The product of the mass per length and the damping ratio."""
    record = Measure(
        "mass-damping product",
        from_damping=lambda zeta, values: zeta * values["mass"],
        to_damping=lambda product, values: product / values["mass"],
        needs=("mass",),
    )
    monkeypatch.setitem(MEASURES, "mass_damping", record)
    config._adapter.cache_clear()
    yield
    config._adapter.cache_clear()


def study(design, cable=CABLE, **damper):
    dampers = {"d": {"type": "viscous"} | damper}
    tables = {"cable": cable, "dampers": dampers, "design": design}
    return {"method": "asymptotic", "modes": [1]} | tables


def test_it_is_searched_for_judged_stored_and_described(tmp_path):
    """The best dashpot gives ζ = x/2, so 0.4 kg/m needs x = 0.016 on a cable of 50 kg/m."""
    design = {"require": [{"modes": [1], "mass_damping": 0.4}]}
    given = study(design, x={"minimize": [0.001, 0.05]}, eta={"optimize": [1, 100]})
    assert sweep.run(given, tmp_path / "c").d_x.item() == pytest.approx(0.016)
    table = sweep.designs(tmp_path / "c")
    assert table.verdict.tolist() == ["pass"]
    assert table.attrs["checked"][0].startswith("A mass-damping product of at least 0.4 in")


def test_a_chart_draws_its_line():
    cube = sweep.run(study({"mass_damping": 0.4}, x=0.02, eta=np.geomspace(1, 100, 9)))
    ax = sweep.plot(cube, variable="zeta").axes[0]
    (line,) = [line for line in ax.lines if line.get_gid() == "target"]
    assert line.get_ydata() == pytest.approx([0.8, 0.8])


def test_it_asks_for_the_keys_that_it_needs():
    with pytest.raises(sweep.InputError, match=r"design.mass_damping: needs the cable's mass"):
        sweep.run(study({"mass_damping": 0.4}, {}, x=0.02, eta=8))

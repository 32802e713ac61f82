"""The recipe in docs/contributing.md: one record makes a requirement, for everything."""

import numpy as np
import pytest

import sweep
from sweep.physics.quantities import Quantity
from sweep.study import config
from sweep.study.key_types import number_or_column
from sweep.study.measures import MEASURES, Measure
from sweep.study.model import amount_of
from sweep.study.requirements.record import Requirement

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


@pytest.fixture
def highest_frequency():
    """A requirement that is no measure of the damping. In the package, this would be one file."""

    class HighestFrequency(Requirement):
        @classmethod
        def schema(cls):
            return {"highest_frequency": number_or_column(Quantity(units="Hz"))} if is_on else {}

        needs = ("length", "tension", "mass")

        def ratios(self, rows):
            return amount_of(self.value, rows.values) / rows.frequency

        def subject(self, study):
            return "frequency"

        def statement(self, study):
            return f"A frequency of at most {self.value:g} Hz in {self.modes_in_words(study)}"

    is_on = True
    config._adapter.cache_clear()
    yield HighestFrequency
    is_on = False


def test_one_record_adds_any_other_requirement(highest_frequency, tmp_path):
    """A locked damper raises mode 2 from 2 Hz to 2/(1 − x), so 2.1 Hz allows x = 1/21."""
    damper = {"type": "viscous", "x": {"optimize": [0.01, 0.08]}, "eta": 1e4}
    design = {"modes": "worst", "highest_frequency": "2.1 Hz"}
    given = {"modes": [1, 2], "cable": CABLE, "dampers": {"d": damper}, "design": design}
    assert sweep.run(given).margin == pytest.approx(2.1 * 0.99 / 2 - 1, abs=1e-5)

    damper["x"] = [0.04, 0.05]
    design |= {"zeta": 1e-6, "tolerance": {"d_x": "5 %"}}
    sweep.run(given, tmp_path / "c")
    table = sweep.designs(tmp_path / "c")
    np.testing.assert_allclose(table.margin, 1.05 * (1 - 1.05 * table.d_x) - 1, atol=1e-5)
    assert table.verdict.tolist() == ["pass", "fail"]
    assert set(table.governing_requirement) == {"design.highest_frequency"}
    assert set(table.independent_check) == {"agrees"}
    assert sweep.mode_table(tmp_path / "c").margin.min() == pytest.approx(table.margin.min())
    page = sweep.write_report(tmp_path / "c", tmp_path / "a.html").read_text("utf-8")
    assert "A frequency of at most 2.1 Hz in modes 1 to 2." in page

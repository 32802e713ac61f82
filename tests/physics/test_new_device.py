"""The recipe in docs/contributing.md: one record makes a device, for everything."""

import numpy as np
import pytest

import sweep
from sweep.physics.devices import DEVICES, Device, Part

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CABLE = {"length": 292, "tension": 4.13e6, "mass": 60, "diameter": 0.2, "inclination": 26}
WIND = {"basic_speed": 26, "terrain": "III", "base_height": 10, "duration": 30}


@pytest.fixture(autouse=True)
def maxwell(monkeypatch):
    """A spring and a dashpot in series, which is a viscous damper on a flexible support."""
    record = Device(
        lambda p: (Part(k=p["k_bar"]), Part(c=p["eta"])), needs=(("k_bar", "k"), ("eta", "c"))
    )
    monkeypatch.setitem(DEVICES, "maxwell", record)


def both(c, x=0.03, **tables):
    dampers = {"type": "maxwell", "k": 1.5e6}, {"type": "viscous", "support_stiffness": 1.5e6}
    return [
        sweep.run({"cable": CABLE, "dampers": {"d": damper | {"x": x, "c": c}}} | tables)
        for damper in dampers
    ]


def test_its_modes_are_those_of_the_built_in_one():
    new, old = both([0, 3e4, 2e5, 1e7], x=[0.03, 0.3], modes={"to": 6})
    np.testing.assert_array_equal(new.status, old.status)
    np.testing.assert_allclose(new.zeta, old.zeta, atol=1e-11)
    assert "d (maxwell): k = 1500 kN/m" in sweep.plot(new).get_supxlabel()


def test_so_is_its_design():
    design = {"modes": "worst", "zeta": 0.008}
    new, old = both(
        {"optimize": [1e4, 1e6]}, {"minimize": [0.01, 0.06]}, modes=[1, 2], design=design
    )
    assert new.verdict == sweep.Verdict.PASS
    assert new.d_x.item() == pytest.approx(old.d_x.item(), rel=1e-7)
    assert new.d_c.item() == pytest.approx(old.d_c.item(), rel=1e-5)


@pytest.mark.parametrize("method", ["spectral", "time"])
def test_so_is_its_response_to_the_wind(method):
    new, old = both([3e4, 2e5], wind=WIND | {"method": method})
    for name in ("mean_displacement", "rms_displacement", "peak_displacement"):
        np.testing.assert_allclose(new[name], old[name], rtol=1e-4)
    assert abs(np.diff(np.log(new.rms_displacement))) > 0.01


@pytest.mark.parametrize(
    ("element", "method", "message"),
    [
        ("loss", "time", "time-domain solver cannot model"),
        ("slip", "spectral", "no spectral response"),
    ],
)
def test_a_device_with_no_form_for_a_wind_solver_is_refused(monkeypatch, element, method, message):
    record = Device(lambda p: (Part(c=p["eta"]), Part(**{element: p["eta"]})), (("eta",),))
    monkeypatch.setitem(DEVICES, element, record)
    dampers = {"d": {"type": element, "x": 0.03, "eta": 1}}
    with pytest.raises(sweep.InputError, match=f"dampers.d: a {element} damper .*{message}"):
        sweep.run({"cable": CABLE, "dampers": dampers, "wind": WIND | {"method": method}})

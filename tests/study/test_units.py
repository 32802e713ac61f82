import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pint
import pytest

from sweep.errors import InputError
from sweep.inputs import unit_names
from sweep.inputs.units import number
from sweep.physics.quantities import CABLE, DAMPER, Quantity
from sweep.study.load import load_study

KEYS = DAMPER | CABLE | {"below": Quantity(units="Hz"), "speed": Quantity(units="m/s")}
POUND, FOOT, G = 0.45359237, 0.3048, 9.80665

EXACT = [
    ("tension", 1100, ["1.1 kN", "1.1kN", "1.1 KN", "1.1 kn", "0.0011 MN", "1_100 N", "110 daN"]),
    ("tension", 5436e3, ["5.436 meganewton", "5.436e3\xa0kN", "5.436 mn", "5436 K N"]),
    ("c", 123e3, [f"123 kN{mark}s/m" for mark in ("", "*", "·", "⋅", ".", "-", " ", " * ")]),
    ("c", 123e3, ["123 kN/(m/s)", "123 KNS/M", "123 Ns/mm", "123 kN s m^-1", "123 kN·s·m⁻¹"]),
    ("c", 123e3, ["123 t/s", "123 kN-sec/m", "123 (kN s)/m", "123 kN.s.m-1"]),
    ("bending_stiffness", 2e3, ["2 kN·m²", "2 kNm2", "2 kN m^2", "2 kN*m**2", "2e9 Nmm2"]),
    ("mass", 100.18, ["0.10018 t/m", "0.10018 T/M", "100.18 KG/M", "0.10018 Mg/m"]),
    ("inertance", 2e3, ["2 t", "2 tonnes", "2 kNs2/m", "2 kN·s²/m"]),
    ("length", 30.48, ["100 ft", "1200 in", "30480 MM", "30.48 metres"]),
    ("inclination", 30, ["30°", "30 º", "30 deg", "30 Degrees", f"{math.pi / 6} rad"]),
    ("x", 0.007, ["0.7 %", "0.7%"]),
    ("below", 3, ["3 Hz", "3 hz", "3 1/s", "3 s^-1"]),
    ("speed", 25, ["90 km/h", "90 kmh", "25 Metres per second"]),
    ("c", 123e3, ["123 kN/m/s", "0.123 kN/mm/s", "123 kN per m/s", "123 千牛·秒/米"]),
    ("tension", 400 * 9806.65, ["400 tonf", "400 Tonf", "400 tonne-force", "400000 kg force"]),
    ("area", 0.006, ["6000 mm²", "6000 sq mm", "60 cm2", "6000 平方毫米"]),
    ("modulus", 195e9, ["195 GPa", "195000 N/mm2", "195 kN/mm^2"]),
]


@pytest.mark.parametrize(
    ("key", "value", "text"), [(key, value, text) for key, value, texts in EXACT for text in texts]
)
def test_spellings_convert_with_no_noise(key, value, text):
    assert number(text, KEYS[key], False) == value


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("tension", "1 kip", 1000 * POUND * G),
        ("tension", "2 kips", 2000 * POUND * G),
        ("tension", "1 tf", 1000 * G),
        ("tension", "1 kgf", G),
        ("mass", "1 lb/ft", POUND / FOOT),
        ("c", "1 kip-s/in", 12000 * POUND * G / FOOT),
        ("k", "1 kips/ft", 1000 * POUND * G / FOOT),
        ("below", "10 rad/s", 10 / (2 * math.pi)),
        ("below", "60 rpm", 1),
    ],
)
def test_units_by_their_definitions(key, text, value):
    assert number(text, KEYS[key], False) == pytest.approx(value, rel=1e-14)


# The factors to SI, to seven digits, as tables of conversion give them.
TABULATED = [
    ("weight", 14593.90, ["klf", "KLF", "kip/ft"]),
    ("weight", 14.59390, ["plf", "lbf/ft"]),
    ("k", 175126.8, ["kip/in"]),
    ("tension", 4.448222, ["lbf", "pound-force", "pounds force", "lb-force"]),
    ("tension", 9.80665, ["kgf", "kilogram-force"]),
    ("tension", 9806.65, ["tonnef", "tonne_force"]),
    ("tension", 1e9, ["GN"]),
    ("tension", 1e6, ["兆牛"]),
    ("tension", 1, ["牛"]),
    ("inertance", 0.4535924, ["lb", "lbs", "lbm"]),
    ("inertance", 1000, ["吨", "tonne"]),
    ("inertance", 1, ["kgs", "千克", "公斤"]),
    ("inertance", 1e-3, ["g"]),
    ("mass", 1.488164, ["lb/ft", "lb per foot"]),
    ("length", 0.3048, ["ft", "feet"]),
    ("length", 0.0254, ["in", "inch"]),
    ("length", 1000, ["km"]),
    ("length", 0.01, ["cm", "厘米"]),
    ("length", 0.001, ["毫米"]),
    ("area", 6.4516e-4, ["sq in", "in2"]),
    ("area", 0.09290304, ["sq. ft"]),
    ("area", 1e-4, ["sq cm", "平方厘米"]),
    ("modulus", 6.894757e6, ["ksi"]),
    ("modulus", 6894.757, ["psi"]),
    ("modulus", 1e3, ["kPa"]),
    ("modulus", 1e6, ["MPa", "mpa", "兆帕"]),
    ("modulus", 1e9, ["吉帕"]),
    ("bending_stiffness", 2.869815, ["kip-in2", "kipin2"]),
    ("bending_stiffness", 413.2533, ["kip ft^2"]),
    ("end_stiffness", 1355.818, ["kip-ft/rad", "kipft"]),
    ("end_stiffness", 57295.78, ["kNm/deg"]),
    ("speed", 0.44704, ["mph"]),
    ("speed", 0.2777778, ["kph", "kmph", "km/hr"]),
    ("speed", 1 / 60, ["m/min"]),
    ("speed", 1000, ["m/ms"]),
    ("speed", 1, ["m/secs"]),
    ("below", 1, ["cps"]),
    ("inclination", 57.29578, ["rad"]),
    ("inclination", 1, ["o", "degs", "度"]),
    ("x", 0.001, ["‰"]),
    ("x", 0.01, ["pct"]),
]


@pytest.mark.parametrize(("key", "value", "units"), TABULATED)
def test_units_against_tables(key, value, units):
    for unit in units:
        assert number(f"1 {unit}", KEYS[key], False) == pytest.approx(value, rel=5e-7), unit


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("tension", 5436, '"5436 kN"'),
        ("tension", "5436", "needs a unit"),
        ("tension", "550 t", "kgf, tf or lbf"),
        ("tension", "550 kg", "kgf, tf or lbf"),
        ("mass", "1 kN/m", "not a weight"),
        ("tension", "±10 %", "without the sign"),
        ("mass", "0.1 ton/m", "907"),
        ("tension", "5 mN", "Write MN"),
        ("tension", "5,436 kN", "ambiguous"),
        ("tension", "5 436 kN", "ambiguous"),
        ("tension", "5.436.000 N", "ambiguous"),
        ("tension", "5 kNewt", "not known"),
        ("tension", "9**9**9 N", "cannot be read"),
        ("tension", "1 N**9**9", "cannot be read"),
        ("tension", "1 N*1000", "cannot be read"),
        ("tension", "10³ N", "cannot be read"),
        ("tension", "1 (N", "cannot be read"),
        ("tension", "1e999 N", "finite"),
        ("tension", "nan N", "a number and a unit"),
        ("c", "1 kN/m", "does not convert"),
        ("inclination", "26 %", "does not convert"),
        ("inclination", "26 °C", "does not convert"),
        ("x", "2 deg", "dimensionless"),
        ("x", "2 m", "dimensionless"),
    ],
)
def test_traps_are_refused(key, value, words):
    with pytest.raises(InputError) as caught:
        number(value, KEYS[key], False)
    assert words in str(caught.value)


def test_a_dict_takes_plain_si_and_quantities_of_any_registry():
    u = pint.UnitRegistry()
    cable = {
        "length": np.int64(200),
        "tension": np.array([1.1, 2.2]) * u.MN,
        "mass": 90 * u("kg/m"),
    }
    damper = {"type": "viscous", "x": 2 * u.percent, "c": {"log": [1, 100] * u("kN*s/m"), "num": 3}}
    study = load_study({"modes": np.arange(1, 3), "cable": cable, "dampers": {"a": damper}})
    assert {name: (p.values.tolist(), p.units) for name, p in study.parameters.items()} == {
        "length": (200, "m"),
        "tension": ([1.1e6, 2.2e6], "N"),
        "mass": (90, "kg/m"),
        "a_x": (0.02, "1"),
        "a_c": ([1e3, 1e4, 1e5], "N*s/m"),
    }


@pytest.mark.parametrize(
    ("key", "units"),
    [
        ("tension", "ton_force force_ton Tons_force mtf"),
        ("inertance", "ton mt MT Mt cwt mg gr"),
        ("inclination", "grad Grad grade mil"),
        ("phi", "zeta alpha dB octave"),
        ("sag", "% percent"),
    ],
)
def test_names_that_pint_means_otherwise_are_refused(key, units):
    for unit in units.split():
        with pytest.raises(InputError):
            number(f"1 {unit}", KEYS[key], False)


def test_the_table_of_metric_units_agrees_with_pint():
    registry = pint.UnitRegistry()
    for spelling, unit in unit_names._METRIC.items():
        assert registry.get_name(spelling) == unit.name
        one = registry.Quantity(1.0, spelling)
        assert one.to_base_units().magnitude == pytest.approx(10.0**unit.exponent, rel=1e-14)
        assert dict(one.to_root_units().unit_items()) == unit.dimension


def test_metric_units_do_not_load_pint():
    config = Path(__file__).parents[1] / "schedule" / "faults" / "minutes_of_arc.toml"
    code = f"import sys, sweep.study.load as m; m.load_study({str(config)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sweep.inputs.units" in loaded and "pint" not in loaded

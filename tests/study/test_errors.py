"""Bad input is refused with its place and a remedy, and never by another kind of exception."""

import copy
import json
import random

import pytest

from sweep.errors import InputError
from sweep.study.load import load_study

PLAIN = 'modes = [1]\n[dampers.a]\ntype = "viscous"\nx = 0.02\neta = 5\n'
STAY = PLAIN + '[cable]\nlength = "200 m"\ntension = "4 MN"\nmass = "100 kg/m"\n'
WINDY = (
    STAY + 'diameter = "0.2 m"\ninclination = "26 deg"\n'
    '[wind]\nbasic_speed = "26 m/s"\nterrain = "III"\nbase_height = "10 m"\n'
)
RUBBER = 'dampers.r={type="rubber", x=0.01, k_bar=1, phi=0.3}'
TUNED = 'dampers.t={type="tuned_mass", x=0.3, mu=0.01, k_bar=1, eta=1}'
FRICTION = 'dampers.f={type="friction", x=0.03, force="1 kN"}'
POWER = 'dampers.p={type="power_law", x=0.03, force="1 kN", exponent=0.5}'
LEAST = "a_x={minimize=[0.01, 0.1]}"
LONG = "={linear=[0, 1], num=1000000}"

# A config, changes to it joined by " & ", and what the message says.
REFUSED = [
    (PLAIN + "etta = 1", "", "dampers.a: unknown key 'etta'. Did you mean 'eta'?"),
    (PLAIN + "[ouput]", "", "Did you mean 'output'?"),
    (PLAIN + "[sampling]\nnum = 2\nsede = 1", "", "Did you mean 'seed'?"),
    (PLAIN + "phi = 1", "", "a viscous damper has no phi"),
    (PLAIN + 'method = "exact"', "", "Move it above the first table"),
    (PLAIN + "k_bar = [1,", "", "not valid TOML"),
    (PLAIN + "k = 5 kN/m", "", "goes in quotes"),
    (PLAIN + "k_bar = 0,5", "", "decimal point"),
    (PLAIN + "k_bar = " + "[" * 5000, "", "nested too deeply"),
    (PLAIN + "#" * 2**22, "", "limit of 4 MiB"),
    (PLAIN + 'c = "1 kN*s/m"', "", "a_eta and a_c are both given"),
    ("", "", "modes: is missing"),
    ("modes = [1]\n[[dampers]]", "", "[dampers.outer]"),
    ("modes = [1]\n[dampers.a]", "", "needs a type"),
    ("modes = [1]\n" + "".join(f"[dampers.d{n}]\n" for n in range(9)), "", "limit of 8"),
    (PLAIN, "a_type=viscus", "Did you mean 'viscous'?"),
    (PLAIN, "a_type=inertial", "needs mu or inertance"),
    (PLAIN, "a_end=top", "dampers.a.end"),
    (PLAIN, "a_x=1.5", "dampers.a.x: must be from 0 to 1, not 1.5"),
    (PLAIN, "a_x={linear=[-1, 1], num=3}", "must be from 0 to 1"),
    (PLAIN, "a_eta=-1", "must be 0 or more"),
    (PLAIN, "a_eta=nan", "finite"),
    (PLAIN, "a_eta=[1, inf]", "finite"),
    (PLAIN, "a_eta=true", "must be a number"),
    (PLAIN, 'a_eta="5"', "Remove the quotes"),
    (PLAIN, "a_eta=[[1]]", "must be a number"),
    (PLAIN, "a_eta=[]", "empty"),
    (PLAIN, "a_eta=[1, 2, 1.0]", "1 is repeated"),
    (PLAIN, "a_eta={linear=[1, 1.0000000000000002], num=9}", "repeated"),
    (PLAIN, "a_eta={linear=[0, 1]}", "needs num"),
    (PLAIN, "a_eta={linear=[0, 1], num=1}", "both ends"),
    (PLAIN, "a_eta={linear=[0, 1], num=2.5}", "whole number"),
    (PLAIN, "a_eta={linear=[0, 1], num=1000000000000}", "1,000,000"),
    (PLAIN, "a_eta={log=[0, 1], num=3}", "cannot reach or cross 0"),
    (PLAIN, "a_eta={optimise=[0, 1]}", "Did you mean 'optimize'?"),
    (PLAIN, "a_eta={optimize=[2, 1]}", "[low, high]"),
    (PLAIN, f"a_eta{LONG} & a_x{LONG} & a_k_bar{LONG}", "1e+18 points"),
    (PLAIN, 'a_eta={same="a_eta"}', "cycle"),
    (PLAIN, 'a_eta={same="a_x"}', "another quantity"),
    (PLAIN, 'a_eta={same="b_eta"}', "'b_eta' is not given"),
    (PLAIN, f"{RUBBER} & r_k_bar=-1", "dampers.r.k_bar: must be 0 or more"),
    (PLAIN, f'{RUBBER} & a_k_bar=-1 & r_k_bar={{same="a_k_bar"}}', "must be 0 or more"),
    (PLAIN, f"{TUNED} & dampers.t.ks_bar=1", "has no ks_bar"),
    *((f"{PLAIN}[dampers.{name}]", "", "Rename") for name in ("wind", "mode", "zeta", "a_k", "A")),
    *((f"{PLAIN}[dampers.'{name}']", "", "cannot name") for name in ("", "..", "a/b", "__a")),
    (PLAIN, "modes=[0]", "from 1 to 1,000"),
    (PLAIN, "modes=[1, 1]", "repeated"),
    (PLAIN, "modes=5", "from = 1, to = 10"),
    (PLAIN, "modes={from=3, to=2}", "to: must be a whole number from 3"),
    (PLAIN, "modes={from=1, to=1000000000000}", "1,000"),
    (PLAIN, 'modes={below="3 Hz"}', "needs the cable's length, tension, mass"),
    (STAY, 'modes={below="3 kHz"}', "limit of 1000 modes"),
    (PLAIN, "a_c=1 kN*s/m", "dampers.a.c: needs the cable's length"),
    (STAY, "tension=4000", "cable.tension: needs a unit"),
    (STAY, "a_distance=201 m", "201 m is beyond the cable's length of 200 m"),
    (STAY, 'a_distance=["1 m", "201 m"]', "beyond"),
    (STAY, "axial_stiffness=1 GN", "needs the cable's inclination"),
    (STAY, "axial_stiffness=1e9 GN & inclination=0 deg", "gives sag ="),
    (STAY, "bending_stiffness=3.2e10 N*m^2 & ends=pinned", "gives bending = 0.2,"),
    (PLAIN, "bending=0", "cable.ends: is required"),
    (PLAIN, "sag=1e5", "from 0 to 10000"),
    (PLAIN, "bending=1e-4 & ends=pinned & method=asymptotic", "formula for bending"),
    (PLAIN, f'{TUNED} & output.variables=["zeta_asymptotic"]', "tuned_mass damper 't'"),
    (PLAIN, 'output.variables=["zetta"]', "Did you mean 'zeta'?"),
    (PLAIN, "output.variables=zeta", "must be a valid list"),
    (PLAIN, 'output.variables=["frequency"]', "needs the cable's"),
    (PLAIN, 'output.sensitivities=["a_etta"]', "Did you mean 'a_eta'?"),
    (PLAIN, LEAST, "needs a requirement"),
    (PLAIN, f"{LEAST} & design.zeta=1", '"1 %"'),
    (STAY, f"{LEAST} & design.scruton=10", "needs the cable's diameter"),
    (WINDY, f"{LEAST} & design.reliability=1", "[wind] and [sampling]"),
    (
        PLAIN,
        " & ".join(
            f"{n}={{optimize=[0,1]}}" for n in ["a_x", "a_eta", "a_k_bar", "a_ks_bar", "sag"]
        ),
        "at most 4",
    ),
    (PLAIN, "a_eta={normal=[1, 1]}", "Add [sampling]"),
    (PLAIN, "a_eta={normal=[1, 1]} & sampling.num=99", "use lognormal"),
    (PLAIN, "sampling.num=9", "no parameter is random"),
    (WINDY, "sampling.num=1000000 & modes={to=100}", "each result depends on"),
    (WINDY, "wind.terrain=V", "Choose from: 0, I, II, III, IV"),
    (WINDY, "wind.duration=600", "wind.duration: needs a unit"),
    (WINDY, "wind.method=time & wind.time_step=60 s", "10 steps"),
    (WINDY, "wind_drag={optimize=[1, 2]}", "cannot be optimised"),
    (WINDY, "design.modes=each", '"worst"'),
    (
        WINDY,
        f"{RUBBER} & wind.method=time",
        "dampers.r: a rubber damper has a constant loss factor",
    ),
    (WINDY, FRICTION, "dampers.f: a friction damper is nonlinear"),
    (STAY, FRICTION, "needs an amplitude"),
    (STAY, POWER, "greatest amplitude to [cable]"),
    (STAY, f"{POWER} & amplitude=1 m & p_exponent=2.1", "must be from 0 to 2"),
    (STAY, f"{POWER} & amplitude=1 m & p_c=1 N*s/m", "is not a parameter"),
    (STAY, f"{FRICTION} & amplitude=1 m & method=asymptotic", "at the cable's amplitude"),
    (WINDY, POWER, 'Use method = "time"'),
    (PLAIN, "amplitude=1 m", "cable.amplitude: needs the cable's length"),
    (STAY, 'output.variables=["a_stroke"]', "needs the cable's amplitude"),
    (STAY, 'output.variables=["b_stroke"]', "Did you mean 'a_stroke'"),
    (PLAIN, "fixity=0.5", "has no effect without bending"),
    (STAY + 'ends = "pinned"\nfixity = 1', "bending=0.001", "cannot be used together with ends"),
    (STAY + "fixity = 1\nend_stiffness = '1 N*m'", "bending=0.001", "set the same quantity"),
    (STAY, "a_height=2 m", "needs the cable's inclination"),
    (STAY, "a_height=2 m & inclination=0 deg", "For a level cable, give distance"),
    (STAY, "a_height=101 m & inclination=30 deg", "beyond the cable's rise of 100 m"),
    (PLAIN + 'frequency = "1 Hz"', "", "a viscous damper has no frequency"),
    (WINDY, "wind.stretching=true & wind.method=time", "axial_stiffness"),
    (WINDY, "wind.stretching=true & axial_stiffness=1 GN", 'method = "time"'),
    (PLAIN, 'cluster.queue="a\\nb"', "control characters"),
    (PLAIN, 'cluster.setup=["a\\u0000"]', "control characters"),
    (PLAIN, "cluster.jobs=0", "cluster.jobs: must be greater"),
    (PLAIN, "cluster.walltime=soon", '"02:00:00"'),
    (PLAIN, "cases.file=lost.csv", "lost.csv: no such file"),
    (PLAIN, "a_etta=1", "Did you mean 'a_eta'?"),
    (PLAIN, "a_eta", "NAME=VALUE"),
]


@pytest.mark.parametrize(("text", "changes", "words"), REFUSED, ids=[row[2] for row in REFUSED])
def test_refused(refusal, text, changes, words):
    assert words in refusal(text, *filter(None, changes.split(" & ")))


def test_what_is_no_config(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    causes = {tmp_path: "folder", tmp_path / "lost": "no such", tmp_path / "binary": "not a text"}
    for config, words in (causes | {None: "a path or a dict", "a\0": "cannot be read"}).items():
        with pytest.raises(InputError, match=words):
            load_study(config)


def test_a_damaged_config_loads_or_is_refused(load):
    extras = [LEAST, "design.zeta=0.01", "sampling.num=3", "cluster.jobs=2", RUBBER]
    forms = ['modes={below="3 Hz"}', "a_eta={log=[1,9],num=3}", "r_phi={lognormal=[1,1]}"]
    base = load(WINDY, *extras, *forms, "axial_stiffness=1 GN").config
    junk = [None, True, -1, 0, 1e308, 5e-324, 10**400, "", "x", "1 m", [], [[]], {}, {1: 2}, 1j]
    junk += [{"same": "length"}, {"uniform": [-1e308, 1e308]}, [0.5, 1e308]]
    junk += [{"optimize": [1e-300, 1e300]}, {"lognormal": [1e-300, 1e300]}, b"1", float("nan")]
    choose = random.Random(0).choice
    loaded = 0
    for _ in range(1000):
        parent = config = copy.deepcopy(base)
        key = choose(list(parent))
        while isinstance(parent[key], dict) and choose(range(8)):
            parent, key = parent[key], choose(list(parent[key]))
        parent[key] = choose(junk)
        try:
            json.dumps(load_study(config).config, allow_nan=False)
            loaded += 1
        except InputError as error:
            assert len(str(error)) < 600
    assert 20 < loaded < 500

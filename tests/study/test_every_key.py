"""Each config key, at a value other than its default, moves a result by a known amount."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import special
from scipy.optimize import brentq

import sweep
from sweep.cube.read import open_cube, study_of
from sweep.physics.devices import DEVICES
from sweep.study.config import damper_schema, schema
from tests.oracles import buffeting, elements

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

L, T, M = 150.0, 3.2e6, 70.0
STAY = {"length": L, "tension": T, "mass": M}
COVERED = set()


def covers(table, keys):
    COVERED.update(f"{table}.{key}".lstrip(".") for key in keys.split())
    return lambda test: test


def test_no_key_is_left_out():
    tables = schema() | {kind: damper_schema(kind) for kind in DEVICES}
    keys = {
        f"{name}.{key}".rstrip(".")
        for name, table in tables.items()
        for key in (table if isinstance(table, dict) else [""])
    }
    assert keys - {"dampers"} == COVERED


def bare(mode=1, variables=("wavenumber",), **cable):
    return sweep.run({"modes": [mode], "cable": STAY | cable, "output": {"variables": variables}})


@covers("", "modes")
@covers("cable", "length tension mass diameter damping own_log_decrement")
@covers("output", "variables")
def test_the_cables_size_and_own_damping():
    for key, ratio in (("damping", 0.3), ("own_log_decrement", 0.3 / np.hypot(2 * np.pi, 0.3))):
        cube = bare(3, ["frequency", "scruton"], diameter=0.17, **{key: 0.3})
        assert cube.frequency.item() == pytest.approx(1.5 * np.sqrt(T / M) / L)
        assert cube.scruton.item() == pytest.approx(M * ratio / (1.23 * 0.17**2))


@covers("cable", "sag axial_stiffness inclination")
def test_sag_follows_irvine():
    load = M * 9.81 * L * np.cos(np.radians(35)) / T
    for cable, sag in (
        ({"sag": 9}, 9),
        ({"axial_stiffness": 9e9, "inclination": 35}, load**2 * 9e9 / T / (1 + load**2 / 8)),
    ):
        z = brentq(lambda z, sag=sag: np.tan(z / 2) - z / 2 + z**3 / (2 * sag), 3.1416, 6)
        assert bare(**cable).wavenumber.item() == pytest.approx(z, rel=1e-10)


@covers("cable", "weight modulus area")
def test_keys_that_stand_for_the_mass_and_the_axial_stiffness():
    cable = {"length": L, "tension": T, "inclination": 35}
    made = cable | {"weight": M * 9.81, "modulus": 2e11, "area": 0.045}
    found = sweep.run(
        {"modes": {"below": 2}, "cable": made, "output": {"variables": ["frequency"]}}
    )
    expected = bare(1, ["frequency"], axial_stiffness=9e9, inclination=35).frequency.item()
    assert found.frequency[0] == pytest.approx(expected, rel=1e-12) and found.sizes["mode"] == 2


@covers("cable", "bending bending_stiffness ends")
def test_bending_and_the_ends():
    pinned = bare(2, bending_stiffness=2e-3 * T * L**2, ends="pinned").wavenumber.item()
    assert pinned == pytest.approx(2 * np.pi * np.sqrt(1 + 2e-3 * 4 * np.pi**2))
    clamped = elements.Model([], bending=2e-3, ends="clamped").roots()[1].real
    assert bare(2, bending=2e-3, ends="clamped").wavenumber.item() == pytest.approx(clamped)


@covers("cable", "fixity end_stiffness")
def test_rotational_springs_run_from_pinned_to_clamped():
    found = bare(2, bending=2e-3, fixity=[0, 0.4, 1]).wavenumber.values.ravel()
    ends = {"ends": "pinned"}, {"fixity": 0.4}, {"ends": "clamped"}
    assert found == pytest.approx([elements.Model([], 0, 2e-3, **e).roots()[1].real for e in ends])
    moment = 0.4 / 0.6 * np.sqrt(2e-3) * T * L / 1000
    for given in (f"{moment} kN*m/rad", f"{moment} kN*m", f"{moment * np.pi / 180} kN*m/deg"):
        spring = bare(2, bending=[2e-3], end_stiffness=given)
        assert spring.wavenumber.item() == pytest.approx(found[1], rel=1e-12)


PLAIN = {"x": 0.04, "eta": 3.0, "k_bar": 7.0, "phi": 0.4, "mu": 0.6, "ks_bar": 0.01}
PHYSICAL = {
    "distance": 0.04 * L,
    "c": 3 * np.sqrt(M * T),
    "k": 7 * T / L,
    "phi": 0.4,
    "inertance": 0.6 * M * L,
    "mass": 0.6 * M * L,
    "support_stiffness": T / (0.01 * L),
    "force": 0.4 * 7 * T / L * 0.02 * np.pi / 4,  # the same loss as that rubber's
    "amplitude": 0.02,
    "height": 0.04 * L / 2,
    "frequency": np.sqrt(7 / 0.6 * T / M) / (2 * np.pi * L),
    "damping": 3 / (2 * np.sqrt(7 * 0.6)),
}
KEYS = {
    "viscous": ("x eta k_bar ks_bar", "distance c k support_stiffness"),
    "rubber": ("x k_bar phi ks_bar", "distance k phi support_stiffness"),
    "inertial": ("x eta mu k_bar ks_bar", "distance c inertance k support_stiffness"),
    "tuned_mass": ("x mu k_bar eta", "distance mass k c"),
    "tuned_inerter": ("x mu k_bar eta ks_bar", "distance inertance k c support_stiffness"),
    "friction": ("x c k force amplitude ks_bar", "distance c k force amplitude support_stiffness"),
}
KEYS = {kind: (a, b, b.replace("distance", "height")) for kind, (a, b) in KEYS.items()}
for kind in ("tuned_mass", "tuned_inerter"):
    KEYS[kind] += (KEYS[kind][1].replace(" k c", " frequency damping"),)
for kind, spellings in KEYS.items():
    covers(kind, "type end " + " ".join(spellings))


@pytest.mark.parametrize("kind", KEYS)
def test_each_damper_is_that_of_the_finite_elements(kind):
    names = KEYS[kind][0].replace("c k force amplitude", "eta k_bar phi").split()
    same = {"type": kind} | {name: PLAIN[name] for name in names}
    other = {"type": "viscous", "x": 0.02, "eta": 9}
    for keys, end in zip(KEYS[kind], ("lower", "upper") * 2, strict=False):
        damper = {"type": kind, "end": end} | {key: (PLAIN | PHYSICAL)[key] for key in keys.split()}
        cable = STAY | {"inclination": 30}
        cube = sweep.run({"modes": [1], "cable": cable, "dampers": {"a": damper, "b": other}})
        ((_, z),) = elements.modes([same | {"x": 0.96 if end == "upper" else 0.04}, other], 1)
        assert cube.zeta.item() == pytest.approx(z.imag / abs(z), rel=1e-6)


@covers("cable", "amplitude")
@covers("power_law", "type end x distance height force exponent velocity")
@covers("power_law", "k_bar k ks_bar support_stiffness")
def test_a_power_law_is_a_dashpot_at_its_own_speed():
    """At α = 2 the dashpot is 8/3π of the force over the speed."""
    cable, output = STAY | {"inclination": 30, "amplitude": 0.3}, ["zeta", "frequency", "a_stroke"]
    for keys in ("x k_bar ks_bar", "distance k support_stiffness", "height k ks_bar"):
        damper = {"type": "power_law", "end": "upper", "force": 2e4, "exponent": 2, "velocity": 0.3}
        damper |= {key: (PLAIN | PHYSICAL)[key] for key in keys.split()}
        config = {"modes": [1], "cable": cable, "dampers": {"a": damper}}
        cube = sweep.run(config | {"output": {"variables": output}})
        speed = 2 * np.pi * cube.frequency.item() * cube.a_stroke.item()
        eta = 8 / (3 * np.pi) * 2e4 * speed / 0.3**2 / np.sqrt(M * T)
        same = {"type": "viscous", "x": 0.96, "eta": eta, "k_bar": 7, "ks_bar": 0.01}
        ((_, z),) = elements.modes([same], 1)
        assert cube.zeta.item() == pytest.approx(z.imag / abs(z), rel=1e-6)


def closed(damper, modes=(1,), **tables):
    """ζ = x·s/(1 + s²), with s = nπxη."""
    dampers = {"d": {"type": "viscous", "x": 0.02} | damper}
    return sweep.run({"method": "asymptotic", "modes": modes, "dampers": dampers} | tables)


@covers("", "method")
@covers("output", "sensitivities")
def test_the_closed_form_and_its_slope():
    cube, s = closed({"eta": 5}, output={"sensitivities": ["d_eta"]}), np.pi * 0.1
    assert cube.zeta.item() == pytest.approx(0.02 * s / (1 + s * s), rel=1e-12)
    assert cube.d_zeta_d_d_eta.item() == pytest.approx(0.004 * s * (1 - s * s) / (1 + s * s) ** 2)


@covers("design", "modes zeta log_decrement scruton efficiency over require front_points")
def test_the_design_table():
    best, free = 1 / (np.pi * 0.02), {"eta": {"optimize": [1, 99]}}
    cable = STAY | {"diameter": 0.1, "damping": [0, 0.01]}
    for design, margin in (
        ({"zeta": 0.008, "efficiency": 0.4}, -0.5),
        ({"log_decrement": 0.02 * np.pi}, 1 / np.sqrt(1 - 1e-4) - 1),
        ({"scruton": M / 1.23}, 0),
        ({"require": [{"modes": [2], "zeta": 0.004}]}, 1),
    ):
        cube = closed({"eta": best}, cable=cable, design=design | {"over": ["damping"]})
        assert cube.margin.item() == pytest.approx(margin, abs=1e-12)
    assert closed(free, [1, 4], design={"modes": "worst"}).d_eta == pytest.approx(best / 2)
    two = {"x": {"minimize": [0.001, 0.05]}, "eta": {"minimize": [5, 20]}}
    front = closed(two, design={"zeta": 0.005, "front_points": 2})
    assert front.d_eta.values.ravel().tolist() == [5, 20]


@covers("sampling", "num seed")
def test_a_seed_gives_the_draws_that_it_always_has():
    cube = closed({"eta": {"uniform": [1, 2]}}, sampling={"num": 2, "seed": 7})
    assert cube.d_eta.values.tolist() == pytest.approx(
        [1.6645994985282067, 1.1185322427340683], rel=1e-14
    )


@covers("cases", "file encoding decimal sheet columns ignore")
def test_how_a_cases_file_is_read(tmp_path):
    (tmp_path / "a.csv").write_bytes("name;d_eta\nВанта;1.250\n".encode("cp1251"))
    cube = closed({}, cases={"file": tmp_path / "a.csv", "encoding": "cp1251", "decimal": ","})
    assert (cube.case.item(), cube.d_eta.item()) == ("Ванта", 1250)
    (tmp_path / "b.csv").write_text("d_eta,Size\n1,2\n")
    options = {"columns": {"d_eta": "Size"}, "ignore": ["d_eta"]}
    assert closed({}, cases={"file": tmp_path / "b.csv"} | options).d_eta == 2
    book = openpyxl.Workbook()
    for sheet, eta in ((book.active, 1), (book.create_sheet("second"), 2)):
        sheet.append(["d_eta"]), sheet.append([eta])
    book.save(tmp_path / "a.xlsx")
    assert closed({}, cases={"file": tmp_path / "a.xlsx", "sheet": "second"}).d_eta == 2


LEVEL = STAY | {"diameter": 0.2, "inclination": 0, "damping": 0.01}
GALE = {
    "basic_speed": 31,
    "base_height": 40,
    "drag": 1.9,
    "lift": -0.45,
    "air_density": 0.9,
    "coherence_decay": 3,
    "vertical_intensity": 0.8,
    "vertical_scale": 0.3,
}


@covers("wind", " ".join(GALE) + " terrain aerodynamic_damping")
@pytest.mark.parametrize(
    ("terrain", "roughness", "wind"),
    [
        ("IV", 1.0, GALE),
        ("I", 0.01, {"basic_speed": 20, "base_height": 9, "aerodynamic_damping": False}),
    ],
)
def test_the_wind_is_that_of_a_modal_sum(terrain, roughness, wind):
    output = {"variables": ["scruton"]}
    cube = sweep.run({"cable": LEVEL, "wind": wind | {"terrain": terrain}, "output": output})
    mean, rms = buffeting.mean_and_rms(LEVEL, wind, roughness)
    assert cube.mean_displacement.item() == pytest.approx(mean, rel=1e-6)
    assert cube.rms_displacement.item() == pytest.approx(rms, rel=0.004)
    assert cube.scruton.item() == pytest.approx(M * 0.01 / (wind.get("air_density", 1.23) * 0.04))


IN_TIME = GALE | {"terrain": "IV", "method": "time", "duration": 40, "time_step": 0.0025}


def test_the_wind_takes_the_own_damping_in_either_form():
    cable = {key: value for key, value in LEVEL.items() if key != "damping"}
    wind = GALE | {"terrain": "IV"}
    cube = sweep.run({"cable": cable | {"own_log_decrement": 0.06283}, "wind": wind})
    _, rms = buffeting.mean_and_rms(LEVEL, GALE, 1.0)
    assert cube.rms_displacement.item() == pytest.approx(rms, rel=0.004)


@covers("wind", "method limit distribution")
@covers("design", "reliability")
@pytest.mark.parametrize(("distribution", "scale"), [("normal", np.asarray), ("lognormal", np.log)])
def test_the_reliability_is_that_of_the_peaks(distribution, scale):
    wind = IN_TIME | {"limit": 1.7, "distribution": distribution}
    tables = {"sampling": {"num": 5}, "design": {"reliability": 2.5}}
    cube = sweep.run({"cable": LEVEL, "wind": wind} | tables)
    peaks = scale(cube.peak_displacement.values)
    index = (scale(1.7 * 0.2) - peaks.mean()) / peaks.std(ddof=1)
    assert cube.reliability_index.item() == pytest.approx(index)
    # Five samples are credited only with the lower of two 95% confidence bounds. For normal peaks,
    # the index times the root of their number has a noncentral t distribution.
    exact = special.nctdtrinc(4, 0.95, index * np.sqrt(5)) / np.sqrt(5)
    by_error = index - special.stdtrit(4, 0.95) * cube.reliability_error.item()
    assert cube.margin.item() == pytest.approx(min(exact, by_error) / 2.5 - 1, abs=2e-3)


@covers("wind", "duration time_step stretching")
def test_stretching_adds_a_cubic_stiffness():
    """An upright cable has no sag, and in a uniform load its mean shape is a parabola."""
    cable = LEVEL | {"inclination": 90, "damping": 0.5, "axial_stiffness": 3e11}
    wind = IN_TIME | {"base_height": 5000, "coherence_decay": 0, "lift": 2}
    linear, stretched = (
        sweep.time_history({"cable": cable, "wind": wind | {"stretching": on}}).displacement
        for on in (False, True)
    )
    assert linear.size == 40 / 0.0025 and linear.time[-1] == pytest.approx(40 - 0.0025 / 2)
    added = 8 * 3e11 / (3 * T * L**2) * stretched**3
    assert added.mean() > 0.5 * stretched.mean()
    assert (stretched + added).mean() == pytest.approx(linear.mean().item(), rel=0.01)


@covers("cluster", "kind jobs cores gpus memory walltime queue account interface setup directives")
def test_each_key_of_the_cluster_reaches_the_job(command):
    Path("s.toml").write_text("""
        modes = { to = 1000 }
        dampers.d = { type = "viscous", x = 0.1, eta = { linear = [0, 1], num = 9000 } }
        [cluster]
        jobs = 3
        cores = 5
        gpus = 2
        memory = "7GB"
        walltime = "02:30:00"
        queue = "long"
        account = "stays"
        setup = ["module load cuda"]
        directives = ["--qos=high"]
    """)
    lines = command("submit", "s.toml", "--dry-run").splitlines()
    options = (
        "array=0-2 cpus-per-task=5 gres=gpu:2 mem=7G time=02:30:00 partition=long account=stays"
    )
    assert {*(f"#SBATCH --{option}" for option in options.split()), "#SBATCH --qos=high"} < {*lines}
    assert lines[-2] == "module load cuda"
    dask = "submit", "s.toml", "--dry-run", "--set", "cluster.kind=dask"
    assert "cluster.interface is needed" in command(*dask, code=2)
    assert "--scheduler slurm" in command(*dask, "--set", "cluster.interface=ib0")


@covers("report", "title project revision author checker")
def test_the_title_block_may_change_between_runs_on_one_cube(command):
    Path("s.toml").write_text('modes = [1]\n[report]\ntitle = "North"\nrevision = 1')
    command("run", "s.toml")
    changes = {"revision": "B", "project": "Crossing", "author": "Office", "checker": "Other"}
    command("run", "s.toml", *(f"--set=report.{key}={text}" for key, text in changes.items()))
    assert study_of(open_cube("outputs/s.zarr")).report == {"title": "North"} | changes


@covers("design", "planes")
def test_the_sideways_plane_has_no_sag():
    """At λ² = 100, mode 1 is antisymmetric, with z = 2π. Sideways it has z = π.

    A weak dashpot gives ζ = η·sin²(zx)/z in either.
    """
    damper = {"type": "viscous", "x": 0.02, "eta": 1e-3}
    config = {"modes": [1], "dampers": {"d": damper}, "cable": {"sag": 100}}
    for planes, z in (("vertical", 2 * np.pi), ("both", np.pi)):
        for tolerance, share in (({}, 1), ({"d_eta": "10 %"}, 0.9)):
            design = {"zeta": 1e-7, "planes": planes, "tolerance": tolerance}
            expected = share * 1e-3 * np.sin(0.02 * z) ** 2 / z
            assert sweep.run(config | {"design": design}).least_zeta == pytest.approx(
                expected, 1e-4
            )


@covers("design", "tolerance limit")
def test_the_keys_for_the_stay_as_it_is_built():
    """A weak dashpot on a string has ζ = η·sin²(πx)/π, and moves by A·sin(πx)."""
    damper = {"type": "viscous", "x": 0.02, "eta": 1e-3}
    design = {"zeta": 1e-7, "tolerance": {"d_eta": "10 %"}}
    config = {"modes": [1], "dampers": {"d": damper}, "cable": STAY | {"amplitude": 0.1}}
    cube = sweep.run(config | {"design": design | {"limit": {"d_stroke": 0.01}}})
    assert cube.least_zeta == pytest.approx(0.9e-3 * np.sin(0.02 * np.pi) ** 2 / np.pi, rel=1e-4)
    assert cube.margin == pytest.approx(0.01 / (0.1 * np.sin(0.02 * np.pi)) - 1, rel=1e-4)

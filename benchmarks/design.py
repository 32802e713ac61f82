"""Sensitivities and optima against the plain solve, and a whole bridge as one command.

An optional argument names a cable schedule to design, in place of 112 invented stays.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar, newton

import sweep
from benchmarks import baselines
from benchmarks.process import Bench, Cost
from benchmarks.timing import best_times, in_turns

INNER = {
    "type": "rubber",
    "x": {"linear": [0.002, 0.01], "num": 10},
    "k_bar": {"log": [10, 1000], "num": 25},
    "phi": {"linear": [0, 1.5], "num": 10},
    "ks_bar": {"log": [0.001, 0.5], "num": 8},
}
OUTER = {"type": "viscous", "x": {"linear": [0.012, 0.05], "num": 10}}
BOUNDS = [0.1, 200]
BRIDGE = """
modes = {{ below = "3 Hz" }}
cases = {{ file = {schedule} }}
cable.ends = "clamped"
design = {{ modes = "worst", zeta = 0.01 }}

[dampers.a]
type = "viscous"
x = {{ minimize = [0.005, 0.1] }}
c = {{ optimize = ["1 kN*s/m", "2000 kN*s/m"] }}
"""
TOLERANCES = 'tolerance = { a_c = "15 %", tension = "10 %", a_x = 0.0003 }'
TWO_DAMPERS = str(Path(__file__).with_name("two_dampers.toml"))
IN_PYTHON = "import sys, sweep; sweep.run(sys.argv[1])"
GRADIENT = """
import jax, sweep
jax.config.update("jax_enable_x64", True)
cable = sweep.Cable(1.2, 2e-5, "clamped")
zeta = lambda eta: sweep.solve_mode([sweep.inertial(0.03, eta, 0.5)], 1, cable).zeta
jax.jit(jax.value_and_grad(zeta))(5.0)
"""


def study(eta: object, **tables: object) -> object:
    """A million points."""
    dampers = {"inner": INNER, "outer": OUTER | {"eta": eta}}
    return sweep.run({"modes": [1, 2, 3, 4, 5], "dampers": dampers, **tables})


def scipy_optimum(x1: float, k: float, phi: float, ks: float, x2: float, mode: int) -> float:
    def loss(eta: float) -> float:
        rubber, z = baselines.start(x1, k, phi, ks, x2, eta, mode)
        z = newton(lambda z: baselines.equation(np, z, x1, rubber, x2, eta), z, tol=1e-10)
        return -z.imag / abs(z)

    return -minimize_scalar(loss, bounds=BOUNDS, method="bounded").fun


def in_memory() -> None:
    names = ["inner_x", "inner_k_bar", "inner_phi", "inner_ks_bar", "outer_x", "outer_eta"]
    etas = [2.0, 5.0, 10.0, 20.0]
    runs = {
        "plain": partial(study, etas),
        "slopes": partial(study, etas, output={"sensitivities": names}),
        "optima": partial(study, {"optimize": BOUNDS}),
    }
    times, cube = best_times(runs, repeats=5), runs["optima"]()
    plain, optimum = times["plain"] / len(etas) / 1e6, times["optima"] / 1e6
    print(f"Plain solve, through sweep.run: {1e-6 / plain:.1f} M roots/s")
    print(
        f"With all six sensitivities:     {times['slopes'] / times['plain']:.2f}x the plain solve"
    )
    print(f"A million optimal η:            {optimum / plain:.1f} plain solves each")

    rng = np.random.default_rng(0)
    points = [cube.zeta[tuple(rng.integers(0, cube.zeta.shape))] for _ in range(200)]
    inputs = [[point[name].item() for name in (*names[:-1], "mode")] for point in points]
    start = time.perf_counter()
    theirs = np.array([scipy_optimum(*point) for point in inputs])
    each = (time.perf_counter() - start) / len(points)
    shortfall = (theirs - np.array(points)).max()
    print(f"Against SciPy's bounded search: {each / optimum:.0f}x; ζ lower by {shortfall:.0e}")


def bridge_table() -> np.ndarray:
    """112 real stays, with sag and a tenth of a solid bar's bending stiffness."""
    length = np.linspace(50, 300, 112)
    mass = 30 + length / 5
    return np.transpose([length, 50 * mass, mass, 25 * mass, mass**2 / 39, 75 - length / 6])


def bridge_config(folder: Path, rows: np.ndarray, schedule: str | None = None) -> Path:
    """Write the config for these rows of `bridge_table`, or for another schedule."""
    header = (
        "length [m],tension [kN],mass [kg/m],axial_stiffness [MN],"
        "bending_stiffness [kN*m^2],inclination [deg]"
    )
    path, config = folder / "stays.csv", folder / "bridge.toml"
    np.savetxt(path, rows, "%.2f", ",", header=header, comments="")
    path = Path(schedule).resolve() if schedule else path
    config.write_text(BRIDGE.format(schedule=json.dumps(str(path))))
    return config


def with_three_tolerances(nominal: Path) -> Path:
    tolerant = nominal.with_name("tolerances.toml")
    tolerant.write_text(nominal.read_text().replace("zeta = 0.01", f"zeta = 0.01, {TOLERANCES}"))
    return tolerant


def whole_commands(schedule: str | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench, table = Bench(folder), bridge_table()
        importing = partial(bench.python, "-c", "import jax, xarray, zarr")

        def show(name: str, run: Callable[[], Cost], repeats: int = 3) -> None:
            seconds, ratio = in_turns(lambda: run().seconds, lambda: importing().seconds, repeats)
            print(f"{name:<40}{seconds:5.1f} s  {ratio:.1f}x the import", flush=True)

        for name, rows in (("One real stay", table[[80]]), ("A bridge of real stays", table)):
            config = bridge_config(Path(folder), rows, schedule if len(rows) > 1 else None)
            show(f"{name}, cold", partial(bench.run, str(config), cold=True))
            show(f"{name}, warm", partial(bench.run, str(config)))
            if len(rows) == 1:
                in_python = partial(bench.python, "-c", IN_PYTHON, str(config))
                in_python()  # A caller's process has other settings, and so kernels of its own.
                show(f"{name}, sweep.run, warm", in_python)
        with_tolerances(bench, config)
        show("Six stays, two dampers each, cold", partial(bench.run, TWO_DAMPERS, cold=True), 1)
        show("jit(value_and_grad), whole process", partial(bench.python, "-c", GRADIENT))


def with_tolerances(bench: Bench, nominal: Path) -> None:
    """The bridge with three tolerances, against the same bridge with none."""
    tolerant = with_three_tolerances(nominal)
    bench.run(str(tolerant))  # This run fills the compile cache.
    seconds, ratio = in_turns(
        lambda: bench.run(str(tolerant)).seconds, lambda: bench.run(str(nominal)).seconds
    )
    name = "The bridge with three tolerances, warm"
    print(f"{name:<40}{seconds:5.1f} s  {ratio:.1f}x the bridge with none", flush=True)


def main(schedule: str | None = None) -> None:
    in_memory()
    whole_commands(schedule)


if __name__ == "__main__":
    main(*sys.argv[1:])

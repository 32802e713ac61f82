"""The Monte Carlo of Naranjo-Pérez et al., 100 samples of 300 s at 5 ms, against banded Newmark.

Our time includes making the wind. The baseline is handed the same records for nothing, so that the
peaks can be compared. It is timed on part of the work and scaled, in two forms; the faster counts.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jax
import numpy as np

from sweep.kernels import wind_records
from sweep.kernels.wind import respond
from sweep.study.load import load_study
from sweep.wind.turbulence import air_damping, site_of
from tests.oracles.wind_elements import Mesh, newmark_peaks

SAMPLES, DURATION, STEP, KNOTS, HOLD = 100, 300.0, 0.005, 6000, 10
COMPARED = 4
DESIGN = Path(__file__).parent.parent / "configs" / "alamillo_viscous.toml"
CONFIG = {
    "cable": {
        "length": "292 m",
        "tension": {"normal": ["4130 kN", "138 kN"]},
        "mass": "60 kg/m",
        "diameter": "0.2 m",
        "inclination": "26 deg",
        "bending_stiffness": "893 kN*m^2",
        "ends": "clamped",
    },
    "dampers": {"damper": {"type": "viscous", "x": 0.03, "c": "106 kN*s/m"}},
    "sampling": {"num": SAMPLES, "seed": 1},
    "wind": {
        "basic_speed": "26 m/s",
        "terrain": "III",
        "base_height": "10 m",
        "limit": 1.0,
        "method": "time",
        "duration": f"{DURATION} s",
        "time_step": f"{STEP} s",
    },
}


def main() -> None:
    study = load_study(CONFIG)
    values = {name: parameter.values for name, parameter in study.parameters.items()}

    def ours() -> tuple[float, np.ndarray]:
        start = time.perf_counter()
        peaks = respond(study, values, np.arange(SAMPLES))["peak_displacement"][0]
        return time.perf_counter() - start, peaks

    cold, peaks = ours()
    warm = min(ours()[0] for _ in range(3))

    site = site_of("III", values)
    with jax.enable_x64(True):
        key = wind_records.key_of(study.seed)
        loads = np.asarray(wind_records.generate(site, key, np.arange(COMPARED), DURATION, KNOTS))
        air = np.asarray(air_damping(site, 100)).repeat(4)
    mesh = Mesh(np.linspace(0, values["length"], 101))
    damper = mesh.shapes(np.array([values["damper_x"] * values["length"]]))
    damping = mesh.matrix(air) + float(values["damper_c"]) * (damper.T @ damper)
    bending = mesh.matrix(values["bending_stiffness"], 2)
    stiffnesses = [mesh.matrix(tension, 1) + bending for tension in values["tension"]]
    mass = mesh.matrix(values["mass"])

    start = time.perf_counter()
    theirs = [
        newmark_peaks(mesh, mass, damping, stiffnesses[i : i + 1], loads[:, i : i + 1], STEP, HOLD)
        for i in range(COMPARED)
    ]
    single = (time.perf_counter() - start) * SAMPLES / COMPARED
    part = np.repeat(loads[: KNOTS // 10, :1], SAMPLES, axis=1)
    start = time.perf_counter()
    newmark_peaks(mesh, mass, damping, stiffnesses, part, STEP, HOLD)
    stacked = (time.perf_counter() - start) * 10

    difference = np.abs(peaks[:COMPARED] / np.concatenate(theirs) - 1).max()
    print(f"Wind: {SAMPLES} samples of {DURATION:g} s at {STEP * 1000:g} ms")
    print(f"  Newmark, 100 beam elements, a sample at a time {single:7.1f} s  (from {COMPARED})")
    print(f"  the same, all samples in one band              {stacked:7.1f} s  (from a tenth)")
    print(f"  sweep, wind included                           {warm:7.2f} s")
    print(f"  sweep, first call, compilation included        {cold:7.2f} s")
    print(f"  {min(single, stacked) / warm:.0f}× the faster baseline (target 20×)")
    print(f"  peaks differ by at most {difference:.2%}")
    if difference > 0.01:
        raise SystemExit("The peaks do not match.")

    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "sweep", "run", DESIGN, "-o", Path(folder) / "cube.zarr"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
    print(f"  the viscous Alamillo design, as a whole process: {seconds:.0f} s (target 120 s)")


if __name__ == "__main__":
    main()

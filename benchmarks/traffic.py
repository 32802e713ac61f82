"""Calls, bytes, padding and host time with an 80 GB GPU's settings, counted on the CPU."""

import tempfile
from pathlib import Path

from benchmarks.optima import map_config
from benchmarks.process import Bench
from sweep.runtime import process
from sweep.study.load import load_study
from sweep.study.model import Study

CONFIGS = Path(__file__).parents[1] / "configs"
BLOCKS = 6


def studies() -> dict[str, Study]:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        real = load_study(bench.config(1e8, real=True)[0])
        each = load_study(map_config(bench, 1e7, "each")[0])
        worst = load_study(map_config(bench, 1e6, "worst")[0])
    return {
        "design chart": load_study(CONFIGS / "design_chart.toml"),
        "real-stay grid": real,
        "optima, each": each,
        "optima, worst": worst,
        "bridge": load_study(CONFIGS / "bridge.toml"),
    }


def main() -> None:
    process.adopt()  # The command's settings decide the host's time.
    from tests.kernels.traffic import traffic_of

    print(f"{'':<16}{'points':>11}{'calls':>7}{'MB up':>8}{'MB down':>9}{'padding':>9}{'host':>9}")
    for name, study in studies().items():
        traffic_of(study, BLOCKS)  # The first pass compiles, and tabulates the geometries.
        found = traffic_of(study, BLOCKS)
        each = found.host_seconds / found.points * 1e9
        print(
            f"{name:<16}{found.points:>11,}{found.calls:>7}{found.up / 1e6:>8.1f}"
            f"{found.down / 1e6:>9.1f}{found.padding:>9.2f}"
            f"{found.host_seconds:>7.2f} s, {each:,.1f} ns a point"
        )


if __name__ == "__main__":
    main()

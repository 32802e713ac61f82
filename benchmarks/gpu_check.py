"""For a machine with a GPU: check the reference roots on it, and time it against the CPU."""

import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import sweep
from benchmarks.process import Bench
from benchmarks.timing import best_times
from tests.solve.reference import FAMILIES, check_family


def main(device: str = "gpu", points: float = 2e7) -> None:
    for name in FAMILIES:
        check_family(name, device)
        print(f"{name:<22} matches", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for real in (False, True):
            path, count = Bench(folder).config(points, real)
            config = tomllib.loads(Path(path).read_text())
            runs = {name: partial(sweep.run, config, device=name) for name in ("cpu", device)}
            times = best_times(runs, repeats=2)
            print(
                f"{'Real-stay' if real else 'Taut'} grid, in memory: "
                f"{count / times[device] / 1e6:.1f} million roots/s, "
                f"{times['cpu'] / times[device]:.1f}x this machine's CPU"
            )


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except sweep.InputError as error:
        sys.exit(str(error))

"""What a verdict costs, against an earlier commit of the same program.

An optional argument names that commit, in place of version 0.3.0.
"""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path

from benchmarks.design import bridge_config, bridge_table, with_three_tolerances
from benchmarks.process import CONFIG, REAL, Bench, Cost
from benchmarks.timing import in_turns

REQUIRED = "design.zeta = 0.005\n"
RUBBER_AND_VISCOUS = REQUIRED + CONFIG.format(few=20, many=50, etas=25).replace(
    'output = { variables = ["zeta"] }', ""
)
INERTIAL = """
cable = { length = "100 m", tension = "2400 kN", mass = "60 kg/m" }

[dampers.d]
type = "inertial"
x = { linear = [0.01, 0.03], num = 20 }
mu = { linear = [0.01, 2], num = 200 }
eta = { linear = [1, 20], num = 500 }
"""
TUNED = """
[dampers.d]
type = "tuned_mass"
x = { linear = [0.02, 0.1], num = 20 }
mu = { linear = [0.005, 0.02], num = 20 }
k_bar = { linear = [0.1, 1], num = 50 }
eta = { linear = [0.01, 0.05], num = 50 }
"""
FIVE_MODES = REQUIRED + "modes = [1, 2, 3, 4, 5]\n"
SWEEPS = {
    "50 million points, taut string": RUBBER_AND_VISCOUS,
    "50 million points, real stay": RUBBER_AND_VISCOUS + REAL,
    "10 million points, inertial damper": FIVE_MODES + INERTIAL,
    "The same, in a range of frequencies": REQUIRED + 'modes.below = "5.7 Hz"\n' + INERTIAL,
    "5 million points, tuned mass": FIVE_MODES + TUNED,
}


def checked_out(commit: str, folder: Path) -> Path:
    """A folder that holds the package as it was at a commit."""
    command = ["git", "archive", commit, "sweep"]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def compare(name: str, run: Callable[[], Cost], yardstick: Callable[[], Cost], words: str) -> None:
    run(), yardstick()  # These fill the compile caches.
    seconds, ratio = in_turns(lambda: run().seconds, lambda: yardstick().seconds)
    print(f"{name:<44}{seconds:5.1f} s  {ratio:.2f}x {words}", flush=True)


def reporter(bench: Bench, config: Path) -> Callable[[], Cost]:
    """Run a study, and return what writes its report."""
    cube, page = str(bench.folder / "kept.zarr"), str(bench.folder / "report.html")
    bench.python("-m", "sweep", "run", str(config), "-o", cube)
    return partial(bench.python, "-m", "sweep", "report", cube, "-o", page)


def main(commit: str = "24da304") -> None:
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        new, old = Bench(ours), Bench(theirs, source=checked_out(commit, Path(theirs, "source")))
        config = Path(ours, "sweep.toml")
        for name, text in SWEEPS.items():
            config.write_text(text)
            compare(name, partial(new.run, str(config)), partial(old.run, str(config)), commit)

        bridge = bridge_config(Path(ours), bridge_table())
        importing = partial(new.python, "-c", "import jax, xarray, zarr")
        compare("112 stays, with the check", partial(new.run, str(bridge)), importing, "the import")
        tolerant = with_three_tolerances(bridge)
        name = "Their report, with three tolerances"
        compare(name, reporter(new, tolerant), reporter(old, tolerant), commit)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Maps of optimal dashpots, and sensitivities, as whole processes on the grid of a real stay.

An optional argument scales the sizes. Cubes go to TMPDIR, and are deleted.
"""

import sys
import tempfile

from benchmarks.process import REAL, Bench
from benchmarks.timing import in_turns

MAP = """
modes = [1, 2, 3, 4, 5]
output = {{ variables = ["zeta"] }}
design = {{ modes = "{modes}" }}

[dampers.inner]
type = "rubber"
x = {{ linear = [0.004, 0.012], num = 20 }}
k_bar = {{ log = [10, 1000], num = {springs} }}
phi = {{ linear = [0, 0.5], num = 20 }}

[dampers.outer]
type = "viscous"
x = {{ linear = [0.015, 0.03], num = 20 }}
eta = {{ optimize = [0.5, 50] }}
"""
SENSITIVITIES = '["zeta"], sensitivities = ["outer_eta", "outer_x"]'


def map_config(bench: Bench, optima: float, modes: str) -> tuple[str, int]:
    """A study of about so many optimal η on a real stay, and their exact number."""
    for_each_spring = 20**3 * (5 if modes == "each" else 1)
    springs = max(round(optima / for_each_spring), 2)
    path = bench.folder / f"{modes}.toml"
    path.write_text(MAP.format(modes=modes, springs=springs) + REAL)
    return str(path), springs * for_each_spring


def optimal_map(bench: Bench, optima: float, modes: str, words: str) -> None:
    from benchmarks.baselines import numba_rate

    config, count = map_config(bench, optima, modes)
    peak = bench.run(config).peak_bytes  # This run fills the compile cache.
    seconds, ratio = in_turns(lambda: bench.run(config).seconds, lambda: count / numba_rate())
    print(
        f"{f'{count:.0e} optimal η, {words}, warm':<52}{count / seconds / 1e6:6.2f} M/s  "
        f"{1 / ratio:.3f}x Numba, {seconds:.1f} s, peak {peak / 2**20:.0f} MiB",
        flush=True,
    )


def sensitivities(bench: Bench, wanted: float) -> None:
    plain, points = bench.config(wanted, real=True)
    sloped = bench.folder / "sensitivities.toml"
    sloped.write_text((bench.folder / plain).read_text().replace('["zeta"]', SENSITIVITIES))
    peak = bench.run(str(sloped)).peak_bytes  # This also fills the cache for the plain grid.
    seconds, ratio = in_turns(
        lambda: bench.run(str(sloped)).seconds, lambda: bench.run(plain).seconds
    )
    print(
        f"{f'{points:.0e} points with two sensitivities, warm':<52}{seconds:6.1f} s    "
        f"{ratio:.2f}x the plain grid, peak {peak / 2**20:.0f} MiB"
    )


def main(scale: float = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        optimal_map(bench, 1e7 * scale, "each", "one for each mode")
        optimal_map(bench, 1e6 * scale, "worst", "each for five modes")
        sensitivities(bench, 5e7 * scale)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

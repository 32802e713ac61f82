"""A million random roots from each family's ranges: the rate and the failures."""

from collections import Counter
from functools import partial

import numpy as np

from benchmarks.timing import best_times, on_every_core
from sweep.kernels.modal import Solver
from sweep.kernels.stages import stage_kernel
from sweep.solve.stages import NEAR, STRIP
from sweep.status import Status
from tests.oracles.families import NAMES, Family, family

POINTS = 10**6


def solve(designs: Family) -> Counter[str]:
    solver = Solver(designs.layout)

    def block(*columns: np.ndarray) -> Counter[str]:
        values = dict(zip(designs.values, columns, strict=True))
        status = solver.solve(solver.problem(values, designs.modes)).status
        return Counter(points=status.size, failed=np.count_nonzero(status == Status.FAILED))

    return sum(on_every_core(block, list(designs.values.values())), Counter())


def only_hard(designs: Family) -> Family:
    """The single modes that neither the fast path nor the light strip can answer."""
    problem = Solver(designs.layout).problem(designs.values, designs.modes)
    hard = [stage_kernel(stage)(problem).status == Status.FAILED for stage in (NEAR, STRIP)]
    rows = np.flatnonzero(np.all(hard, axis=(0, 2)))
    return designs._replace(values={name: v[rows] for name, v in designs.values.items()})


def main() -> None:
    families = {name: family(name, POINTS) for name in NAMES}
    high = family("far_from_end", 3 * POINTS)._replace(modes=np.array([[4.0, 5, 6, 7]]))
    families["all in the deep strip"] = only_hard(high)
    taut = partial(solve, families["rubber_viscous"])
    print(f"{'Family':<22} M roots/s  of taut  failed")
    for name, designs in families.items():
        times = best_times({"taut": taut, "this": partial(solve, designs)}, repeats=3)
        tally = solve(designs)
        rate = tally["points"] / times["this"]
        print(
            f"{name:<22} {rate / 1e6:9.2f}  1/{POINTS / times['taut'] / rate:<5.1f} "
            f"{tally['failed']:7d}",
            flush=True,
        )
    laws = families["power_law"], families["power_law, linear"]
    taut_laws = [f._replace(values={k: v for k, v in f.values.items() if k != "sag"}) for f in laws]
    for name, pair in {
        "A power law against a dashpot, with sag": laws,
        "The same on a taut string": taut_laws,
        "A fixity against clamped ends": (families["fixity"], families["sag_bending_clamped"]),
    }.items():
        this, that = best_times({str(i): partial(solve, f) for i, f in enumerate(pair)}, 3).values()
        print(f"{name:<42} {this / that:.2f}x", flush=True)


if __name__ == "__main__":
    main()

"""The series of shared geometries and the strips against the full search, on extreme points."""

import numpy as np

from sweep.kernels.stages import stage_kernel
from sweep.solve.stages import DEEP_STRIP, FULL_SEARCH, STRIP
from sweep.status import Status
from tests.solve.extremes import SYSTEMS, Designs
from tests.solve.grids import KINDS, MORE_KINDS, compared

MORE_SYSTEMS = {
    "pinned": (("viscous", "viscous"), {"sag": (0.01, 1e4), "bending": (1e-9, 0.1)}, "pinned"),
    "tuned, taut": (("tuned_inerter", "inertial", "viscous"), {}),
}
MODES = np.array([[1.0, 2, 3, 4, 5, 10, 25, 40]])


def show(name: str, points: int, answered: int, wavenumber: float, zeta: float) -> None:
    print(
        f"{name:<32} {answered:,} of {points:,} answered; "
        f"Re z within {wavenumber:.0e}, ζ within {zeta:.0e}",
        flush=True,
    )
    if not max(wavenumber, zeta) < 1e-10:
        raise AssertionError("It differs from the full search.")


def strips(name: str, designs: Designs) -> None:
    problem = designs.problem(designs.dampers)
    full = stage_kernel(FULL_SEARCH)(problem)
    for stage in (STRIP, DEEP_STRIP):
        found = stage_kernel(stage)(problem)
        both = (found.status != Status.FAILED) & (full.status != Status.FAILED)
        np.testing.assert_array_equal(found.status[both], full.status[both])
        errors = found.wavenumber / full.wavenumber - 1, found.zeta - full.zeta
        largest = (np.nanmax(np.abs(error[both])) for error in errors)
        show(f"{stage.name}: {name}", both.size, both.sum(), *largest)


if __name__ == "__main__":
    for name, system in (SYSTEMS | MORE_SYSTEMS).items():
        strips(name, Designs(*system, count=40_000, modes=MODES, seed=1))
    for kind in KINDS | MORE_KINDS:
        show(f"series: {kind}", *compared(kind, geometries=2500, seed=1))

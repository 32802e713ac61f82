"""Calibrate the allowance for linearised dampers, and check the table that the package uses.

Run it with `python -m benchmarks.allowance`. It takes about three minutes of one core.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.free_decay import Geometry, Stretches, decay, linearised, modal_cable
from sweep.study.linearising import CALIBRATED_DISTANCE, CALIBRATED_SAG, allowance

EXPONENTS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.25, 1.5, 1.75, 2)
RANDOM_CABLES = 140
RESONANT_CABLES = 220
RESERVE = 1.1
"""The worst error is raised by this factor, because a sample can miss the very worst cable."""
STALLS_BELOW = 0.1
"""With a lower exponent, a decay can stall for a few cycles just before the damper sticks.

The allowance then covers every 12 cycles of a decay, and otherwise every 4.
"""


def cases(rng: np.random.Generator) -> Iterator[tuple[Geometry, list[int]]]:
    """Yield each cable, with the modes to release it in."""

    def drawn(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    for number in range(RANDOM_CABLES):
        geometry = Geometry(
            x=drawn(0.005, CALIBRATED_DISTANCE),
            sag=drawn(0.03, CALIBRATED_SAG) if rng.random() < 0.9 else 0.0,
            bending=drawn(1e-8, 1e-4),
            clamped=rng.random() < 0.6,
            support=drawn(0.002, 0.05) if rng.random() < 0.25 else 0.0,
        )
        yield geometry, [1, 2 + number % 4]
    # The error has a narrow peak where sag tunes the third harmonic of mode 1 to mode 3 of the
    # cable with its damper locked. That is near λ² = 25x.
    for _ in range(RESONANT_CABLES):
        x = drawn(0.005, CALIBRATED_DISTANCE)
        yield Geometry(x, x * rng.uniform(10, 45), drawn(1e-8, 1e-5), rng.random() < 0.5), [1]


def worst_ratio(found: Stretches, together: int) -> float:
    """Return the greatest promised over true damping, in so many stretches or in all there are."""
    if not found.true.size:
        return 0.0
    window = np.ones(min(together, found.true.size))
    promised, true = (np.convolve(zeta, window, "valid") for zeta in (found.promised, found.true))
    return float((promised / true).max())


def main() -> None:
    rng = np.random.default_rng(0)
    decays: dict[float, list[Stretches]] = {exponent: [] for exponent in EXPONENTS}
    for geometry, numbers in cases(rng):
        cable = modal_cable(geometry)
        for number in numbers:
            mode = linearised(cable, number)
            for exponent, found in decays.items():
                # Each decay passes through a range of sizes, and together they cover the peak.
                starts = range(rng.integers(12, 21), 92, 9)
                found += [decay(cable, mode, exponent, start) for start in starts]

    print(f"Promised over true damping, in {sum(map(len, decays.values())):,} decays")
    print("exponent  usual at the best size  most in 4 cycles  most in 12  safe allowance  in use")
    unsafe = []
    for exponent, found in decays.items():
        joined = Stretches(*map(np.concatenate, zip(*found, strict=True)))
        near_best = (joined.size > 0.7) & (joined.size < 1.4)
        usual = np.median((joined.promised / joined.true)[near_best])
        short, long = (max(worst_ratio(one, together) for one in found) for together in (1, 3))
        worst = long if exponent < STALLS_BELOW else short
        safe, used = 1 / (1 + RESERVE * (worst - 1)), allowance(exponent)
        print(f"{exponent:8}{usual:24.3f}{short:18.3f}{long:12.3f}{safe:16.3f}{used:8.3f}")
        if used > safe:
            unsafe.append(exponent)
    sys.exit(f"The allowance is too high at the exponents {unsafe}." if unsafe else 0)


if __name__ == "__main__":
    main()

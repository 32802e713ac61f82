"""The direct optimum against the general search, on over a million random designs.

An optional argument scales their number.
"""

import sys

from sweep.engine.threads import in_threads
from sweep.runtime import process

AT_ONCE = 10_000
MOST_SHORTFALL = 1e-9

# The cable, the other damper, the goal, the bounds of η, and the number of designs.
FAMILIES = [
    ("taut", "rubber", "each", (0.5, 200), 300_000),
    ("taut", "viscous", "each", (0, 1e4), 200_000),
    ("taut", "viscous", "worst", (0.5, 200), 40_000),
    ("taut", "rubber", "groups", (3, 30), 20_000),
    ("sag", "viscous", "each", (0.5, 200), 150_000),
    ("pinned", "alone", "each", (0, 1e4), 100_000),
    ("clamped", "rubber", "each", (0.5, 200), 400_000),
    ("clamped", "rubber", "each", (3, 30), 100_000),
    ("clamped", "rubber", "worst", (0.5, 200), 40_000),
    ("clamped", "rubber", "groups", (0, 1e4), 20_000),
]


def compare(cable: str, other: str, goal: str, bounds: tuple[float, float], count: int) -> int:
    """Print one family's line, and return the number of designs that the direct method answered."""
    from sweep.engine.resources import cores
    from tests.design.random_designs import compared, random_designs

    def one_batch(seed: int) -> tuple[float, ...]:
        return compared(random_designs(cable, other, goal, AT_ONCE, seed, bounds))

    seeds = range(1, max(count // AT_ONCE, 1) + 1)
    designs, answered, on_bound, shortfall, _ = zip(
        *in_threads(one_batch, seeds, len(cores())), strict=True
    )
    print(
        f"{f'{cable}, {other}, {goal}, η in {bounds}':<46}{sum(answered):>8,} of {sum(designs):,} "
        f"answered, {sum(on_bound):,} on a bound; lower by at most {max(shortfall):.0e}",
        flush=True,
    )
    if not all(value < MOST_SHORTFALL for value in shortfall):
        raise AssertionError("The general search found more damping.")
    return sum(answered)


def main(scale: float = 1) -> None:
    process.adopt()
    answered = sum(compare(*family, round(count * scale)) for *family, count in FAMILIES)
    print(f"{answered:,} direct optima were compared with the general search.")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

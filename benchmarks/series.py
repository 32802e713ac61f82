"""The series of shared geometries against the full search, on over a million points."""

from tests.solve.grids import KINDS, MORE_KINDS, compared

if __name__ == "__main__":
    for kind in KINDS | MORE_KINDS:
        points, vouched, wavenumber, zeta = compared(kind, geometries=2500, seed=1)
        print(
            f"{kind:<16} {vouched:,} of {points:,} vouched for; "
            f"Re z within {wavenumber:.0e}, ζ within {zeta:.0e}",
            flush=True,
        )
        if not max(wavenumber, zeta) < 1e-10:
            raise AssertionError("The series differs from the full search.")

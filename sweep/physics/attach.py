"""Attaching devices to a structure whose flexibility matrix is known."""

from collections.abc import Sequence

from sweep.physics.pairs import Complex
from sweep.physics.system import Number

Matrix = list[list[Number]]
"""The lower triangle of a symmetric matrix, by rows."""
Law = tuple[Complex, Complex]
"""A stiffness Z as its numerator and denominator, either of which may be zero."""


def attach(flexibility: Matrix, laws: Sequence[Law]) -> tuple[list[Complex], Matrix]:
    """Put a stiffness Z on each of the first coordinates in turn, by G ← G − g gᵀ Z / (1 + Z G_jj).

    Returns the pivots, whose product is det(I + ZG) times the denominators, and the flexibility
    that is left among the other coordinates.
    """
    pivots = []
    for top, bottom in laws:
        (own,), *rows = flexibility
        pivots.append(bottom + top * own)
        share = top / pivots[-1]
        flexibility = [
            [entry - share * row[0] * other[0] for entry, other in zip(row[1:], rows, strict=False)]
            for row in rows
        ]
    return pivots, flexibility

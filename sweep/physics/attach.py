"""Attaching devices to a structure whose flexibility matrix is known."""

from collections.abc import Sequence

from sweep.physics.pairs import Complex
from sweep.physics.system import Number

Matrix = list[list[Number]]
"""The lower triangle of a symmetric matrix, by rows."""
Law = tuple[Complex, Complex]
"""A stiffness Z as its numerator and denominator, either of which may be zero."""


def attach(flexibility: Matrix, laws: Sequence[Law]) -> tuple[list[Complex], Matrix]:
    """Put a stiffness Z on each of the first coordinates in turn, and eliminate that coordinate.

    With g as the column of coordinate j, each step is G ← G − g gᵀ Z / (1 + Z G_jj).

    Returns the pivots, whose product is det(I + ZG) times the denominators, and the flexibility
    that is left among the other coordinates.
    """
    pivots = []
    for numerator, denominator in laws:
        (own,), *rows = flexibility
        pivot = denominator + numerator * own
        pivots.append(pivot)
        share = numerator / pivot
        column = [row[0] for row in rows]
        flexibility = []
        for i, (_, *entries) in enumerate(rows):
            flexibility.append([g - share * column[i] * column[j] for j, g in enumerate(entries)])
    return pivots, flexibility

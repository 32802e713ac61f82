"""A quadrilateral in the complex plane, around which a function's roots are counted."""

from typing import NamedTuple

from sweep.physics.pairs import Complex
from sweep.physics.system import Number


class Quadrilateral(NamedTuple):
    """A rectangle whose left side may slant. Each field is the real or imaginary part of a side."""

    lower_left: Number
    right: Number
    upper_left: Number
    bottom: Number
    top: Number

    def at(self, t: Number) -> Complex:
        """Return a point of the boundary, which t from 0 to 1 follows anticlockwise.

        It starts at the lower left corner, and each side takes a quarter of t.
        """
        # How much of each side has been covered, from 0 to 1.
        bottom, right, top, left = ((4 * t - side).clip(0, 1) for side in range(4))
        re = (
            (1 - bottom + left) * self.lower_left
            + (bottom - top) * self.right
            + (top - left) * self.upper_left
        )
        return Complex(re, self.bottom + (right - left) * (self.top - self.bottom))

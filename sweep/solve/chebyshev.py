"""From a function's values at Chebyshev's nodes in [−1, 1] to its series, and on to powers."""

import numpy as np
from numpy.polynomial import chebyshev


def nodes(count: int) -> np.ndarray:
    """Return the nodes in rising order. They mirror each other about 0."""
    return chebyshev.chebpts1(count)


def to_series(count: int) -> np.ndarray:
    """Return the matrix, by node and term, that turns values at the nodes into a series."""
    return np.linalg.inv(chebyshev.chebvander(nodes(count), count - 1)).T


def to_powers(count: int) -> np.ndarray:
    """Return the matrix, by term and power, that turns a series into an ordinary polynomial.

    Its entries are exact, whereas inverting a matrix of powers would lose digits.
    """
    rows = (chebyshev.cheb2poly(term) for term in np.eye(count))
    return np.array([np.pad(row, (0, count - len(row))) for row in rows])

"""From a function's values at Chebyshev's nodes in [−1, 1] to its series, and on to powers."""

import numpy as np
from numpy.polynomial import chebyshev


def nodes(count: int) -> np.ndarray:
    return chebyshev.chebpts1(count)


def to_series(count: int) -> np.ndarray:
    """By node and term."""
    return np.linalg.inv(chebyshev.chebvander(nodes(count), count - 1)).T


def to_powers(count: int) -> np.ndarray:
    """By term and power. These are exact, where inverting a matrix of powers loses digits."""
    rows = (chebyshev.cheb2poly(term) for term in np.eye(count))
    return np.array([np.pad(row, (0, count - len(row))) for row in rows])

"""The frequencies at which a damper vibrates by itself, with the cable held still. In NumPy.

They are the poles of its Z. Each gives the cable with its dampers one more root than the bare
cable has.
"""

from itertools import zip_longest

import numpy as np

from sweep.physics.devices import Part, masses, parts_of, support_of
from sweep.physics.system import Damper, Number, is_literal

Terms = list[Number]
"""A polynomial in u = iz − 1, from its constant term upwards.

No stable damper has a pole at u = 0. So the constant term of Z's denominator is never 0, even
where an element is.
"""

_STATIC = 1e-3
"""A pole with a smaller Re z is no vibration."""


def can_resonate(damper: Damper) -> bool:
    """Return whether the damper has a mass in series with something else."""
    is_in_series = len(parts_of(damper)) > 1 or not is_literal(support_of(damper), 0)
    return is_in_series and bool(masses(damper))


def resonances(damper: Damper) -> np.ndarray:
    """Return the poles with Im z < Re z along a new last axis. Any other pole is NaN."""
    if not can_resonate(damper):
        return np.empty(0, complex)
    first, *others = parts_of(damper)
    top, bottom = _stiffness(first), [1.0]
    for own in map(_stiffness, others):
        top, bottom = _product(top, own), _sum(top, _product(bottom, own))
    denominator = _sum(bottom, _product([support_of(damper)], top))
    with np.errstate(all="ignore"):
        z = -1j * (1 + 1 / _reciprocal_zeros(denominator))
    z = np.where((z.real > _STATIC) & (z.imag < z.real) & np.isfinite(z), z, np.nan)
    # Each pole that vibrates has a mirror image with Re z < 0. Sorting puts the NaN last.
    return np.sort(z)[..., : z.shape[-1] // 2]


def _stiffness(part: Part) -> Terms:
    spring = part.k if is_literal(part.loss, 0) else part.k + 1j * part.loss
    return [spring + part.c + part.mass, part.c + 2 * part.mass, part.mass]


def _sum(a: Terms, b: Terms) -> Terms:
    return [x + y for x, y in zip_longest(a, b, fillvalue=0)]


def _product(a: Terms, b: Terms) -> Terms:
    terms: Terms = [0] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            terms[i + j] = terms[i + j] + x * y
    return terms


def _reciprocal_zeros(terms: Terms) -> np.ndarray:
    """Return 1/u for each zero, as the eigenvalues of a companion matrix."""
    while len(terms) > 2 and not np.any(terms[-1]):
        terms = terms[:-1]
    constant, *higher = np.broadcast_arrays(*terms)
    if len(higher) == 2:  # The usual case has a formula, which is much quicker.
        half, product = higher[0] / (2 * constant), higher[1] / constant
        spread = np.sqrt(half * half - product + 0j)
        return np.stack([-half - spread, -half + spread], axis=-1)
    first_row = np.stack([-term / constant for term in higher], axis=-1)
    companion = np.zeros((*first_row.shape, len(higher)), first_row.dtype) + np.eye(
        len(higher), k=-1
    )
    companion[..., 0, :] = np.where(np.isfinite(first_row), first_row, 0)
    return np.linalg.eigvals(companion)

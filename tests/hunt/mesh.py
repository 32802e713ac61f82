"""The bare cable as high-order finite elements, reduced to its low modes and a few static shapes.

The elements are those of `tests.oracles.elements`, but each has the degree that it needs.
"""

from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.polynomial import legendre

# The cubics that have a unit value or slope at one end of [−1, 1], and the lines, by power.
_CUBICS = np.array([[2, -3, 0, 1], [1, -1, -1, 1], [2, 3, 0, -1], [-1, -1, 1, 1]]) / 4
_LINES = np.array([[1, -1], [1, 1]]) / 2


class Cable(NamedTuple):
    """Coordinates in which the stiffness is the identity, and the mass is diagonal."""

    masses: np.ndarray
    """1/z² of each coordinate, from the lowest mode upwards."""
    at_dampers: np.ndarray
    along: np.ndarray
    """The displacement of each coordinate at many places, to find a shape's greatest value."""

    @property
    def bare(self):
        return self.masses**-0.5


@lru_cache(256)
def cable(places, sag, bending, fixity, highest, fine=False):
    """A model that is accurate up to mode `highest`, for forces at these places."""
    masses, at_dampers, along, areas = _without_sag(places, bending, fixity, highest, fine)
    if not sag:
        return Cable(masses, at_dampers, along)
    stiffness = np.eye(len(masses)) + sag * np.outer(areas, areas)
    masses, shapes = _modes(np.diag(masses), stiffness)
    return Cable(masses, at_dampers @ shapes, along @ shapes)


@lru_cache(256)
def _without_sag(places, bending, fixity, highest, fine):
    kept = 2 * highest + 10 if fine else int(1.15 * highest) + 3
    stiffness, mass, loads, along = _assembled(places, bending, fixity, kept, fine)
    masses, shapes = _modes(mass, stiffness)
    # The higher modes matter only through their static response to the loads, and its inertia.
    high, static = masses[kept:], (loads @ shapes[:, kept:]).T
    series = [static] + [static[:, :-1] * high[:, None] ** n for n in range(1, 4 if fine else 3)]
    basis = np.linalg.qr(np.hstack(series))[0]
    high, turned = np.linalg.eigh((basis.T * high) @ basis)
    shapes = np.hstack([shapes[:, :kept], shapes[:, kept:] @ (basis @ turned[:, ::-1])])
    masses = np.r_[masses[:kept], np.maximum(high[::-1], 1e-18)]
    loads = loads @ shapes
    along = np.vstack([table @ shapes[dofs] for dofs, table in along])
    return masses, loads[:-1], along, loads[-1]


def _modes(mass, stiffness):
    masses, shapes = scipy.linalg.eigh(mass, stiffness, check_finite=False)
    return np.maximum(masses[::-1], 1e-18), shapes[:, ::-1]


def _elements(places, bending, kept, fine):
    """(start, end, degree) of each element. Bending's boundary layers get their own."""
    extra = 4 if fine else 0
    layer = (6 + extra) * bending**0.5
    for a, b in pairwise(sorted({0.0, 1.0, *places})):
        parts = [(a, b, 9 if b - a > layer else 6) if bending else (a, b, 4)]
        if bending and b - a > 3 * layer:
            parts = [(a, a + layer, 6), (a + layer, b - layer, 4), (b - layer, b, 6)]
        for start, end, least in parts:
            phase = kept * np.pi * (end - start) / 2
            yield start, end, extra + max(least, int(phase + 2 * phase ** (1 / 3) + 3))


def _assembled(places, bending, fixity, kept, fine):
    """The matrices, the loads (a force at each place, then a uniform one), and tables of shapes."""
    width = 2 if bending else 1
    elements = list(_elements(places, bending, kept, fine))
    size = sum(degree + 1 - width for *_, degree in elements) + width
    stiffness, mass = np.zeros((2, size, size))
    loads, along, first = np.zeros((len(places) + 1, size)), [], 0
    for start, end, degree in elements:
        h, dofs = (end - start) / 2, slice(first, first + degree + 1)
        scale = np.ones(degree + 1)
        if bending:
            scale[[1, -1]] = h
        values, slopes, curves, areas = _integrals(width, degree)
        scales = np.outer(scale, scale)
        stiffness[dofs, dofs] += scales * (slopes / h + curves * (bending / h**3))
        mass[dofs, dofs] += scales * values * h
        loads[-1, dofs] += scale * areas * h
        loads[:-1, first] = [x == start for x in places]
        along.append((dofs, _samples(width, degree, (48 if fine else 16) * degree) * scale))
        first += degree + 1 - width
    held = [0, first]
    if bending and fixity == 1:
        held += [1, first + 1]
    elif bending:
        stiffness[[1, -1], [1, -1]] += bending**0.5 * fixity / (1 - fixity)
    # A held unknown is cut loose and has no mass, so it is in no mode and takes no load.
    for matrix in (stiffness, mass):
        matrix[held] = matrix[:, held] = 0
    stiffness[held, held], loads[:, held] = 1, 0
    return stiffness, mass, loads, along


@cache
def _basis(width, degree):
    """Legendre series in columns: the lower end's functions, the bubbles, the upper end's."""
    ends = [legendre.poly2leg(row) for row in (_CUBICS if width == 2 else _LINES)]
    orders = range(width, degree + 1 - width)
    bubbles = [legendre.legint(np.eye(k + 1)[k], width, lbnd=-1) for k in orders]
    series = ends[:width] + bubbles + ends[width:]
    return np.transpose([np.pad(terms, (0, degree + 1 - len(terms))) for terms in series])


@cache
def _integrals(width, degree):
    points, weights = legendre.leggauss(degree + 1)
    basis = _basis(width, degree)
    tables = [legendre.legval(points, legendre.legder(basis, k)) for k in range(3)]
    return *((table * weights) @ table.T for table in tables), tables[0] @ weights


@cache
def _samples(width, degree, count):
    return legendre.legval(np.linspace(-1, 1, count), _basis(width, degree)).T

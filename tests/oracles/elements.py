"""An independent method: eigenvalues of a high-order finite-element model, with NumPy and SciPy.

It shares no code with the solver. Devices are assembled from springs, dashpots and masses.
"""

from itertools import pairwise

import numpy as np
import scipy.linalg
from numpy.polynomial import Legendre, Polynomial

_DEGREE = 12


def _basis(smooth):
    """End functions and bubbles on [−1, 1]. With bending the slope is continuous too."""
    s = Polynomial([0, 1])
    if smooth:
        ends = [(1 - s) ** 2 * (2 + s), (1 - s) ** 2 * (1 + s)]
        ends += [(1 + s) ** 2 * (2 - s), (1 + s) ** 2 * (s - 1)]
        ends = [end / 4 for end in ends]
    else:
        ends = [(1 - s) / 2, (1 + s) / 2]
    order = len(ends) // 2
    bubbles = [Legendre.basis(k).integ(order, lbnd=-1) for k in range(order, _DEGREE)]
    return ends + bubbles


class Model:
    """(K + izC − z²M) u = 0. `dampers` are dicts with a type, x and dimensionless values."""

    def __init__(self, dampers, sag=0.0, bending=0.0, ends="pinned", fixity=0.0):
        width = 2 if bending else 1
        stations = np.unique([0, 1, *(d["x"] for d in dampers)])
        nodes = [np.linspace(a, b, int((b - a) * 6) + 2) for a, b in pairwise(stations)]
        self.nodes = np.unique(np.concatenate(nodes))
        basis = self.basis = _basis(bool(bending))
        self.elements = []
        inner = len(basis) - 2 * width
        size = width * len(self.nodes) + inner * (len(self.nodes) - 1)
        total = size + 2 * len(dampers) + 1
        K, C, M = np.zeros((3, total, total), complex)
        area, ground = np.zeros(total), total - 1
        points, weights = np.polynomial.legendre.leggauss(_DEGREE + 3)
        tables = [np.array([f.deriv(k)(points) for f in basis]) for k in range(3)]
        for e, (a, b) in enumerate(pairwise(self.nodes)):
            h, first = (b - a) / 2, width * len(self.nodes) + inner * e
            dofs = np.r_[width * e : width * (e + 2), first : first + inner]
            scale = np.ones((len(basis), 1))
            scale[[1, 3] if bending else []] = h
            v, slope, curve = (scale * table / h**k for k, table in enumerate(tables))
            self.elements.append((a, h, dofs, scale))
            block, w = np.ix_(dofs, dofs), weights * h
            K[block] += (slope * w) @ slope.T + bending * (curve * w) @ curve.T
            M[block] += (v * w) @ v.T
            area[dofs] += v @ w
        K += sag * np.outer(area, area)

        def join(matrix, i, j, value):
            matrix[np.ix_([i, j], [i, j])] += value * np.array([[1, -1], [-1, 1]])

        for n, d in enumerate(dampers):
            top, base = width * np.searchsorted(self.nodes, d["x"]), ground
            if d.get("ks_bar"):
                base = size + 2 * n
                join(K, base, ground, 1 / d["ks_bar"])
            tuned = d["type"].startswith("tuned")
            middle = size + 2 * n + 1 if tuned else base
            join(K, top, middle, d.get("k_bar", 0) * (1 + 1j * d.get("phi", 0)))
            join(C, top, middle, d.get("eta", 0))
            join(M, middle if tuned else top, base, d.get("mu", 0))
        last = width * (len(self.nodes) - 1)
        K[[1, last + 1], [1, last + 1]] += np.sqrt(bending) * fixity / (1 - fixity)
        fixed = [0, last, ground] + ([1, last + 1] if bending and ends == "clamped" else [])
        used = (np.abs(K) + np.abs(C) + np.abs(M)).diagonal() > 0
        self.free, self.width = np.setdiff1d(np.flatnonzero(used), fixed), width
        self.K, self.C, self.M = (m[np.ix_(self.free, self.free)] for m in (K, C, M))

    def stable(self):
        return np.linalg.eigvalsh(self.K.real)[0] > -1e-9

    def roots(self):
        """From the eigenvalues 1/(z + i), which are most accurate for the lowest modes."""
        n = len(self.K)
        K, C = self.K + self.C + self.M, self.C + 2 * self.M
        upper = np.linalg.solve(K, np.hstack([-1j * C, self.M]))
        inverse = scipy.linalg.eigvals(np.vstack([upper, np.eye(n, 2 * n)]))
        z = np.sort(1 / inverse[np.abs(inverse) > 1e-5] - 1j)
        return z[(z.real > 1e-3) & (z.imag < np.minimum(np.pi, z.real))]

    def shape(self, z, places=None):
        """The displacement at these places or at `self.nodes`, with the largest equal to 1."""
        null = np.linalg.svd(self.K + 1j * z * self.C - z * z * self.M)[2][-1].conj()
        whole = np.zeros(self.free.max() + self.width * len(self.nodes), complex)
        whole[self.free] = null
        v = whole[: self.width * len(self.nodes) : self.width]
        if places is not None:
            v = np.zeros(len(places), complex)
            for start, h, dofs, scale in self.elements:
                s = (places - start) / h - 1
                within = np.abs(s) <= 1 + 1e-12
                v[within] = whole[dofs] @ (scale * np.array([f(s[within]) for f in self.basis]))
        return v / v[np.abs(v).argmax()]


def modes(dampers, count, **cable):
    """(status, z) for modes 1 to count, by the definition in docs/solver.md."""
    model = Model(dampers, **cable)
    if not model.stable():
        return [("unstable", np.nan)] * count
    bare, roots = Model([], **cable).roots().real, model.roots()
    edges, found = np.r_[0, (bare[1:] + bare[:-1]) / 2] * (1 + 1e-10), []
    for n in range(count):
        band = roots[(roots.real > edges[n]) & (roots.real <= edges[n + 1])]
        zeta = band.imag / np.abs(band)
        tied = band[zeta < zeta.min(initial=1) + 1e-10]
        found.append(
            ("ok", tied[np.abs(tied - bare[n]).argmin()]) if band.size else ("absent", np.nan)
        )
    return found

"""The Ritz basis: sines, and a few shapes for the bends that sines resolve badly.

With s = √ε, those shapes span the static deflection under each damper, under the sag and under a
moment at each end, and also the deflection under the inertia of each of these.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from sweep.check.printed import PlainCable

_POINTS, _WEIGHTS = legendre.leggauss(16)
_TO_FINE_GRID = np.linalg.solve(
    legendre.legvander(_POINTS, 15).T, legendre.legvander(np.linspace(-1, 1, 301), 15).T
)
"""Interpolates from a cell's Gauss points to a fine grid, which includes the cell's ends."""


class RitzBasis:
    """Functions along the cable, combined so that its stiffness matrix is the identity."""

    def __init__(self, cable: PlainCable, positions: Sequence[float], sines: int) -> None:
        s = math.sqrt(cable.bending) if cable.bending > 1e-18 else 0.0
        points, weights = _quadrature(positions, s, sines)
        t = np.concatenate([points, positions, [0.0, 1.0]])
        count = len(points)

        def strains(functions: np.ndarray) -> np.ndarray:
            """Rows whose scalar products are the stiffness from tension and bending."""
            slope, curvature = functions[1:, :, :count] * np.sqrt(weights)
            return np.hstack([slope, s * curvature])

        waves, bends = _sines(t, s, sines), _bends(t, s, positions)
        wave_strains = strains(waves)
        for _ in range(2):  # The second pass removes what rounding has left of the sines.
            bends -= strains(bends) @ wave_strains.T @ waves
        _, sizes, mixes = np.linalg.svd(np.linalg.qr(strains(bends).T, mode="r"))
        distinct = sizes > 1e-9
        bends = mixes[distinct] / sizes[distinct, None] @ bends
        values, slopes = np.concatenate([waves[:2], bends[:2]], axis=1)

        # The end springs and the sag are added by QR, which stays accurate for a clamped end.
        end_spring = s * cable.fixity / max(1 - cable.fixity, 1e-12)
        ends = math.sqrt(end_spring) * slopes[:, -2:].T
        stretch = math.sqrt(cable.sag) * values[:, :count] @ weights
        factor = np.linalg.qr(np.vstack([ends, stretch, np.eye(len(values))]), mode="r")
        values = np.linalg.inv(factor).T @ values

        self._samples = values[:, :count]
        self.at_dampers = values[:, count:-2].T
        self.mass = (self._samples * weights) @ self._samples.T
        self.bare_roots = np.linalg.eigvalsh(self.mass)[::-1][:sines] ** -0.5

    def peak(self, shape: np.ndarray) -> float:
        """Return the greatest |displacement| along the cable."""
        cells = (np.array([shape.real, shape.imag]) @ self._samples).reshape(2, -1, len(_POINTS))
        real, imaginary = cells @ _TO_FINE_GRID
        return math.sqrt(np.max(real**2 + imaginary**2))


def _quadrature(positions: Sequence[float], s: float, sines: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Gauss points and weights, on cells that are finer at the ends and the dampers."""
    graded = np.add.outer([0, 1, *positions], s * np.array([-36, -8, 0, 8, 36]))
    edges = np.union1d(np.linspace(0, 1, sines // 3 + 2), graded.clip(0, 1))
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _POINTS)).ravel(), (halves * _WEIGHTS).ravel()


def _sines(t: np.ndarray, s: float, count: int) -> np.ndarray:
    """Return the values, slopes and curvatures of sines with unit stiffness."""
    q = np.pi * np.arange(1, count + 1)[:, None]
    sin, cos = np.sin(q * t), np.cos(q * t)
    return np.array([sin / q, cos, -q * sin]) * np.sqrt(2 / (1 + (s * q) ** 2))


def _bends(t: np.ndarray, s: float, positions: Sequence[float]) -> np.ndarray:
    """Return the same for the other shapes. The last two of `t` are the ends."""
    shapes = [(t**n, n * t ** (n - 1), n * (n - 1) * t ** (n - 2)) for n in (2, 3, 4)]
    for x in sorted(set(positions)):
        u, side = np.abs(t - x), np.where(t < x, -1.0, 1.0)
        shapes.append((u**3, 3 * u**2 * side, 6 * u))
        if s:
            decay = np.exp(-u / s)
            shapes.append((u + s * decay, (1 - decay) * side, decay / s))
            shapes.append(((u + s) * decay, -u / s * decay * side, (u / s - 1) * decay / s))
        else:
            shapes.append((u, side, 0 * u))
    if s:
        for u, sign in ((t, 1), (1 - t, -1)):
            decay = np.exp(-u / s)
            shapes.append((s * decay, -decay * sign, decay / s))
            shapes.append((u * decay, (1 - u / s) * decay * sign, (u / s - 2) * decay / s))
    values, slopes, curvatures = np.array(shapes).transpose(1, 0, 2)
    start, rise = values[:, -2:-1], values[:, -1:] - values[:, -2:-1]
    return np.array([values - start - rise * t, slopes - rise, curvatures])

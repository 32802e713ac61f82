"""A stay as cubic beam elements in NumPy and SciPy, in SI units. It shares no code with `sweep`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse


@dataclass(frozen=True)
class Mesh:
    """Nodes at `x` along the chord, each with a displacement and a slope."""

    x: np.ndarray
    clamped: bool = True

    def shapes(self, s: np.ndarray, derivative: int = 0) -> sparse.csr_array:
        """From the free unknowns to the displacement at each s, or to one of its derivatives."""
        element = np.clip(np.searchsorted(self.x, s) - 1, 0, self.x.size - 2)
        h = np.diff(self.x)[element]
        hermite = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]).T
        polynomials = np.polynomial.polynomial
        values = polynomials.polyval(
            (s - self.x[element]) / h, polynomials.polyder(hermite, derivative)
        )
        values = values * h ** (np.array([[0], [1], [0], [1]]) - derivative)
        rows, columns = np.tile(np.arange(s.size), 4), 2 * element + np.arange(4)[:, None]
        size = 2 * self.x.size
        whole = sparse.csr_array((values.ravel(), (rows, columns.ravel())), (s.size, size))
        held = [0, 1, size - 2, size - 1] if self.clamped else [0, size - 2]
        return whole[:, np.delete(np.arange(size), held)]

    def gauss(self, edges: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Points and weights that integrate exactly between the nodes and any further `edges`."""
        cuts = self.x if edges is None else np.union1d(self.x, edges)
        points, weights = np.polynomial.legendre.leggauss(4)
        h = np.diff(cuts)[:, None]
        return (cuts[:-1, None] + h * (points + 1) / 2).ravel(), (h * weights / 2).ravel()

    def matrix(self, density: np.ndarray | float, derivative: int = 0) -> sparse.csr_array:
        """∫ density·N Nᵀ ds, for a constant density or one given at the points of `gauss`."""
        s, weights = self.gauss()
        shapes = self.shapes(s, derivative)
        return shapes.T @ sparse.diags_array(density * weights) @ shapes

    def cell_loads(self, cells: int) -> np.ndarray:
        """The nodal forces for a unit load on each of some equal cells: (unknowns, cells)."""
        s, weights = self.gauss(np.linspace(0, self.x[-1], cells + 1))
        inside = (s / self.x[-1] * cells).astype(int)[:, None] == np.arange(cells)
        return self.shapes(s).T @ (weights[:, None] * inside)


def newmark_peaks(
    mesh: Mesh,
    mass: sparse.csr_array,
    damping: sparse.csr_array,
    stiffnesses: Sequence[sparse.csr_array],
    loads: np.ndarray,
    step: float,
    hold: int,
) -> np.ndarray:
    """The peak at mid-span for each stiffness, under `loads` of shape (times, samples, cells).

    Average acceleration, with one sparse product and one banded solve a step. The matrix is
    factorised once, and several samples are stacked into one band so that they share the calls.
    """
    count, sigma = len(stiffnesses), 2 / step
    forces = mesh.cell_loads(loads.shape[2]).T
    middle = int(mesh.shapes(mesh.x[-1:] / 2).toarray().argmax())

    def factorised(matrices: Sequence[sparse.csr_array]) -> np.ndarray:
        whole = sparse.block_diag(matrices, "csr")
        band = [np.pad(whole.diagonal(k), (k, 0)) for k in (3, 2, 1, 0)]
        return np.asfortranarray(linalg.cholesky_banded(np.array(band)))

    moving = sigma**2 * mass + sigma * damping
    factor = factorised([stiffness + moving for stiffness in stiffnesses])
    blocks = [sparse.block_diag([matrix] * count) for matrix in (moving, sigma * mass)]
    inertia = sparse.hstack(blocks, "csr")
    state = np.zeros((2, inertia.shape[0]))
    u, v = state
    u[:] = linalg.lapack.dpbtrs(factorised(stiffnesses), (loads[0] @ forces).ravel())[0]
    seen, peaks = np.empty((hold, count)), np.zeros(count)
    for load in loads:
        force = (load @ forces).ravel()
        for k in range(hold):
            mean = linalg.lapack.dpbtrs(factor, force + inertia @ state.ravel(), overwrite_b=True)[
                0
            ]
            change = 2 * (mean - u)
            u += change
            v[:] = sigma * change - v
            seen[k] = mean[middle :: mass.shape[0]]
        peaks = np.maximum(peaks, np.abs(seen).max(axis=0))
    return peaks

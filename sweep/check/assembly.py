"""The eigenproblem (K + izC − z²M)u = 0 of a cable with linear dampers."""

from collections.abc import Sequence

import numpy as np

from sweep.check.networks import DamperNetwork


class Assembly:
    """The unknowns are the cable's, whose stiffness is the identity, and the dampers' nodes."""

    def __init__(
        self, cable_mass: np.ndarray, at_dampers: np.ndarray, networks: Sequence[DamperNetwork]
    ) -> None:
        links = [(i, link) for i, net in enumerate(networks) for link in net.links if link.size]
        weakest: dict[tuple[int, str], float] = {}
        for i, link in links:
            for node in sorted({link.first, link.second} - {"cable", "ground"}):
                weakest[i, node] = min(link.size, weakest.get((i, node), np.inf))
        count = len(cable_mass)
        unknowns = np.eye(count + len(weakest))
        # Each node is scaled by its weakest link, so that rounding cannot hide a tiny damper.
        motions = {key: unknowns[count + j] / weakest[key] ** 0.5 for j, key in enumerate(weakest)}
        motions |= {(i, "cable"): row @ unknowns[:count] for i, row in enumerate(at_dampers)}
        still = np.zeros(len(unknowns))

        def across(i: int, first: str, second: str) -> np.ndarray:
            return motions.get((i, first), still) - motions.get((i, second), still)

        rows = np.array([across(i, link.first, link.second) for i, link in links])
        rows = rows.reshape(len(links), len(unknowns))
        # Turn the unknowns so that the stiffest link acts on the first alone, the next on the first
        # two, and so on. A nearly rigid link then cannot swamp the cable's stiffness.
        strengths = np.array([link.size for _, link in links]) * (rows**2).sum(axis=1)
        order = np.argsort(-strengths)
        turn, triangle = np.linalg.qr(rows[order].T, mode="complete")
        elements = np.array([link[2:] for _, link in links]).reshape(-1, 4)[order].T
        spring, loss, dashpot, mass = ((triangle * values) @ triangle.T for values in elements)

        self._cable = turn[:count]
        self._strokes = [across(i, "cable", net.far_node) @ turn for i, net in enumerate(networks)]
        self._stiffness = self._cable.T @ self._cable + (
            spring + 1j * loss if loss.any() else spring
        )
        self._damping = dashpot
        self._mass = self._cable.T @ cable_mass @ self._cable + mass

    def is_stable(self) -> bool:
        """Return whether no static deflection releases energy."""
        scale = np.sqrt(1 + np.abs(self._stiffness.real.diagonal()))
        return bool(np.linalg.eigvalsh(self._stiffness.real / np.outer(scale, scale))[0] > -1e-9)

    def roots(self) -> np.ndarray:
        """Return the roots that vibrate, in order of Re z.

        The eigenvalues are 1/(iz − 1), so an unknown without mass just gives a zero.
        """
        size = len(self._mass)
        shifted = self._stiffness + self._damping + self._mass
        top = -np.linalg.solve(shifted, np.hstack([self._damping + 2 * self._mass, self._mass]))
        inverses = np.linalg.eigvals(np.vstack([top, np.eye(size, 2 * size)]))
        z = -1j * (1 + 1 / inverses[np.abs(inverses) > 1e-8])
        return np.sort(z[(z.real > 1e-4) & (z.imag > -1)])

    def shape(self, z: complex) -> tuple[np.ndarray, list[float]]:
        """Return the cable's shape and the strokes, as the response to a load at this root."""
        z *= 1 + 1e-14j  # Exactly at the root, the matrix could be singular.
        load = np.sqrt(np.abs(self._mass.diagonal())) * np.cos(np.arange(len(self._mass)))
        motion = np.linalg.solve(self._stiffness + 1j * z * self._damping - z**2 * self._mass, load)
        return self._cable @ motion, [float(abs(row @ motion)) for row in self._strokes]


def resonances(networks: Sequence[DamperNetwork]) -> np.ndarray:
    """Return the roots of the dampers alone, with the cable held still."""
    massive = [net for net in networks if any(link.mass for link in net.links)]
    if not massive:
        return np.zeros(0, complex)
    return Assembly(np.zeros((0, 0)), np.zeros((len(massive), 0)), massive).roots()

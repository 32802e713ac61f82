"""The roots and shapes of a cable with linear dampers. Everything here is dimensionless."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

DEEPEST = 2.5 * np.pi


class Device(NamedTuple):
    type: str
    x: float
    k: complex = 0.0
    """The spring, with any loss factor as its imaginary part."""
    eta: float = 0.0
    mu: float = 0.0
    flexibility: float = 0.0
    slip: float = 0.0
    """A slider's force at unit speed."""
    exponent: float = 0.0
    given_stroke: float = 0.0
    """Friction at a given stroke is a constant loss in `k`, and has no `slip`."""

    @property
    def tuned(self):
        return self.type.startswith("tuned")

    def link(self, z):
        return self.k + 1j * self.eta * z

    def rigid(self, z):
        """The dynamic stiffness on a rigid support."""
        link, inertia = self.link(z), -self.mu * z * z
        return link * inertia / (link + inertia) if self.tuned else link + inertia

    def stiffness(self, z):
        rigid = self.rigid(z)
        return rigid / (1 + self.flexibility * rigid)

    def force_per_stroke(self, z):
        return self.link(z) if self.type == "tuned_mass" else self.rigid(z)

    def stroke(self, z, displacement):
        return np.abs(displacement * self.stiffness(z) / self.force_per_stroke(z))

    def resonances(self):
        """The poles of the dynamic stiffness that vibrate."""
        if not self.mu:
            return []
        both = np.array([self.k, 1j * self.eta, -self.mu])
        above, below = both, [1]
        if self.tuned:
            above, below = -self.mu * np.array([0, 0, self.k, 1j * self.eta]), both
        poles = polynomial.polyroots(polynomial.polyadd(below, self.flexibility * above))
        return [z for z in poles if z.real > 1e-3 and z.imag < z.real]


def listed(z):
    return (z.real > 1e-3) & (z.imag < np.minimum(z.real, DEEPEST))


def matrices(cable, devices):
    """K, C and M. Supports and inner joints have their own unknowns."""
    count = len(cable.masses)
    size = count + sum(d.tuned + bool(d.flexibility) for d in devices)
    unit, lossy = np.eye(size), any(d.k.imag for d in devices)
    K, C, M = np.zeros((3, size, size), complex if lossy else float)
    K[:count, :count], M[:count, :count] = np.eye(count), np.diag(cable.masses)
    spare = iter(unit[count:])
    for device, row in zip(devices, cable.at_dampers, strict=True):
        top, base = row @ unit[:count], 0
        if device.flexibility:
            base = next(spare)
            K += np.outer(base, base) / device.flexibility
        link = inertia = top - base
        if device.tuned:
            middle = next(spare)
            link, inertia = top - middle, middle - base
        K += device.k * np.outer(link, link)
        C += device.eta * np.outer(link, link)
        M += device.mu * np.outer(inertia, inertia)
    return K, C, M


def stable(cable, devices):
    if all(d.k.real >= 0 for d in devices):
        return True
    return np.linalg.eigvalsh(matrices(cable, devices)[0].real)[0] > 0


def roots(cable, devices, below):
    """The listed roots, from the eigenvalues 1/(iz − 1), which massless unknowns do not harm."""
    K, C, M = matrices(cable, devices)
    upper = np.linalg.solve(K + C + M, -np.hstack([C + 2 * M, M]))
    inverse = np.linalg.eigvals(np.vstack([upper, np.eye(len(K), 2 * len(K))]))
    z = np.sort(-1j * (1 + 1 / inverse[np.abs(inverse) > 1e-5]))
    return z[listed(z) & (z.real < below)]


def response(cable, devices, z, loads):
    """The coordinates under one row of loads at each z. A device may have a dashpot for each z."""
    rows, free = cable.at_dampers, 1 / (1 - np.outer(z * z, cable.masses))
    stiffness = np.transpose([d.stiffness(z) for d in devices])
    coupling = stiffness[:, :, None] * ((free[:, None] * rows) @ rows.T) + np.eye(len(rows))
    forces = np.linalg.solve(coupling, (stiffness * ((free * loads) @ rows.T))[..., None])
    return free * (loads - forces[..., 0] @ rows)


def shapes(cable, devices, z):
    """The coordinates of each root's shape, which is the response just beside the root."""
    loads = np.cos(np.arange(len(cable.masses))) * cable.masses
    for _ in range(2):
        found = response(cable, devices, z + 1e-7, loads)
        loads = found * cable.masses
    return found / np.abs(found).max(axis=1, keepdims=True)


def displacements(cable, coordinates):
    """The displacement at each damper in each shape, if the shape's greatest is 1."""
    squares = (coordinates.real @ cable.along.T) ** 2 + (coordinates.imag @ cable.along.T) ** 2
    return np.abs(cable.at_dampers @ coordinates.T) / np.sqrt(squares.max(axis=1))

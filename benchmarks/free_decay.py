"""Free decays of a cable with one power-law damper, beside what the equivalent dashpot promises.

This shares no code with the package. The cable's modes come from finite elements, and the modes
that are left out act as a spring in series with the damper. Everything is dimensionless, with the
damper's force equal to |v|^exponent, so the amplitude alone sets the damper's relative size.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
import scipy.linalg

MODES = 96
ELEMENTS = 160
STEPS_PER_CYCLE = 320
CYCLES = 25
STRETCH = 4
"""The damping is measured over so many cycles. The first stretch of a decay is its start-up."""
LEAST_ENERGY = 0.01
"""Below this share of the first energy, the start-up's traces in other modes spoil the measure."""
SIZES = np.geomspace(0.05, 60, 121)
"""Of the equivalent dashpot, as multiples of the one that is about the best for the mode."""


class Geometry(NamedTuple):
    x: float
    sag: float = 0.0
    bending: float = 0.0
    clamped: bool = False
    support: float = 0.0
    """The flexibility of the damper's support."""


class ModalCable(NamedTuple):
    frequencies: np.ndarray
    shapes: np.ndarray
    """By node and mode, for a modal mass of 1."""
    at_damper: np.ndarray
    residual: float
    """The flexibility of the support and of the modes that are left out."""


class Linearised(NamedTuple):
    """One mode with each of the dashpots in `SIZES`, for a stroke of 1."""

    dashpot: np.ndarray
    root: np.ndarray
    motion: np.ndarray
    """The complex amplitude of each of the bare cable's modes."""
    energy: np.ndarray
    amplitude: np.ndarray
    """The greatest along the span."""


class Stretches(NamedTuple):
    """The parts of a decay. Each array has a value for each stretch."""

    size: np.ndarray
    amplitude: np.ndarray
    promised: np.ndarray
    """The damping ratio by the equivalent dashpot."""
    true: np.ndarray


def modal_cable(geometry: Geometry) -> ModalCable:
    """Return the bare cable's modes, from cubic beam elements that are finer where it kinks."""
    near = 2.0 ** -np.arange(6) / ELEMENTS
    x = geometry.x
    fine = np.concatenate([[0, x, 1], near / 2, 1 - near / 2, x - near / 2, x + near / 2])
    even = np.linspace(0, 1, ELEMENTS + 1)
    is_apart = np.abs(even[:, None] - fine).min(axis=1) > 0.2 / ELEMENTS
    nodes = np.unique(np.concatenate([fine, even[is_apart]]))
    stiffness, mass = _matrices(nodes, geometry.sag, geometry.bending)
    size = len(mass)
    held = [0, size - 2, 1, size - 1] if geometry.clamped else [0, size - 2]
    free = np.setdiff1d(np.arange(size), held)
    stiffness, mass = stiffness[np.ix_(free, free)], mass[np.ix_(free, free)]
    # The tiny elements spoil the low modes, unless these are found as the greatest eigenvalues.
    inverse_squares, vectors = scipy.linalg.eigh(mass, stiffness)
    flexibilities = np.zeros((size, free.size))
    flexibilities[free] = vectors[:, ::-1]
    frequencies = inverse_squares[::-1][:MODES] ** -0.5
    shapes = flexibilities[::2, :MODES] * frequencies
    node = np.searchsorted(nodes, x)
    residual = np.sum(flexibilities[2 * node, MODES:] ** 2) + geometry.support
    return ModalCable(frequencies, shapes, shapes[node].copy(), residual)


def _matrices(nodes: np.ndarray, sag: float, bending: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the stiffness and the mass, for the displacement and the slope at each node."""
    size = 2 * nodes.size
    stiffness, mass, area = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
    taut = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / 30
    bent = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    heavy = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    for element, h in enumerate(np.diff(nodes)):
        own = slice(2 * element, 2 * element + 4)
        scale = np.outer([1, h, 1, h], [1, h, 1, h])
        stiffness[own, own] += scale * (taut / h + bending * bent / h**3)
        mass[own, own] += scale * heavy * h / 420
        area[own] += [h / 2, h * h / 12, h / 2, -h * h / 12]
    return stiffness + sag * np.outer(area, area), mass


def linearised(cable: ModalCable, mode: int) -> Linearised:
    """Follow a mode's root from a weak dashpot to a strong one."""
    squares, weights = cable.frequencies**2, cable.at_damper**2
    bare, own = cable.frequencies[mode - 1], weights[mode - 1]
    others = np.arange(MODES) != mode - 1
    flexibility = cable.residual + np.sum(weights / squares)
    dashpots = SIZES / (bare * flexibility)
    roots, z = [], complex(bare)
    for dashpot in dashpots:
        for _ in range(5):  # Newton's method, with the mode's own pole multiplied out.
            gaps = squares[others] - z * z
            rest = cable.residual + np.sum(weights[others] / gaps) + 1 / (1j * z * dashpot)
            slope = 2 * z * np.sum(weights[others] / gaps**2) - 1 / (1j * z * z * dashpot)
            gap = bare**2 - z * z
            z -= (own + gap * rest) / (gap * slope - 2 * z * rest)
        roots.append(z)
    root = np.array(roots)
    force = 1j * root * dashpots
    motion = -force[:, None] * cable.at_damper / (squares - root[:, None] ** 2)
    in_modes = np.sum((squares + np.abs(root[:, None]) ** 2) * np.abs(motion) ** 2, axis=1)
    energy = (in_modes + cable.residual * np.abs(force) ** 2) / 4
    return Linearised(dashpots, root, motion, energy, np.abs(motion @ cable.shapes.T).max(axis=1))


def strokes(mode: Linearised, exponent: float) -> np.ndarray:
    """Return the stroke at which the damper is equivalent to each dashpot."""
    shape = 2 / math.sqrt(math.pi) * math.gamma(1 + exponent / 2) / math.gamma(1.5 + exponent / 2)
    return (mode.dashpot / shape) ** (1 / (exponent - 1)) / mode.root.real


def decay(cable: ModalCable, mode: Linearised, exponent: float, start: int) -> Stretches:
    """Release the cable in the linearised mode of the size `SIZES[start]`, and measure its decay.

    The true damping is the rate at which the whole cable loses energy. A stretch is left out once
    the equivalent dashpot is outside `SIZES`, where it promises next to nothing.
    """
    stroke = strokes(mode, exponent)
    z, motion = mode.root[start], mode.motion[start] * stroke[start]
    period = 2 * math.pi / z.real
    energy = _energies(
        cable.frequencies,
        cable.at_damper,
        cable.residual,
        exponent,
        period / STEPS_PER_CYCLE,
        motion.real.copy(),
        (1j * z * motion).real.copy(),
        stroke[start],
    )
    levels, reached = np.log(mode.energy * stroke**2), np.log(energy)
    order = np.argsort(levels)

    def along_decay(values: np.ndarray) -> np.ndarray:
        by_cycle = np.interp(reached, levels[order], values[order], np.nan, np.nan)
        between_cycles = (by_cycle[1:] + by_cycle[:-1]) / 2
        return between_cycles.reshape(-1, STRETCH).mean(axis=1)[1:]

    frequency = along_decay(np.abs(mode.root))
    rate = -np.diff(reached[::STRETCH])[1:] / (2 * STRETCH * period)
    found = Stretches(
        size=np.exp(along_decay(np.log(SIZES))),
        amplitude=np.exp(along_decay(np.log(mode.amplitude * stroke))),
        promised=along_decay(mode.root.imag) / frequency,
        true=rate / frequency,
    )
    counts = np.isfinite(frequency) & (energy[::STRETCH][2:] > LEAST_ENERGY * energy[0])
    return Stretches(*(values[counts] for values in found))


@numba.njit(fastmath=True, error_model="numpy")
def _energies(frequencies, at_damper, residual, exponent, step, q, velocity, stroke):
    """Return the mean energy in each cycle. Each step is exact for a force that is constant."""
    cos, sin = np.cos(frequencies * step), np.sin(frequencies * step)
    static = at_damper / frequencies**2
    flexibility = residual + np.sum(at_damper * static * (1 - cos))
    p = velocity / frequencies
    energy = np.zeros(CYCLES)
    for cycle in range(CYCLES):
        for _ in range(STEPS_PER_CYCLE):
            unloaded = 0.0
            for j in range(MODES):
                unloaded += at_damper[j] * (q[j] * cos[j] + p[j] * sin[j])
            force = _force((unloaded - stroke) / step, flexibility / step, exponent)
            stroke = unloaded - flexibility * force
            twice = residual * force**2
            for j in range(MODES):
                offset = q[j] + force * static[j]
                q[j] = offset * cos[j] + p[j] * sin[j] - force * static[j]
                p[j] = p[j] * cos[j] - offset * sin[j]
                twice += frequencies[j] ** 2 * (q[j] ** 2 + p[j] ** 2)
            energy[cycle] += twice / (2 * STEPS_PER_CYCLE)
    return energy


@numba.njit(fastmath=True, error_model="numpy")
def _force(unloaded, mobility, exponent):
    """Return the force F of the velocity v = unloaded − mobility·F."""
    speed = abs(unloaded) + 1e-300
    if exponent == 0:
        return math.copysign(min(1.0, speed / mobility), unloaded)
    # The equation is convex in log v, so Newton's method converges from this upper bound.
    log_v = min(math.log(speed), math.log(speed / mobility) / exponent)
    while True:
        v, force = math.exp(log_v), math.exp(exponent * log_v)
        change = (v + mobility * force - speed) / (v + exponent * mobility * force)
        log_v -= change
        if change < 1e-3:
            return math.copysign(force * (1 - exponent * change), unloaded)

"""The numbers of listed roots, and which of them are a damper's own.

The roots of many points come in one flat list, in the order of the points and then of frequency.
`poles` has each point's resonances in a row, padded with NaN.
"""

import math

import numpy as np

SAME_FREQUENCY = 0.02 * math.pi
"""Roots whose Re z differ by no more share their numbers, since a small error could swap them."""
OWN_ROOT_REACH = math.pi
"""A resonance's own root is no farther from it than this, in the plane of z."""
QUICK_DECAY = math.pi
"""From this Im z on, a root dies so quickly that it stays beside a damper, as its own root."""
OWN_ROOT_DAMPING = 3
"""Up to so many times the damping of the cable's root, an own root has the full amplitude. Its
share then falls smoothly, to 0 at twice as much. With a jump, the greatest force within the
tolerances could lie on an island too small to find. With a kink, it would lie on a sharp ridge."""


def complex_root(wavenumber: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    return wavenumber * (1 + 1j * zeta / np.sqrt(1 - zeta**2))


def raises_numbers(z: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """Which roots surely raise the numbers above them. `poles` has a row for each root.

    A quickly dying root must not hide a root of the cable. So it counts only if it belongs to a
    resonance, which lowers the numbers again.
    """
    return (z.imag < QUICK_DECAY) | (np.abs(z[..., None] - poles) < OWN_ROOT_REACH).any(axis=-1)


def numbers_of(
    point: np.ndarray, z: np.ndarray, poles: np.ndarray, is_repeat: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last number of each root.

    A root that `is_repeat` may be a second solution for the same mode as the root before it.
    """
    start = np.searchsorted(point, point)
    raises = raises_numbers(z, poles[point]) & ~is_repeat
    raised = raises.cumsum() - raises
    own_number = raised - raised[start] + ~is_repeat
    first, last = own_number.copy(), 1 + np.arange(point.size) - start
    for step in range(1, point.size):
        is_close = z.real[step:] - z.real[:-step] <= SAME_FREQUENCY
        is_twin = is_close & (point[step:] == point[:-step])
        if not is_twin.any():
            break
        first[step:] = np.where(is_twin, np.minimum(first[step:], own_number[:-step]), first[step:])
        last[:-step] += is_twin
    return first - (poles.real[point] < z.real[:, None]).sum(axis=1), last


def share_of_amplitude(
    point: np.ndarray, band: np.ndarray, z: np.ndarray, poles: np.ndarray
) -> np.ndarray:
    """Each root's share of the amplitude. No wind gives all of it to a damped root of a damper.

    The measure is the least damped root of the cable in the same band or, with none, the next.
    """
    is_own, zeta = z.imag >= QUICK_DECAY, z.imag / np.abs(z)
    for pole in poles.T:
        distance = np.abs(z - pole[point])
        nearest = np.full(len(poles), OWN_ROOT_REACH)
        np.fmin.at(nearest, point, distance)
        is_own |= distance == nearest[point]

    of_cable = np.flatnonzero(~is_own)
    by_band = np.full((len(poles), band.max(initial=0) + 1), np.inf)
    np.fmin.at(by_band, (point[of_cable], band[of_cable]), zeta[of_cable])
    following = np.append(of_cable, -1)[np.searchsorted(of_cable, np.arange(point.size))]
    of_next = np.where((following >= 0) & (point[following] == point), zeta[following], np.inf)
    measure = np.where(np.isfinite(by_band[point, band]), by_band[point, band], of_next)
    with np.errstate(divide="ignore", invalid="ignore"):
        times = zeta / (OWN_ROOT_DAMPING * measure)
    return np.where(is_own & (times > 1), (1 - np.cos(np.pi * np.minimum(times, 2))) / 2, 1)

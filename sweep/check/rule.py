"""Which roots are checked, and which count for stroke and force.

Round inputs and worst cases put roots exactly on the rule's edges. So each comparison is moved by
the model's error, and a root is *surely* checked only if that cannot change the answer.
"""

from typing import NamedTuple

import numpy as np

_ERROR = 1e-4
"""The relative error that is allowed for in every root."""
_GAP = 0.02 * np.pi
_LOWEST = 1e-3
_DEEPEST = 2.5 * np.pi
_OWN_FACTOR = 3


class Asked(NamedTuple):
    """A selection of modes."""

    numbers: tuple[int, ...]
    ranges: tuple[tuple[float | None, float], ...]
    """In Hz. None is no lower limit."""
    only: int | None = None
    """The mode of a design that is made for one. No other mode's roots are then checked."""

    def surely_holds(self, frequencies: np.ndarray, errors: np.ndarray) -> np.ndarray:
        inside = np.zeros(len(frequencies), bool)
        for low, high in self.ranges:
            inside |= (not low or frequencies - errors >= low) & (frequencies + errors < high)
        return inside

    def sure_modes(self, bare_frequencies: np.ndarray) -> np.ndarray:
        in_range = self.surely_holds(bare_frequencies, _ERROR * bare_frequencies)
        modes = np.array(sorted({*self.numbers, *(np.flatnonzero(in_range) + 1)}), int)
        return modes if self.only is None else modes[modes == self.only]


class NumberedRoots:
    """The roots of one linear system, with their bands and numbers.

    `drift` is any error of each root beyond the usual one.
    """

    def __init__(
        self, z: np.ndarray, drift: np.ndarray, bare: np.ndarray, poles: np.ndarray
    ) -> None:
        self.z, self.zeta, self._bare = z, z.imag / np.abs(z), bare
        self._error = _ERROR * np.abs(z) + drift
        self._low, self._high = z.real - self._error, z.real + self._error
        self._surely_listed = _vibrates(z, self._error) & (z.imag + 10 * self._error < _DEEPEST)
        self._maybe_listed = _vibrates(z, -self._error) & (z.imag - 10 * self._error < _DEEPEST)
        self._sure_poles = poles[_vibrates(poles, _ERROR * np.abs(poles))]
        self._maybe_poles = poles[_vibrates(poles, -_ERROR * np.abs(poles))]

        # A quickly dying root raises the numbers above it only if a resonance explains it.
        to_pole = np.abs(z[:, None] - self._maybe_poles).min(axis=1, initial=np.inf)
        depth = np.minimum(z.imag, to_pole)
        self._surely_raises = self._surely_listed & (depth + 10 * self._error < np.pi)
        self._maybe_raises = self._maybe_listed & (depth - 10 * self._error < np.pi)

        edges = (bare[1:] + bare[:-1]) / 2
        self.band = 1 + np.searchsorted(edges * (1 + 1e-6), z.real)
        self._low_band = 1 + np.searchsorted(edges, self._low)
        self._high_band = 1 + np.searchsorted(edges, self._high)

    def surely_stands_for(self, modes: np.ndarray) -> np.ndarray:
        """Return whether each root surely stands for one of these modes, by band or by number."""
        low, high, listed = self._low, self._high, self._surely_listed
        others = ~np.eye(len(low), dtype=bool)
        last = 1 + (others & listed & (high <= low[:, None] + _GAP)).sum(axis=1)
        first = 1 + (others & self._maybe_raises & (low < high[:, None] - _GAP)).sum(axis=1)
        first -= (self._sure_poles.real < low[:, None]).sum(axis=1)
        bands = _count_between(modes, self._low_band, self._high_band)
        by_band = bands > self._high_band - self._low_band
        return listed & (by_band | (_count_between(modes, first, last) > 0))

    def may_stand_for(self, i: int) -> set[int]:
        """Return every mode for which root i may stand."""
        last = np.sum(self._maybe_listed & (self._low <= self._high[i] + _GAP))
        first = 1 + np.sum(self._surely_raises & (self._high < self._low[i] - _GAP))
        first -= np.sum(self._maybe_poles.real < self._high[i])
        return {*range(first, last + 1), *range(self._low_band[i], self._high_band[i] + 1)}

    def surely_checked(self, asked: Asked, hertz: float) -> np.ndarray:
        in_range = asked.surely_holds(self.z.real * hertz, self._error * hertz)
        if asked.only is not None:
            in_range &= self.surely_stands_for(np.array([asked.only]))
        by_mode = self.surely_stands_for(asked.sure_modes(self._bare * hertz))
        return by_mode | (self._surely_listed & in_range)

    def least_shares(self) -> np.ndarray:
        """Return the share of the amplitude that each root surely has. Own roots may have less."""
        maybe_own = self.z.imag + 10 * self._error >= np.pi
        surely_own = self.z.imag - 10 * self._error >= np.pi
        for pole in self._maybe_poles:
            distance = np.abs(self.z - pole)
            reach = (distance + self._error)[self._surely_listed].min(initial=np.pi)
            nearest = self._maybe_listed & (distance - self._error <= reach)
            maybe_own |= nearest
            if nearest.sum() == 1 and reach < np.pi and pole in self._sure_poles:
                surely_own |= nearest
        shares = np.ones(len(self.z))
        for i in np.flatnonzero(maybe_own):
            beside = (self._low_band <= self._high_band[i]) & (self._high_band >= self._low_band[i])
            band = self._low_band[i]
            within = (
                (self._low_band == band) & (self._high_band == band) & (self._high_band[i] == band)
            )
            of_cable = self._surely_listed & ~maybe_own
            if not (within & of_cable).any():  # The next root of the cable is then the measure.
                above = self.z.real > self.z.real[i]
                beside |= above & (self.z.real <= self.z.real[above & of_cable].min(initial=np.inf))
            beside[i] = False
            least = self.zeta[beside & self._maybe_listed & ~surely_own].min(initial=np.inf)
            times = (self.zeta[i] * (1 + 10 * _ERROR) + 1e-9) / (_OWN_FACTOR * max(least, 1e-12))
            shares[i] = 1 - np.sin(np.pi / 2 * min(max(times - 1, 0), 1)) ** 2
        return shares


def _vibrates(z: np.ndarray, margin: np.ndarray) -> np.ndarray:
    return (z.real - margin > _LOWEST) & (z.imag + 10 * margin < z.real)


def _count_between(modes: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return how many of the sorted modes lie from each first to each last."""
    return np.searchsorted(modes, last, side="right") - np.searchsorted(modes, first)

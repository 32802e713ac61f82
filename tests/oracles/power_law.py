"""An independent method for a taut string with one power-law damper, in NumPy and SciPy.

It shares no code with the solver, and does not iterate on the dashpot. It lists the roots for a
fine series of dashpots, joins them into paths, and bisects each stretch of a path on which the
dashpot that the damper asks for passes the dashpot that it has. The string has L = T = m = 1.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

_LOG_DASHPOTS = np.r_[np.arange(-12, -2, 0.5), np.arange(-2, 2.5, 0.02), np.arange(2.5, 25, 0.5)]


class PowerLaw(NamedTuple):
    x: float
    force: float
    exponent: float
    k_bar: float
    ks_bar: float
    amplitude: float

    def refined(self, z, log_dashpot, steps=25):
        """Newton's method on sin z + (Z/z) sin zx sin z(1 − x), or NaN where it finds no root."""

        def f(z):
            device = self.k_bar + 1j * np.exp(log_dashpot) * z
            spans = np.sin(z * self.x) * np.sin(z * (1 - self.x))
            return np.sin(z) * (1 + self.ks_bar * device) + device / z * spans

        with np.errstate(all="ignore"):
            for _ in range(steps):
                value = f(z)
                step = value * 1e-6 / (f(z + 1e-6) - value)
                z = z - step / np.maximum(1, np.abs(step))
        return np.where(np.abs(step) < 1e-9, z, np.nan)

    def mismatch(self, z, log_dashpot):
        """The logarithm of the equivalent dashpot at this root's stroke, over the given one."""
        z = np.asarray(z)
        short, long = np.sin(z * self.x), np.sin(z * (1 - self.x))
        peak = np.maximum(abs(long) * _peak(z, self.x), abs(short) * _peak(z, 1 - self.x))
        device = self.k_bar + 1j * np.exp(log_dashpot) * z
        speed = z.real * self.amplitude * abs(short * long / (1 + self.ks_bar * device)) / peak
        alpha = self.exponent
        share = 2 / math.sqrt(math.pi) * math.gamma(1 + alpha / 2) / math.gamma(1.5 + alpha / 2)
        return np.log(share * self.force) + (alpha - 1) * np.log(speed) - log_dashpot

    def solutions(self, mode):
        """Every root in the band that has its own dashpot. A stuck damper's root is included."""
        starts = np.pi * (mode + np.linspace(-0.6, 0.6, 7))[:, None] + [0.05j, 1j, 2.5j]
        logs = np.broadcast_to(_LOG_DASHPOTS[:, None], (len(_LOG_DASHPOTS), starts.size))
        roots = self.refined(starts.ravel(), logs)
        repeated = np.tril(abs(roots[:, :, None] - roots[:, None]) < 1e-6, -1).any(axis=2)
        wanted = ~repeated & (roots.real > 0.01) & (abs(roots.real / np.pi - mode) < 0.7)
        roots, logs = roots[wanted], logs[wanted]
        found = [*roots[(logs == logs.max()) & (self.mismatch(roots, logs) > 0)]]
        for direction in (-1, 1):
            places = np.searchsorted(_LOG_DASHPOTS, logs) + direction
            others = _LOG_DASHPOTS[places.clip(0, len(_LOG_DASHPOTS) - 1)]
            moved = self.refined(roots, others)
            crosses = self.mismatch(roots, logs) * self.mismatch(moved, others) < 0
            found += map(self._between, roots[crosses], logs[crosses], others[crosses])
        z = np.array(found, complex)
        low = (mode - 0.5) * np.pi if mode > 1 else 1e-3
        inside = (z.real > low) & (z.real <= (mode + 0.5) * np.pi)
        return z[inside & (z.imag < np.minimum(np.pi, z.real))]

    def _between(self, root, first, second):
        """The solution between two dashpots, or NaN if the path jumps there."""

        def mismatch(log_dashpot):
            return np.nan_to_num(self.mismatch(self.refined(root, log_dashpot), log_dashpot))

        log_dashpot = brentq(mismatch, first, second, xtol=1e-11)
        z = self.refined(root, log_dashpot)
        return z if abs(mismatch(log_dashpot)) < 1e-5 else np.nan


def _peak(z, length):
    """The greatest |sin zx| on a span. It grows with x, so it is in the last half wave."""
    start = np.maximum(length - np.pi / z.real, 0)
    x = start[..., None] + (length - start)[..., None] * np.linspace(0, 1, 400)
    a, b = z.real[..., None], z.imag[..., None]
    return np.sqrt((np.sin(a * x) ** 2 + np.sinh(b * x) ** 2).max(axis=-1))

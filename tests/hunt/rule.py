"""Which roots a verdict answers for, and which of them count for the stroke and the force."""

import numpy as np

GAP = 0.02 * np.pi


class Spectrum:
    """The listed roots `z` in order, the bare cable's roots, and the dampers' resonances."""

    def __init__(self, z, bare, resonances, hertz):
        self.z, self.zeta, self.resonances = z, z.imag / np.abs(z), resonances
        self.frequencies, self.bare_frequencies = z.real * hertz, bare * hertz
        self.bands = 1 + np.searchsorted((bare[1:] + bare[:-1]) / 2, z.real)
        self.last = np.searchsorted(z.real, z.real + GAP, side="right")
        poles_below = np.searchsorted(np.sort(np.real(resonances)), z.real)
        # A root that dies quickly raises no number, unless it belongs to a resonance.
        counts = [r.imag < np.pi or any(abs(r - pole) < np.pi for pole in resonances) for r in z]
        self.first = 1 + np.searchsorted(z.real[counts], z.real - GAP) - poles_below

    def checked(self, modes):
        in_range = 1 + np.flatnonzero(modes.covers(self.bare_frequencies))
        asked, covered = {*modes.always, *in_range}, modes.covers(self.frequencies)
        if modes.only:
            asked, covered = asked & {modes.only}, covered & self._meant_by({modes.only})
        return self._meant_by(asked) | covered

    def _meant_by(self, numbers):
        asked = np.array([*numbers], int)[:, None]
        return ((self.bands == asked) | ((self.first <= asked) & (asked <= self.last))).any(axis=0)

    def shares(self):
        """Of the cable's amplitude. A damper's own root has less if it is heavily damped."""
        own, shares = self.z.imag >= np.pi, np.ones(len(self.z))
        for pole in self.resonances:
            distances = np.abs(self.z - pole)
            own |= (distances == distances.min(initial=np.inf)) & (distances <= np.pi)
        for i in np.flatnonzero(own):
            others = self.zeta[(self.bands == self.bands[i]) & ~own]
            if not others.size:
                others = self.zeta[i:][~own[i:]][:1]
            times = self.zeta[i] / max(others.min(initial=np.inf), 1e-12)
            shares[i] = (1 + np.cos(np.interp(times, [3, 6], [0, np.pi]))) / 2
        return shares

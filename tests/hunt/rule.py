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
        self.first = 1 + np.searchsorted(z.real, z.real - GAP) - poles_below

    def checked(self, modes):
        in_range = 1 + np.flatnonzero(modes.covers(self.bare_frequencies))
        asked = np.array([*modes.always, *in_range], int)[:, None]
        meant = (self.bands == asked) | ((self.first <= asked) & (asked <= self.last))
        return meant.any(axis=0) | modes.covers(self.frequencies)

    def excused(self):
        """The dampers' own roots that are too damped to reach the cable's amplitude."""
        own, excused = np.zeros((2, len(self.z)), bool)
        for pole in self.resonances:
            distances = np.abs(self.z - pole)
            own |= (distances == distances.min(initial=np.inf)) & (distances <= np.pi)
        for i in np.flatnonzero(own):
            others = self.zeta[(self.bands == self.bands[i]) & ~own]
            excused[i] = self.zeta[i] > 3 * others.min(initial=np.inf)
        return excused

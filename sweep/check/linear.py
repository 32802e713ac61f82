"""The stay as one linear system: its roots, and the stroke and force in each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sweep.check.assembly import Assembly, resonances
from sweep.check.basis import RitzBasis
from sweep.check.networks import DamperNetwork
from sweep.check.printed import PlainCable
from sweep.check.rule import Asked, NumberedRoots
from sweep.check.sliders import STUCK

_AT_REST = 1e-8
"""This model cannot tell a stroke below this share of the cable's amplitude from a node."""


class FoundRoot(NamedTuple):
    mode: int
    """The root's band."""
    wavenumber: float
    frequency: float
    """In Hz, or NaN for a dimensionless study."""
    zeta: float
    """The damping that the dampers add."""
    checked: tuple[bool, ...]
    """For each selection, whether the rule surely checks this root."""
    demands: Mapping[str, float]
    """`<damper>_stroke` in m and `<damper>_peak_force` in N, if the cable has an amplitude."""
    share: float
    """The share of the amplitude that the root surely has, which is less for a damper's own."""


class LinearStay:
    """The stay with these dashpots in place of its sliders, one for each damper.

    `coarser` is the same in a smaller basis, which shows the roots that have not converged.
    """

    def __init__(
        self,
        cable: PlainCable,
        networks: Mapping[str, DamperNetwork],
        dashpots: Sequence[float],
        basis: RitzBasis,
        selections: Sequence[Asked],
        coarser: "LinearStay | None",
    ) -> None:
        self._cable, self._networks, self._dashpots, self._basis = cable, networks, dashpots, basis
        linear = [net.with_dashpot(c) for net, c in zip(networks.values(), dashpots, strict=True)]
        self._assembly = Assembly(basis.mass, basis.at_dampers, linear)
        z = self._assembly.roots()
        drift = np.zeros(len(z))
        if coarser is not None:
            drift = np.abs(z[:, None] - coarser.roots.z).min(axis=1, initial=np.pi)
        self.roots: NumberedRoots = NumberedRoots(z, drift, basis.bare_roots, resonances(linear))
        checked = [self.roots.surely_checked(asked, cable.hertz) for asked in selections]
        self.checked = np.array(checked, bool).reshape(len(selections), len(z))
        self._shares = self.roots.least_shares()

    def found(self, i: int) -> tuple[FoundRoot, bool]:
        """Return root i, and whether every stuck slider can hold the cable in it."""
        z = complex(self.roots.z[i])
        demands, holds = self._demands(z) if self._cable.amplitude else ({}, True)
        root = FoundRoot(
            mode=int(self.roots.band[i]),
            wavenumber=z.real,
            frequency=z.real * self._cable.hertz,
            zeta=max(z.imag / abs(z), 0.0),
            checked=tuple(self.checked[:, i].tolist()),
            demands=demands,
            share=float(self._shares[i]),
        )
        return root, holds

    def _demands(self, z: complex) -> tuple[dict[str, float], bool]:
        shape, motions = self._assembly.shape(z)
        scale = self._cable.amplitude / max(self._basis.peak(shape), 1e-100)
        rest = _AT_REST * self._cable.amplitude
        demands, holds = {}, True
        for (name, net), dashpot, motion in zip(
            self._networks.items(), self._dashpots, motions, strict=True
        ):
            stroke = scale * motion
            force = stroke * net.with_dashpot(dashpot).force_per_stroke(z)
            if net.slider and (dashpot == STUCK if net.follows else stroke < rest):
                most = 1.001 * net.slider.harmonic(z.real * max(stroke, rest)) + z.real * rest
                holds &= not net.follows or force <= most
                if net.slider.exponent == 0:
                    force = min(force, net.slider.force)
                stroke = 0.0
            elif net.slider:
                speed, beside = z.real * stroke, net.links[0]
                force = net.slider.peak(speed, beside.spring * stroke, beside.dashpot * speed)
            demands[f"{name}_stroke"] = stroke * self._cable.length
            demands[f"{name}_peak_force"] = force * self._cable.tension
        return demands, holds

"""Match the roots that the solver claims with those of the second model."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sweep.check.assembly import Assembly
from sweep.check.basis import RitzBasis
from sweep.check.linear import FoundRoot, LinearStay
from sweep.check.networks import DamperNetwork, network_of
from sweep.check.printed import PlainCable, PrintedStay, plain_cable, plain_damper
from sweep.check.rule import Asked

_CLOSE = 2e-4
"""A greater relative difference from a claim is tried again in a larger basis."""
_HIGHEST_MODE = 1000
_MOST_SINES = 700
"""No further attempt has more, since its time grows with the cube of this number."""

_Dashpots = tuple[float, ...]


class Claim(NamedTuple):
    """A root that the solver lists as checked."""

    wavenumber: float
    zeta: float
    strokes: Mapping[str, float]
    """In m, by the damper's name. Empty if the cable has no amplitude."""

    @property
    def z(self) -> complex:
        return self.wavenumber * complex(1, self.zeta / math.sqrt(max(1 - self.zeta**2, 1e-30)))


class RootComparison(NamedTuple):
    matched: list[FoundRoot | None]
    """For each claim, a root of its own, or None if there is none near it."""
    missed: list[FoundRoot]
    """The roots that are surely checked, and that no claim matches."""
    own_damping: float
    stable: bool
    """An unstable stay has no matched and no missed roots."""


def compare(
    stay: PrintedStay, selections: Sequence[Asked], claims: Sequence[Claim]
) -> RootComparison:
    """Solve the stay, and say how its roots compare with the claims."""
    cable = plain_cable(stay)
    networks = {d.name: network_of(d.kind, plain_damper(stay, d, cable)) for d in stay.dampers}
    dampers = list(networks.values())
    has_sliders = cable.amplitude > 0 and any(net.follows for net in dampers)
    may_buckle = any(link.spring < 0 for net in dampers for link in net.links)
    own_dashpots = [_dashpots(cable, networks, claim) for claim in claims]
    needed = dict.fromkeys(own_dashpots or [(0.0,) * len(dampers)])

    systems: dict[_Dashpots, LinearStay] = {}
    for sines in _basis_sizes(cable, selections, claims, len(dampers)):
        basis = RitzBasis(cable, [net.position for net in dampers], sines)
        if may_buckle and not Assembly(basis.mass, basis.at_dampers, dampers).is_stable():
            return RootComparison([None] * len(claims), [], cable.own_damping, False)
        systems = {
            key: LinearStay(cable, networks, key, basis, selections, systems.get(key))
            for key in needed
        }
        own_systems = [systems[key] for key in own_dashpots]
        places = _places(claims, own_systems)
        matched: list[FoundRoot | None] = [None] * len(claims)
        for j, i in places.items():
            root, holds = own_systems[j].found(i)
            matched[j] = root if holds else None

        first = next(iter(systems.values()))
        if has_sliders and claims:
            bare = basis.bare_roots
            modes = {n for asked in selections for n in asked.sure_modes(bare * cable.hertz)}
            modes -= {n for j, i in places.items() for n in own_systems[j].roots.may_stand_for(i)}
            missed = _stand_ins({n: bare[n - 1] for n in sorted(modes)}, claims, own_systems)
        else:
            checked = np.flatnonzero(first.checked.any(axis=0)).tolist()
            missed = [first.found(i)[0] for i in checked if i not in places.values()]
        if not missed and all(_agree(cable, *pair) for pair in zip(claims, matched, strict=True)):
            break
    return RootComparison(matched, missed, cable.own_damping, True)


def _dashpots(cable: PlainCable, networks: Mapping[str, DamperNetwork], claim: Claim) -> _Dashpots:
    """Return the dashpot that stands for each damper's slider at the claimed stroke, or 0."""
    dashpots = []
    for name, net in networks.items():
        speed = claim.wavenumber * claim.strokes.get(name, 0.0) / cable.length
        follows = net.follows and cable.amplitude and math.isfinite(speed)
        dashpots.append(net.slider.dashpot(speed) if net.slider and follows else 0.0)
    return tuple(dashpots)


def _basis_sizes(
    cable: PlainCable, selections: Sequence[Asked], claims: Sequence[Claim], dampers: int
) -> list[int]:
    """Return the number of sines for each attempt."""
    wavenumbers = [claim.wavenumber for claim in claims]
    of_all_modes = [asked for asked in selections if asked.only is None]
    wavenumbers += [high / cable.hertz for asked in of_all_modes for _, high in asked.ranges]
    z = max(filter(math.isfinite, wavenumbers), default=0.0)
    half_waves = z * math.sqrt(2 / (1 + math.sqrt(1 + 4 * cable.bending * z**2))) / math.pi
    numbers = [asked.only or n for asked in selections for n in asked.numbers]
    # Each damper can raise a root by one mode.
    top = max([min(half_waves, _HIGHEST_MODE), *numbers]) + dampers
    first, *larger = (int(size) for size in (1.5 * top + 4, 2.5 * top + 12, 4 * top + 40))
    return [first, *(size for size in larger if size <= _MOST_SINES)]


def _places(claims: Sequence[Claim], systems: Sequence[LinearStay]) -> dict[int, int]:
    """Give each claim the index of a root in its system. The closest pairs come first."""
    pairs = []
    for j, (claim, system) in enumerate(zip(claims, systems, strict=True)):
        distances = np.abs(system.roots.z - claim.z)
        near = np.flatnonzero(distances < 0.5 + 1e-3 * claim.wavenumber)
        pairs += [(distances[i], j, int(i)) for i in near]
    places: dict[int, int] = {}
    taken = set()
    for _, j, i in sorted(pairs):
        if j not in places and (systems[j], i) not in taken:
            places[j] = i
            taken.add((systems[j], i))
    return places


def _stand_ins(
    bare_roots: Mapping[int, float], claims: Sequence[Claim], systems: Sequence[LinearStay]
) -> list[FoundRoot]:
    """Return the least damped root that stands for each mode, in the nearest claim's system."""
    found = {}
    for mode, bare in bare_roots.items():
        system = systems[min(range(len(claims)), key=lambda j: abs(claims[j].wavenumber - bare))]
        standing = np.flatnonzero(system.roots.surely_stands_for(np.array([mode])))
        if standing.size:
            i = standing[system.roots.zeta[standing].argmin()]
            found[system, i] = system.found(i)[0]
    return list(found.values())


def _agree(cable: PlainCable, claim: Claim, root: FoundRoot | None) -> bool:
    if root is None:
        return False
    node = 1e-13 * cable.amplitude * cable.length
    strokes = [(u, root.demands.get(f"{name}_stroke", u)) for name, u in claim.strokes.items()]
    return (
        math.isclose(root.wavenumber, claim.wavenumber, rel_tol=_CLOSE / 10)
        and math.isclose(root.zeta, claim.zeta, rel_tol=_CLOSE, abs_tol=2e-8)
        and all(u < node or math.isclose(u, own, rel_tol=_CLOSE) for u, own in strokes)
    )

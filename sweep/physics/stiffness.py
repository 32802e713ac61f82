"""A device's dynamic stiffness Z(z) = FL/(Tv), for motion ∝ e^{iωt}.

    Z of a part = k + i·loss + icz − mass·z²        1/Z = Σ 1/Z of the parts + k̄s

Z is kept as a numerator and a denominator, so that root counting can clear its poles.
"""

from functools import reduce
from operator import and_

import jax

from sweep.physics.devices import DEVICES, Part, parts_of, support_of
from sweep.physics.pairs import Complex, J, select
from sweep.physics.system import Cable, Damper, Number, System

for _node in (Cable, Damper, System):
    jax.tree_util.register_dataclass(_node)


def fraction(damper: Damper, z: Complex) -> tuple[Complex, Complex]:
    """The numerator and denominator of Z."""
    first, *others = parts_of(damper)
    top, bottom, loose = _of_part(first, z), Complex(1), _is_empty(first)
    for part in others:
        # Behind an empty part the rest are loose, and Z is that part's to first order: not 0/0.
        own, empty = _of_part(part, z), _is_empty(part)
        top, bottom = top * select(loose, 1.0 - empty, own), select(loose, 1.0, top + bottom * own)
        loose = loose | empty
    return top, bottom + support_of(damper) * top


def impedance(damper: Damper, z: Complex) -> Complex:
    top, bottom = fraction(damper, z)
    return top / bottom


def stroke_share(damper: Damper, z: Complex) -> Complex:
    """The stroke, times Z's denominator, over the cable's displacement at the damper."""
    top, bottom = fraction(damper, z)
    if DEVICES[damper.kind].hangs:
        link, mass = parts_of(damper)
        return select(_is_empty(link), 1.0, _of_part(mass, z))
    return bottom - support_of(damper) * top if len(parts_of(damper)) > 1 else Complex(1)


def _of_part(part: Part, z: Complex) -> Complex:
    return Complex(part.k, part.loss) + J * part.c * z - part.mass * z * z


def _is_empty(part: Part) -> Number:
    return reduce(and_, (element == 0 for element in (part.k, part.c, part.mass, part.loss)))

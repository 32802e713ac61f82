"""A device's dynamic stiffness Z(z) = FL/(Tv), for motion ∝ e^{iωt}.

    Z of a part = k + i·loss + icz − mass·z²        1/Z = Σ 1/Z of the parts + k̄s

Z is held as a numerator and a denominator, so that root counting can clear its poles.
"""

import jax

from sweep.physics.devices import DEVICES, Part, parts_of, support_of
from sweep.physics.pairs import Complex, J, select
from sweep.physics.system import Cable, Damper, Number, System, all_of

# `sweep.physics.system` is also used without JAX, so its classes are registered with JAX here.
for _node in (Cable, Damper, System):
    jax.tree_util.register_dataclass(_node)


def fraction(damper: Damper, z: Complex) -> tuple[Complex, Complex]:
    """Return the numerator and denominator of Z."""
    first, *others = parts_of(damper)
    top, bottom = _part_stiffness(first, z), Complex(1)
    disconnected = _is_empty(first)
    for part in others:
        own = _part_stiffness(part, z)
        empty = _is_empty(part)
        # Behind a part whose elements are all 0, the others carry no force, and the rule for parts
        # in series could give 0/0. There Z is that part's own to first order, so that its
        # derivative is right, unless a second part is empty too.
        top, bottom = (
            top * select(disconnected, 1.0 - empty, own),
            select(disconnected, 1.0, top + bottom * own),
        )
        disconnected = disconnected | empty
    return top, bottom + support_of(damper) * top


def impedance(damper: Damper, z: Complex) -> Complex:
    """Return Z as one number."""
    top, bottom = fraction(damper, z)
    return top / bottom


def stroke_share(damper: Damper, z: Complex) -> Complex:
    """Return the stroke, times Z's denominator, over the cable's displacement at the damper."""
    parts = parts_of(damper)
    if DEVICES[damper.kind].hangs:
        link, mass = parts
        return select(_is_empty(link), 1.0, _part_stiffness(mass, z))
    if len(parts) == 1:
        return Complex(1)
    top, bottom = fraction(damper, z)
    return bottom - support_of(damper) * top


def _part_stiffness(part: Part, z: Complex) -> Complex:
    return Complex(part.k, part.loss) + J * part.c * z - part.mass * z * z


def _is_empty(part: Part) -> Number:
    return all_of(element == 0 for element in (part.k, part.c, part.mass, part.loss))

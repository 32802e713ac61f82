"""The public solver: pure functions that work under the caller's jit, vmap and derivatives."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.typing import ArrayLike

from sweep.errors import InputError
from sweep.physics.characteristic import characteristic
from sweep.physics.pairs import Complex, unpack
from sweep.physics.shape import shape_and_motions
from sweep.physics.system import Cable, Damper, Number, System
from sweep.solve.band_search import band_roots
from sweep.solve.dampers import Numbers, plain
from sweep.solve.derivative import root_gradient
from sweep.solve.fusion import fused
from sweep.solve.problem import Roots, pose, screen, zeta_of
from sweep.solve.stages import solve_all
from sweep.status import Status

_TAUT = Cable()
_MOST_BANDS = 10_000
_BANDS_AT_ONCE = 16
_ROOT_TOLERANCE = 1e-6
"""A z that is this close to a root, relatively, has a mode shape."""


class Root(NamedTuple):
    """z = βL = ωL√(m/T), which is NaN unless the `sweep.Status` is ``OK``."""

    z: jax.Array
    status: jax.Array

    @property
    def zeta(self) -> jax.Array:
        """The damping ratio that the dampers add, Im z / |z|."""
        return zeta_of(unpack(self.z))

    @property
    def wavenumber(self) -> jax.Array:
        """Re z, which is proportional to the frequency."""
        return self.z.real


def solve_mode(dampers: Sequence[Damper], mode: Numbers, cable: Cable = _TAUT) -> Root:
    """Find mode n, which is the least damped root in band n. Array inputs are broadcast.

    Derivatives come from the implicit function theorem. A point with no root adds nothing to a
    gradient, so it does not spoil the others.

    Args:
        dampers: Any number of dampers, such as `sweep.viscous` gives.
        mode: The band's number, from 1.
        cable: By default, a taut string.

    Returns:
        The root `z`, with its `zeta`, `wavenumber` and `status`.

    Raises:
        InputError: JAX is set to float32, or the cable has bending and no ends.

    Example:
        >>> with jax.enable_x64(True):
        ...     print(f"{sweep.solve_mode([sweep.viscous(0.02, 10.0)], mode=1).zeta:.5f}")
        0.00916
    """
    return _solve_mode(*_checked(dampers, cable, mode))


def spectrum(dampers: Sequence[Damper], below: float, cable: Cable = _TAUT) -> np.ndarray:
    """Every root of one design with Re z < below and 0 ≤ Im z < min(π, Re z), in order of Re z.

    The number of roots depends on the values, so this function does not work inside `jax.jit`.

    Args:
        dampers: Any number of dampers, each with single values.
        below: The limit on Re z. For f in Hz it is 2πfL√(m/T).
        cable: By default, a taut string.

    Returns:
        The complex roots z.

    Raises:
        InputError: The design is unstable or outside the model, or a value is an array. Also if
            JAX is set to float32, or the cable has bending and no ends.
        ArithmeticError: The search could not find every root.

    Example:
        >>> with jax.enable_x64(True):
        ...     len(sweep.spectrum([sweep.tuned_mass(0.5, 0.02, 0.18, 0.01)], below=7))
        3
    """
    system, limit = _checked(dampers, cable, below)
    below = float(limit)
    one_design = all(leaf.ndim == 0 for leaf in jax.tree.leaves(system))
    if not one_design or not 0 < below < _MOST_BANDS * math.pi:
        raise InputError(
            f"spectrum takes one design, and 0 < below < {_MOST_BANDS}π; got below = {below}. "
            "Loop over the designs, or use solve_mode."
        )
    roots = []
    last_band = math.ceil(below / math.pi) + 1  # Band n starts above (n − 1)π.
    for first in range(1, last_band + 1, _BANDS_AT_ONCE):
        bands = first + jnp.arange(_BANDS_AT_ONCE, dtype=float)
        found, low, status = map(np.asarray, _all_roots(system, bands))
        needed = low < below
        if (status[needed] != Status.OK).any():
            reason = Status(status[needed].max())
            error = ArithmeticError if reason == Status.FAILED else InputError
            raise error(f"This design has no spectrum: its status is {reason.name.lower()}.")
        found = found[:, needed]
        roots.append(found[found.real < below])  # This also drops the NaN that pads each band.
    z = np.sort(np.concatenate(roots))
    return z.real + 1j * np.maximum(z.imag, 0)


def mode_shape(
    dampers: Sequence[Damper], z: ArrayLike, x: Numbers, cable: Cable = _TAUT
) -> jax.Array:
    """The complex displacement at the positions x for one design's root z.

    Args:
        dampers: Any number of dampers, each with single values.
        z: A root, from `solve_mode` or `spectrum`.
        x: Positions, as fractions of the length from the lower end.
        cable: By default, a taut string.

    Returns:
        An array like `x`, whose largest value is 1. It is NaN if `z` is not a root.

    Raises:
        InputError: JAX is set to float32, or the cable has bending and no ends.

    Example:
        >>> with jax.enable_x64(True):
        ...     print(abs(sweep.mode_shape([], np.pi, [1 / 6, 0.5])).round(6))
        [0.5 1. ]
    """
    system, x = _checked(dampers, cable, x)
    return _mode_shape(system, jnp.asarray(plain("z", z), complex), x)


def _checked(dampers: Sequence[Damper], cable: Cable, *numbers: Number) -> Any:
    """Check a public function's arguments. Return the system and the numbers, all in float64."""
    if not jax.enable_x64.value:
        raise InputError(
            "The solver needs float64, and JAX is set to float32. Call "
            "`jax.config.update('jax_enable_x64', True)` at the start of your program. Or put "
            "`with jax.enable_x64(True):` around the outermost call, never inside jit or grad."
        )
    _check_ends(cable)
    dampers = (dampers,) if isinstance(dampers, Damper) else tuple(dampers)

    def real(number: Number) -> jax.Array:
        return jnp.asarray(plain("the solver", number), jnp.float64)

    def is_sequence(node: Any) -> bool:
        return isinstance(node, list | tuple | range)

    cable, *devices = (jax.tree.map(real, part, is_leaf=is_sequence) for part in (cable, *dampers))
    return System(cable, tuple(devices)), *map(real, numbers)


def _check_ends(cable: Cable) -> None:
    has_bending = cable.bending is not None
    if cable.fixity is not None:
        if cable.ends or not has_bending:
            raise InputError(
                "Cable(fixity=...) needs bending, and cannot be given together with ends."
            )
    elif (has_bending or cable.ends) and cable.ends not in ("pinned", "clamped"):
        raise InputError(
            f'Cable(ends=...) must be "pinned" or "clamped"; got {cable.ends!r}. Or give fixity.'
        )


@jax.jit
def _mode_shape(system: System, root: jax.Array, x: jax.Array) -> jax.Array:
    z = unpack(root)
    shape = fused(lambda: shape_and_motions(system, z)[0])
    values = fused(lambda: shape.at(x).value).pack()
    values = jnp.where((x >= 0) & (x <= 1), values, jnp.nan)
    largest = jnp.ravel(values)[jnp.nanargmax(jnp.abs(values))]
    return jnp.where(_is_root(system, z), values / largest, jnp.nan)


def _is_root(system: System, z: Complex) -> jax.Array:
    """Return whether F changes by more than its own size within the tolerance of z."""
    offsets = np.array([0, _ROOT_TOLERANCE]) * abs(z)
    here, beside = fused(lambda: characteristic(system, z + offsets)).pack()
    return jnp.abs(here) <= jnp.abs(beside - here)


@jax.jit
def _solve_mode(system: System, mode: jax.Array) -> Root:
    leaves, structure = jax.tree.flatten((system, mode))
    z, status = _differentiable_root(*jax.tree.unflatten(structure, jnp.broadcast_arrays(*leaves)))
    return Root(jnp.where(status == Status.OK, z, complex(math.nan, math.nan)), status)


@jax.custom_batching.custom_vmap
def _roots(system: System, mode: jax.Array) -> Roots:
    """Solve arrays that all have one shape, as one flat batch."""
    roots = solve_all(pose(*jax.tree.map(jnp.ravel, (system, mode))))
    return jax.tree.map(lambda a: a.reshape(mode.shape), roots)


@_roots.def_vmap
def _one_batch(size: int, batched: Any, *inputs: Any) -> tuple[Roots, Roots]:
    """Turn a caller's vmap into one larger batch, so that only its hard points are searched."""
    whole = jax.tree.map(
        lambda a, mapped: a if mapped else jnp.broadcast_to(a, (size, *a.shape)),
        inputs,
        tuple(batched),
    )
    return _roots(*whole), Roots(True, True, True)  # Every result has the caller's axis.


@jax.custom_jvp
def _differentiable_root(system: System, mode: jax.Array) -> Root:
    roots = _roots(system, mode)
    return Root(roots.z().pack(), roots.status)


@partial(_differentiable_root.defjvp, symbolic_zeros=True)
def _root_jvp(inputs: Any, changes: Any) -> tuple[Root, Root]:
    """Return the root and its change, which is 0 at a point with no root."""
    system, _ = inputs
    system_changes, _ = changes
    answer = _differentiable_root(*inputs)
    ok = answer.status == Status.OK
    z = unpack(jnp.where(ok, answer.z, 1.0))
    leaves, structure = jax.tree.flatten(system)
    steps = enumerate(jax.tree.leaves(system_changes))
    moving = {i: step for i, step in steps if not isinstance(step, SymbolicZero)}

    def build(some: dict[int, jax.Array]) -> System:
        return jax.tree.unflatten(structure, [some.get(i, leaf) for i, leaf in enumerate(leaves)])

    def total_change(slopes: dict[int, jax.Array]) -> jax.Array:
        terms = (jnp.where(ok, slopes[i], 0) * step for i, step in moving.items())
        return sum(terms, jnp.zeros(ok.shape))

    # Re z and Im z = Re(−iz) share most of their work, so they go in one loop.
    some = {i: leaves[i] for i in moving}
    weights = Complex(1), Complex(0, -1)
    of_re, of_im = fused(lambda: [root_gradient(build, some, z, weight) for weight in weights])
    change = jax.lax.complex(total_change(of_re), total_change(of_im))
    return answer, Root(change, jax.custom_derivatives.zero_from_primal(answer.status))


@jax.jit
def _all_roots(system: System, mode: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Return every root of these bands, each band's lower edge, and each band's status."""
    problem = pose(system, mode)
    status = screen(problem)
    roots, complete = band_roots(problem, status == Status.FAILED)
    return roots.pack(), problem.edges().low, jnp.where(complete, Status.OK, status)

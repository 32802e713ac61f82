"""The variables that a config can ask for in each mode, with one record for each.

The config's schema and rules, the cube, the computation and the charts' labels all read this table.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.physics.quantities import SCALES, Quantity
from sweep.physics.scaling import total_damping
from sweep.physics.stay import Values, decrement_of, frequency_scale, scruton_scale
from sweep.physics.system import Number
from sweep.status import Status

if TYPE_CHECKING:
    from sweep.kernels.modal import Solver
    from sweep.solve.problem import Roots


class SolvedModes(NamedTuple):
    """What an output is computed from. The arrays broadcast to the shape of a block."""

    solver: "Solver"
    values: Values
    """Every parameter, with the chosen and the tied ones."""
    mode: np.ndarray
    roots: "Roots"
    efficiency: Number
    """The share of the dampers' damping that is credited."""


@dataclass(frozen=True)
class Output:
    quantity: Quantity
    """Its name in words, its symbol and its unit."""
    compute: Callable[[SolvedModes], np.ndarray]
    needs: tuple[str, ...] = ()
    """The keys of the cable that `compute` reads."""
    reads_wavenumber: bool = True
    """If no output of a study reads it, the wavenumber is not fetched from the device."""


def _scruton(solved: SolvedModes) -> np.ndarray:
    total = total_damping(solved.values, solved.roots.zeta, solved.efficiency)
    return total * scruton_scale(solved.values)


def _closed_form(solved: SolvedModes) -> np.ndarray:
    """The closed form's ζ, wherever the mode that it estimates exists."""
    estimate = replace(solved.solver, method="asymptotic").roots(solved.values, solved.mode)
    return np.where(solved.roots.status == Status.OK, estimate.zeta, np.nan)


OUTPUTS = {
    "zeta": Output(
        Quantity("Damping ratio", "ζ", usual="%", meaning="damping ratio added by the dampers"),
        lambda solved: solved.roots.zeta,
        reads_wavenumber=False,
    ),
    "wavenumber": Output(
        Quantity("Wavenumber", "Re z", meaning="real part of the dimensionless wavenumber"),
        lambda solved: solved.roots.wavenumber,
    ),
    "frequency": Output(
        Quantity("Frequency", "f", "Hz", meaning="damped frequency"),
        lambda solved: solved.roots.wavenumber * frequency_scale(solved.values),
        needs=SCALES,
    ),
    "scruton": Output(
        Quantity("Scruton number", "Sc", meaning="Scruton number, from the total damping"),
        _scruton,
        needs=(*SCALES, "diameter"),
        reads_wavenumber=False,
    ),
    "zeta_asymptotic": Output(
        Quantity(
            "Asymptotic damping ratio", "ζ", usual="%", meaning="damping ratio from the closed form"
        ),
        _closed_form,
        reads_wavenumber=False,
    ),
    "residual": Output(
        Quantity("Residual", meaning="size of one more Newton step, relative to the root"),
        lambda solved: solved.solver.residual(solved.values, solved.mode, solved.roots),
    ),
    "log_decrement": Output(
        Quantity(
            "Logarithmic decrement",
            "δ",
            usual="%",
            meaning="logarithmic decrement added by the dampers",
        ),
        lambda solved: decrement_of(solved.roots.zeta),
        reads_wavenumber=False,
    ),
}

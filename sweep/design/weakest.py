"""The least damped root of a design, and the three states in which there is no such root.

The states are stored as values of ζ that are no damping ratios. They are ordered so that the least
of several values is always the one that decides: a failed solve hides everything else, an unstable
cable is worse than any root, and any root is worse than none. So `min` combines modes, members and
requirements alike. Code outside the searches asks for the states by name, with the functions here.
"""

from typing import NamedTuple

import numpy as np

from sweep.status import Status

NO_MODE = np.inf
"""There is no root to check."""
UNSTABLE = -np.inf
"""The cable is statically unstable, or its inputs are outside the model."""
SOLVE_FAILED = np.nan
"""A root that had to be checked is not known."""

_STATE_OF_STATUS = {
    Status.NOT_COMPUTED: SOLVE_FAILED,
    Status.OK: np.nan,  # This entry is never used, since such a root has its own ζ.
    Status.ABSENT: NO_MODE,
    Status.UNSTABLE: UNSTABLE,
    Status.INVALID: UNSTABLE,
    Status.FAILED: SOLVE_FAILED,
}
_STATES = np.array([_STATE_OF_STATUS[status] for status in Status])


class Weakest(NamedTuple):
    """The least damped of the checked roots, at each point."""

    zeta: np.ndarray
    """The root's damping ratio, or `NO_MODE`, `UNSTABLE` or `SOLVE_FAILED`."""
    mode: np.ndarray
    wavenumber: np.ndarray


def has_no_mode(zeta: np.ndarray) -> np.ndarray:
    return zeta == NO_MODE


def is_unstable(zeta: np.ndarray) -> np.ndarray:
    return zeta == UNSTABLE


def solve_failed(zeta: np.ndarray) -> np.ndarray:
    return np.isnan(zeta)


def is_root(zeta: np.ndarray) -> np.ndarray:
    """Where the value belongs to a real root, and is none of the three states."""
    return np.isfinite(zeta)


def zeta_or_state(zeta: np.ndarray, status: np.ndarray) -> np.ndarray:
    """The solver's ζ where it found a root, and elsewhere the state that its status stands for."""
    found = status == np.uint8(Status.OK)
    if found.all():
        return zeta
    return np.where(found, zeta, _STATES[status])


def weaker(first: Weakest, second: Weakest) -> Weakest:
    """At each point, the one of the two that decides."""
    second_decides = (second.zeta < first.zeta) | solve_failed(second.zeta)
    return Weakest(*np.where(second_decides, second, first))

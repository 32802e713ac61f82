"""What a search has found for each design, and the status that follows from it."""

from typing import NamedTuple

import numpy as np

from sweep.design.designs import Designs
from sweep.design.search.objective import UNUSABLE
from sweep.status import DesignStatus

MOST_ROOTS = 2**20
"""The most roots that a search holds at once."""


class Best(NamedTuple):
    """Each design's best trial. The arrays have a value for each design."""

    values: dict[str, np.ndarray]
    """They are NaN if no trial could be chosen."""
    score: np.ndarray
    """The objective or the merit of those values, whichever the search maximises."""
    doubt: np.ndarray
    """The highest score that a trial with a failed solve might have had, or else `UNUSABLE`."""

    @staticmethod
    def nothing(names: list[str], count: int) -> "Best":
        """Return the state before any trial."""
        values = {name: np.full(count, np.nan) for name in names}
        return Best(values, np.full(count, UNUSABLE), np.full(count, UNUSABLE))

    @property
    def in_doubt(self) -> np.ndarray:
        """Where a trial with a failed solve might have been the best."""
        return (self.doubt > UNUSABLE) & (self.doubt >= self.score)

    def put(self, rows: np.ndarray, other: "Best") -> None:
        """Replace some of the designs' results, in place."""
        for name, value in other.values.items():
            self.values[name][rows] = value
        self.score[rows] = other.score
        self.doubt[rows] = other.doubt


class Choice(NamedTuple):
    """The values of the free parameters, and each design's `DesignStatus`."""

    values: dict[str, np.ndarray]
    status: np.ndarray


def choice_of(
    designs: Designs, values: dict[str, np.ndarray], feasible: np.ndarray, failed: np.ndarray
) -> Choice:
    """Return the values with their status. A catalogue's ends do not count as bounds."""
    status = np.full(feasible.shape, DesignStatus.OK, np.uint8)
    for name, value in values.items():
        if not designs.study.free[name].catalogue:
            low, high = designs.bounds(name)
            status[(value == low) | (value == high)] = DesignStatus.AT_BOUND
    status[~feasible] = DesignStatus.INFEASIBLE
    status[failed] = DesignStatus.FAILED
    return Choice(values, status)

"""The scan that every search starts with: even steps over a range, which can zoom in on a place.

A *place* is a number from 0 to 1, which a parameter's `Scale` turns into a value.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scan:
    """A grid of places for each design. Its two corners have the axes parameter and design."""

    low: np.ndarray
    high: np.ndarray
    points: int
    """Along each parameter's axis."""

    @staticmethod
    def whole(parameters: int, designs: int, points: int) -> "Scan":
        """Return the scan of all that lies between the bounds."""
        return Scan(np.zeros((parameters, designs)), np.ones((parameters, designs)), points)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one design's grid, whose flattened points are its *cells*."""
        return (self.points,) * len(self.low)

    @property
    def spacing(self) -> np.ndarray:
        return (self.high - self.low) / (self.points - 1)

    def places(self) -> np.ndarray:
        """Return the grid, by parameter, cell and design."""
        share = np.indices(self.shape).reshape(len(self.low), -1, 1) / (self.points - 1)
        return (1 - share) * self.low[:, None] + share * self.high[:, None]

    def zoomed(self, centre: np.ndarray, steps: int = 1) -> "Scan":
        """Return a finer scan, which reaches so many of this scan's steps from a centre."""
        reach = steps * self.spacing
        return Scan((centre - reach).clip(0, 1), (centre + reach).clip(0, 1), self.points)

    def take(self, designs: np.ndarray) -> "Scan":
        return Scan(self.low[:, designs], self.high[:, designs], self.points)

    def peaks(self, found: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the cell and the design of each of the highest few local maxima.

        `found` has the axes cell and design. A value of −∞ is never a maximum.
        """
        grid = found.reshape(*self.shape, -1)
        is_peak = np.ones(grid.shape, bool)
        for axis in range(len(self.shape)):
            along = np.moveaxis(grid, axis, 0)
            marks = np.moveaxis(is_peak, axis, 0)
            marks[1:] &= along[1:] > along[:-1]
            marks[:-1] &= along[:-1] >= along[1:]
        candidates = np.where(is_peak, grid, -np.inf).reshape(found.shape)
        cells = np.argsort(-candidates, axis=0, kind="stable")[:most]
        rank, designs = np.nonzero(np.isfinite(np.take_along_axis(candidates, cells, axis=0)))
        return cells[rank, designs], designs

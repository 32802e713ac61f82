"""From a block of a cube, with its many dimensions, to a flat batch of designs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.design.designs import Designs
from sweep.physics.stay import Values
from sweep.study.axes import grouped
from sweep.study.model import Block, Study


@dataclass(frozen=True)
class Arrangement:
    """A block, seen as a batch of designs."""

    study: Study
    block: Block

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The block's length along each of the study's dimensions."""
        return {dim: self.block[dim].stop - self.block[dim].start for dim in self.study.coords}

    @cached_property
    def shape(self) -> list[int]:
        """The shape, within the block, of an array with one value for each design."""
        design_dims = self.study.design_dims
        return [size if dim in design_dims else 1 for dim, size in self.sizes.items()]

    def flat(self, array: np.ndarray) -> np.ndarray:
        """An array of the block with the axes design, variant and mode.

        An axis along which the array does not vary has the length 1.
        """
        study, dims = self.study, list(self.sizes)
        mode_dims = [] if study.per_mode else ["mode"]
        axes = [
            [dims.index(dim) for dim in group]
            for group in (study.design_dims, study.variant_dims, mode_dims)
        ]
        return grouped(array, list(self.sizes.values()), axes)

    def designs(self, values: Values) -> Designs:
        """The block's designs, given their parameters in the block's shape."""
        flat_values = {name: self.flat(value) for name, value in values.items()}
        mode = self.flat(self.study.mode(self.block))
        dims = self.study.variant_dims
        shape = [self.sizes[dim] for dim in dims]
        labels = {dim: steps.ravel() for dim, steps in zip(dims, np.indices(shape), strict=True)}
        count, variants = math.prod(self.shape), math.prod(shape)
        return Designs(self.study, flat_values, mode, count, variants, labels)

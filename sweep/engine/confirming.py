"""Whether the verdicts of an earlier version still stand, so that its cube can be resumed."""

import numpy as np

from sweep.cube.cube import Cube
from sweep.cube.reader import Reader
from sweep.results.blocks import BlockResults, CubeResults
from sweep.study.model import Study
from sweep.study.variables import GREATEST, ROUNDED

_COMPARED = ("verdict", "margin", "least_zeta", "least_scruton")
_TOLERANCE = 1e-4
"""Two searches for the same worst case can differ by this share."""


def verdicts_stand(study: Study, cube: Cube) -> bool:
    """Judge every finished block again, and return whether nothing has changed."""
    reader = Reader(cube)
    stored = CubeResults(study, cube.variables, reader.read)
    finished = (number for number in sorted(reader.finished) if cube.mark(number, verify=True))
    return all(_stands(BlockResults(stored, cube.grid.block(number))) for number in finished)


def _stands(block: BlockResults) -> bool:
    # A design that could not be made stores the results of its closest trial, but not its values.
    was_made = np.ones(block.arranged.shape, bool)
    for name in block.study.free:
        was_made &= ~np.isnan(block[name])
    for name, values in block.judged_again().items():
        plain_name = name.removesuffix(ROUNDED)
        if name in block and (plain_name in _COMPARED or plain_name.endswith(GREATEST)):
            offset = plain_name == "margin"  # A margin is compared as a ratio.
            same = np.isclose(block[name] + offset, values + offset, _TOLERANCE, equal_nan=True)
            if not (same if name != plain_name else same | ~was_made).all():
                return False
    return True

"""Sharing a block's designs between threads, so that a study of few blocks uses several cores.

A block is cut into pieces, and each piece is searched by itself. The cuts depend only on the study,
never on the machine. The solver's route, and so a result's last digits, can depend on which designs
are solved together, and a cube must not depend on how many cores computed it.
"""

import math
from contextlib import closing
from itertools import pairwise

import jax
import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.search.best import Choice
from sweep.design.search.block import search
from sweep.engine import resources
from sweep.engine.threads import in_threads
from sweep.kernels.batch import BATCH
from sweep.study.model import Block, Study

MOST_PIECES = 4
"""In a whole study. A third of a search holds Python's lock, so more threads would gain little."""
LEAST_WORK = {4: 2**20, 2: 2**16}
"""The `_work` that pays for each number of pieces. Every piece repeats the search's Python."""

# These say roughly how many times more trials a search tries at once.
_FOR_MINIMIZE = 16
_FOR_EACH_FURTHER_OPTIMIZE = 128


def shared_search(study: Study, block: Block) -> Choice:
    """Return the result of `search` for a block, using several threads if the search is long."""
    pieces = pieces_of(study, block)
    if len(pieces) == 1:
        return _search(study, block)
    device = jax.default_device.value
    batch = BATCH.get()

    def search_piece(number: int) -> tuple[Block, Choice]:
        BATCH.set(batch)  # A new thread inherits neither the batch nor the device.
        with jax.default_device(device):
            return pieces[number], _search(study, pieces[number])

    shape = Arrangement(study, block).shape
    whole = Choice({name: np.empty(shape) for name in study.free}, np.empty(shape, np.uint8))
    threads = min(len(pieces), resources.core_count())
    with closing(in_threads(search_piece, range(len(pieces)), threads)) as results:
        for piece, choice in results:
            place = _place(study, piece, block)
            whole.status[place] = choice.status
            for name, values in whole.values.items():
                values[place] = choice.values[name]
    return whole


def pieces_of(study: Study, block: Block) -> list[Block]:
    """Cut a block into nearly equal pieces, along its longest axis of independent designs."""
    lengths = {dim: block[dim].stop - block[dim].start for dim in study.coords}
    # The designs along a front are compared with each other, so they stay together.
    dims = [dim for dim in study.design_dims if dim != "front"]
    if not dims:
        return [block]
    dim = max(dims, key=lambda dim: lengths[dim])
    points = math.prod(lengths.values())
    # A study with many blocks already has work for several threads.
    wanted = round(MOST_PIECES * points / math.prod(study.sizes.values()))
    for count, least_work in LEAST_WORK.items():
        if count <= min(wanted, lengths[dim]) and _work(study, points) >= least_work:
            cuts = [block[dim].start + lengths[dim] * i // count for i in range(count + 1)]
            return [{**block, dim: slice(start, stop)} for start, stop in pairwise(cuts)]
    return [block]


def _work(study: Study, points: int) -> int:
    """Return a rough measure of how many roots one step of the search solves."""
    work = points
    if study.chosen_by("minimize"):
        work *= _FOR_MINIMIZE
    for name in study.chosen_by("choose"):
        work *= len(study.free[name].catalogue)
    further = max(len(study.chosen_by("optimize")) - 1, 0)
    return work * _FOR_EACH_FURTHER_OPTIMIZE**further


def _search(study: Study, block: Block) -> Choice:
    return search(Arrangement(study, block), study.values(block))


def _place(study: Study, piece: Block, block: Block) -> tuple[slice, ...]:
    """Return the index of a piece in an array that has a value for each design of the block."""
    place = []
    for dim in study.coords:
        if dim in study.design_dims:
            offset = block[dim].start
            place.append(slice(piece[dim].start - offset, piece[dim].stop - offset))
        else:
            place.append(slice(None))
    return tuple(place)

import itertools
import math

import numpy as np
import pytest

from sweep.study.blocks import tile


def random_sizes(rng, points):
    shares = rng.dirichlet(np.ones(rng.integers(1, 8)))
    return {f"d{i}": max(round(points**share), 1) for i, share in enumerate(shares)}


@pytest.mark.parametrize("seed", range(30))
def test_blocks_cover_every_point_once_and_span_whole_dimensions(seed):
    rng = np.random.default_rng(seed)
    sizes = random_sizes(rng, 20_000)
    whole = {dim for dim in sizes if rng.random() < 0.3}
    grid = tile(sizes, whole, int(rng.integers(16, 3000)))
    visits = np.zeros(list(sizes.values()), int)
    for number in range(grid.count):
        block = grid.block(number)
        visits[tuple(block.values())] += 1
        assert visits[tuple(block.values())].size == grid.points_in(number)
        assert all(block[dim] == slice(0, sizes[dim]) for dim in whole)
    assert (visits == 1).all()


@pytest.mark.parametrize("seed", range(60))
def test_large_cubes_get_blocks_of_the_right_size_with_little_padding(seed):
    grid = tile(random_sizes(np.random.default_rng(seed), 1e8), (), 2**19)
    block = math.prod(grid.edges.values())
    assert 2**18 <= block <= 2**20
    assert block * grid.count <= 1.08 * grid.points


@pytest.mark.parametrize("shape", [(464,) * 3, (100,) * 4, (41, 7, 5, 201, 11, 11, 3)])
def test_a_chart_of_any_two_axes_reads_a_small_share_of_the_cube(shape):
    grid = tile(dict(enumerate(shape)), (), 2**19)
    along = [math.ceil(size / grid.edges[dim]) for dim, size in grid.sizes.items()]
    assert max(a * b for a, b in itertools.combinations(along, 2)) <= grid.count / 3

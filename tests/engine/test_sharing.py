"""A block's designs, shared between threads."""

import threading

import numpy as np
import pytest

import sweep
from sweep.engine import resources, sharing
from sweep.study import blocks
from sweep.study.load import load_study
from tests.engine.support import TIMEOUT

POSITIONS = np.linspace(0.01, 0.04, 11)
OPTIMA = {
    "method": "asymptotic",
    "modes": [1, 2, 3],
    "dampers": {"d": {"type": "viscous", "x": POSITIONS.tolist(), "eta": {"optimize": [1, 100]}}},
}


@pytest.mark.parametrize(("block_points", "count"), [(33, 4), (18, 3)])
def test_each_piece_lands_in_its_place_on_any_number_of_cores(monkeypatch, block_points, count):
    monkeypatch.setattr(blocks, "block_points", lambda study: block_points)
    monkeypatch.setattr(sharing, "LEAST_WORK", {4: 1, 2: 1})
    search, searched = sharing.search, []
    all_started = threading.Barrier(count)

    def watched(arranged, values):
        searched.append(arranged.block)
        if resources.core_count() > 1:
            all_started.wait(TIMEOUT)
        return search(arranged, values)

    monkeypatch.setattr(sharing, "search", watched)
    cubes = []
    for cores in (1, 8):
        monkeypatch.setattr(resources, "core_count", lambda cores=cores: cores)
        searched.clear()
        cubes.append(sweep.run(OPTIMA))
        assert len(searched) == count
    assert cubes[0].equals(cubes[1])
    # The closed form has its peak at η = 1/(nπx).
    cube = cubes[0]
    np.testing.assert_allclose(cube.d_eta * cube.mode * np.pi * cube.d_x, 1, rtol=1e-6)


def pieces(dampers, **design):
    config = {"modes": [1, 2, 3], "design": {"modes": "worst", **design}, "dampers": dampers}
    study = load_study(config)
    return sharing.pieces_of(study, {dim: slice(0, size) for dim, size in study.sizes.items()})


def test_only_long_searches_are_cut():
    def dashpot(x):
        return {"type": "viscous", "x": x, "eta": {"optimize": [1, 100]}}

    many = {"linear": [0.01, 0.04], "num": 200}
    assert len(pieces({"a": dashpot(many)})) == 1
    assert len(pieces({"a": dashpot(many), "b": dashpot(0.98)})) == 2
    assert len(pieces({"a": dashpot(0.02), "b": dashpot(0.98)})) == 1


def test_a_front_is_never_cut(monkeypatch):
    monkeypatch.setattr(sharing, "LEAST_WORK", {2: 1})
    damper = {"type": "viscous", "x": {"minimize": [0.01, 0.05]}, "eta": {"minimize": [1, 50]}}
    assert len(pieces({"d": damper}, zeta=0.005)) == 1

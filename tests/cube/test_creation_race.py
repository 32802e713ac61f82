import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import sweep
from sweep.cube.store import open_store
from sweep.engine.options import Options
from sweep.engine.runner import plan_run
from sweep.study.load import load_study


def test_many_creators_agree_on_one_cube():
    study, barrier = load_study("study.toml"), threading.Barrier(8)

    def create(path):
        own = replace(study, name=threading.current_thread().name)
        barrier.wait(60)
        return plan_run(own, open_store(path), Options()).cube().attrs["title"]

    with ThreadPoolExecutor(8) as pool:
        for attempt in range(20):
            assert len(set(pool.map(create, [f"deep/{attempt}/c.zarr"] * 8))) == 1


def test_the_loser_of_a_race_with_another_study_is_refused():
    first, second = (
        plan_run(load_study("study.toml", [f"outer_x={x}"]), open_store("c.zarr"), Options())
        for x in (0.01, 0.02)
    )
    first.cube()
    with pytest.raises(sweep.InputError, match=r"was 0\.01 and is now 0\.02"):
        second.cube()

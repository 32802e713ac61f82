"""Stopping the threads of a run."""

import _thread
import threading
import time

import pytest

from sweep.engine.threads import in_threads


@pytest.mark.parametrize("after_an_error", [False, True])
def test_ctrl_c_does_not_wait_for_a_block(after_an_error):
    started, released, ended = threading.Event(), threading.Event(), threading.Event()

    def job(number):
        if number == 1:
            started.wait()
            raise OSError("the disk is full")
        started.set()
        time.sleep(0.1)  # The main thread starts to wait.
        _thread.interrupt_main()  # Like Ctrl-C on Windows, this does not end a wait for a lock.
        released.wait(20)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        list(in_threads(job, [0, 1] if after_an_error else [0], 2))
    assert not ended.is_set()
    released.set()


def test_after_an_error_the_started_blocks_finish():
    started, finished = [], []
    second_started = threading.Event()

    def job(number):
        if number == 0:
            second_started.wait()
            raise OSError("the disk is full")
        started.append(number)
        second_started.set()
        time.sleep(0.05)
        finished.append(number)

    with pytest.raises(OSError, match="full"):
        list(in_threads(job, range(100), 2))
    assert 1 in finished and sorted(finished) == sorted(started)

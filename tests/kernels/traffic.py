"""What a study would send to an 80 GB GPU and bring back, counted while the CPU computes it."""

import time
from dataclasses import dataclass, field
from unittest.mock import patch

import jax
import numpy as np

from sweep.engine.compute import compute
from sweep.kernels import batch, groups, optimum, programs, rows, sensitivities, stages
from sweep.kernels.batch import BATCH, Kernel
from sweep.study.blocks import grid_of

GPU_BATCH = 2**22


@dataclass
class Traffic:
    points: int = 0
    """Of the study."""
    up: int = 0
    down: int = 0
    host_seconds: float = 0.0
    requests: list = field(default_factory=list)
    """For each use of a kernel: the points asked for, those computed, and the kernel's weight."""
    programs: dict = field(default_factory=dict)
    """For each kernel, its largest program with that one's arguments and size."""
    calls: int = 0

    @property
    def padding(self):
        return sum(done for _, done, _ in self.requests) / sum(n for n, _, _ in self.requests)


def traffic_of(study, blocks=None):
    found, grid, done = Traffic(), grid_of(study), []
    compile_it, fetch = programs.compiled, programs.fetched

    def counted_compile(program, arguments):
        kernel = program.args[0]

        def run(*arguments):
            start = time.perf_counter()
            results = jax.block_until_ready(compile_it(program, arguments)(*arguments))
            found.host_seconds -= time.perf_counter() - start
            sent = [a for a in jax.tree.leaves(arguments) if not isinstance(a, jax.Array)]
            found.up += sum(np.asarray(a).nbytes for a in sent)
            found.calls += 1
            done.append(size := jax.tree.leaves(results)[0].size)
            if size > found.programs.get(kernel, [0] * 3)[2]:
                found.programs[kernel] = program, arguments, size
            return results

        return run

    def counted_fetch(array):
        found.down += array.nbytes
        return fetch(array)

    def counted(method):
        def request(kernel, *arguments):
            done.clear()
            results = method(kernel, *arguments)
            found.requests.append((jax.tree.leaves(results)[0].size, sum(done), kernel.weight))
            return results

        return request

    token = BATCH.set(GPU_BATCH)
    with (
        patch.object(batch, "on_cpu", lambda: False),
        patch.multiple(programs, compiled=counted_compile, fetched=counted_fetch),
        patch.object(Kernel, "__call__", counted(Kernel.__call__)),
        patch.multiple(stages, by_rows=counted(rows.by_rows), by_groups=counted(groups.by_groups)),
        patch.object(optimum, "by_groups", counted(groups.by_groups)),
        patch.object(sensitivities, "by_rows", counted(rows.by_rows)),
        patch.object(rows, "_lengths", {}),
    ):
        start = time.perf_counter()
        for number in range(grid.count)[:blocks]:
            compute(study, grid.block(number))
            found.points += grid.points_in(number)
        found.host_seconds += time.perf_counter() - start
    BATCH.reset(token)
    return found

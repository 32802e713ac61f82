"""Compile the kernels for an H100 that is not there, and estimate their rates from that.

It needs the `cuda` extra and JAX_PLATFORMS=cpu. XLA counts each loop's body once, so the operations
and bytes are multiplied by the most steps that the kernel takes. All count as float64.
"""

import math
import re
import time
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

import jax
import numpy as np
from jax.experimental import topologies

from benchmarks.traffic import BLOCKS, studies
from sweep.kernels import batch, wind, wind_records
from sweep.solve import fusion
from sweep.study.load import load_study
from tests.kernels.traffic import traffic_of

TARGET = """
gpu_device_info {
  cuda_compute_capability { major: 9 }
  core_count: 132 fpus_per_core: 128 clock_rate_ghz: 1.98
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  registers_per_block_limit: 65536 registers_per_core_limit: 65536
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 232448
  shared_memory_per_core: 233472 l2_cache_size: 52428800
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  memory_bandwidth: 3350000000000 device_memory_size: 80000000000
}
platform_name: "CUDA"
dnn_version_info { major: 9 }
device_description_str: "NVIDIA H100 80GB HBM3"
"""
STEPS = {"design chart": 3, "real-stay grid": 3, "optima, each": 4}
"""The studies whose rates are estimated, with the most steps that their first kernel takes."""
CALL_SECONDS = 2e-4  # allowed for a call's launches and its wait for the results
THREADS = 2

# The kernels that the studies of `traffic` do not reach.
STAY = {"length": 292, "tension": 4e6, "mass": 60, "diameter": 0.2, "inclination": 26}
DASHPOT = {"type": "viscous", "x": [0.02, 0.2, 0.3], "eta": 9}
POWER_LAW = {"type": "power_law", "x": 0.03, "force": 3e4, "exponent": 0.5}
OTHERS = {
    "closed form, residual, bare roots and hard points": {
        "modes": {"to": 5},
        "cable": {"sag": {"linear": [0, 9], "num": 2000}},
        "dampers": {"d": DASHPOT},
        "output": {"variables": ["zeta_asymptotic", "residual"]},
    },
    "sensitivities on a real-stay grid": {
        "modes": {"to": 5},
        "cable": {"sag": 1.2, "bending": 2e-5, "ends": "clamped"},
        "dampers": {"d": DASHPOT | {"x": [0.01, 0.02], "eta": {"log": [1, 100], "num": 4000}}},
        "output": {"sensitivities": ["d_eta", "d_x"]},
    },
    "the direct optimum on a taut string, and the general search": {
        "modes": {"to": 5},
        "dampers": {"d": DASHPOT | {"eta": {"optimize": [1, 100]}}},
    },
    "a power law on a real stay, with sensitivities": {
        "modes": [1],
        "cable": STAY | {"amplitude": 0.2, "sag": 2, "bending": 1e-6, "fixity": 0.7},
        "dampers": {"d": POWER_LAW},
        "output": {"sensitivities": ["d_force", "d_x"]},
    },
}
WIND = {"basic_speed": 26, "terrain": "III", "base_height": 10, "duration": 10}


class Card(NamedTuple):
    flops: float
    memory: float
    link: float
    """Bytes a second to the host, at half of the bus's peak."""


CARDS = {"H100": Card(34e12, 3.35e12, 32e9), "RTX 4090": Card(1.3e12, 1e12, 16e9)}


def cost_of(program: Any, arguments: Any, size: int, device: Any) -> tuple[float, float, str]:
    """Operations and bytes for a point, and a line that describes the compiled program."""
    there = jax.sharding.SingleDeviceSharding(device)
    shapes = jax.tree.map(
        lambda a: jax.ShapeDtypeStruct(np.shape(a), np.asarray(a).dtype, sharding=there), arguments
    )
    start = time.perf_counter()
    with (
        patch.object(fusion, "on_cpu", lambda: False),
        patch.object(batch, "on_cpu", lambda: False),
        jax.enable_x64(True),
    ):
        traced = jax.jit(program())
        text = traced.lower(*shapes).compile({"xla_gpu_autotune_level": 0}).as_text()
        flops = traced.lower(*arguments).cost_analysis()["flops"] / size
    # What a fusion writes is read again at least once.
    results = re.findall(r" = (.*?) fusion\(", text)
    arrays = re.findall(r"[a-z]+(\d*)\[([\d,]*)\]", " ".join(results))
    bits = sum(
        int(bits or 8) * math.prod(map(int, re.findall(r"\d+", dims))) for bits, dims in arrays
    )
    moved, fusions = 2 * bits / 8 / size, len(results)
    line = f"{time.perf_counter() - start:5.1f} s {fusions:5d} fusions {flops:9.0f} operations"
    return flops, moved, f"{line} {moved:8.0f} bytes a point"


def compile_wind(device: Any) -> None:
    """Run each method, and compile every jitted function that it calls."""
    there = jax.sharding.SingleDeviceSharding(device)

    def abstract(leaf: Any) -> Any:
        array = isinstance(leaf, np.ndarray | jax.Array)
        return jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=there) if array else leaf

    def also_compiled(name: str, function: Any) -> Any:
        def call(*arguments: Any, **options: Any) -> Any:
            start, shapes = time.perf_counter(), jax.tree.map(abstract, arguments)
            lowered = function.trace(*shapes, **options).lower(lowering_platforms=("cuda",))
            lowered.compile({"xla_gpu_autotune_level": 0}, device_assignment=(device,))
            print(f"  {name:<14}{time.perf_counter() - start:5.1f} s", flush=True)
            return function(*arguments, **options)

        return call

    print("wind")
    with ExitStack() as stack:
        for module in (wind, wind_records):
            for name, value in [*vars(module).items()]:
                if isinstance(value, jax.stages.Wrapped):
                    stack.enter_context(patch.object(module, name, also_compiled(name, value)))
        for method, damper in (("spectral", DASHPOT | {"x": 0.02}), ("time", POWER_LAW)):
            config = {"cable": STAY, "dampers": {"d": damper}, "sampling": {"num": 4}}
            study = load_study(config | {"wind": WIND | {"method": method}})
            wind.respond(study, {n: p.values for n, p in study.parameters.items()}, np.arange(4))


def main() -> None:
    topology = topologies.get_topology_desc("h100", "cuda", target_config=TARGET, topology="1x1x1")
    for name, study in (studies() | {k: load_study(v) for k, v in OTHERS.items()}).items():
        traffic_of(study, BLOCKS)
        found, costs = traffic_of(study, BLOCKS), []
        print(name)
        for kernel, program in found.programs.items():
            *cost, line = cost_of(*program, topology.devices[0])
            costs.append(cost)
            function = getattr(kernel.function, "func", kernel.function).__name__
            print(f"  {function:<19}{line}", flush=True)
        if name not in STEPS:
            continue
        flops, moved = (STEPS[name] * found.padding * cost for cost in costs[0])
        for model, card in CARDS.items():
            seconds = {
                "arithmetic": flops / card.flops,
                "memory": moved / card.memory,
                "the bus": (found.up + found.down) / found.points / card.link,
                "calls": found.calls * CALL_SECONDS / found.points / THREADS,
                "the host": found.host_seconds / found.points / THREADS,
            }
            limits = ", ".join(f"{key} {1e-6 / each:,.0f}" for key, each in seconds.items())
            print(f"  Estimate for an {model}, in million roots/s, by each limit: {limits}")
    compile_wind(topology.devices[0])


if __name__ == "__main__":
    main()

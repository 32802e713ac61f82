"""Exact modal damping of bridge stay cables with dampers.

The names in ``__all__`` are the public interface; the submodules are internal. Each is imported on
first use, so that the command line starts without JAX.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "run": "engine.api",
    "InputError": "errors",
    "Status": "status",
    "Verdict": "status",
    "Cable": "physics.system",
    "viscous": "physics.devices",
    "rubber": "physics.devices",
    "inertial": "physics.devices",
    "tuned_mass": "physics.devices",
    "tuned_inerter": "physics.devices",
    "solve_mode": "solve.api",
    "spectrum": "solve.api",
    "mode_shape": "solve.api",
    "plot": "charts.api",
    "designs": "report.designs",
    "time_history": "kernels.history",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    return getattr(import_module(f"sweep.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

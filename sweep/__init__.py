"""Exact modal damping of bridge stay cables with dampers.

The names in ``__all__`` are the public interface; the submodules are internal. Each is imported on
first use, so that the command line starts without JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING

# This records which source is running, so it must come before any other part of the package.
from sweep.runtime import source as _source  # noqa: F401

# fmt: off
__all__ = [
    "Cable", "InputError", "Status", "Verdict", "designs", "export", "inertial", "mode_shape",
    "mode_table", "plot", "rubber", "run", "solve_mode", "spectrum", "time_history",
    "tuned_inerter", "tuned_mass", "viscous", "write_report",
]
# fmt: on

if TYPE_CHECKING:
    from sweep.charts.api import plot
    from sweep.engine.api import run
    from sweep.errors import InputError
    from sweep.kernels.history import time_history
    from sweep.physics.system import Cable
    from sweep.report.api import write_report
    from sweep.results.api import designs, export, mode_table
    from sweep.solve.api import mode_shape, solve_mode, spectrum
    from sweep.solve.dampers import inertial, rubber, tuned_inerter, tuned_mass, viscous
    from sweep.status import Status, Verdict
else:
    _MODULES = {
        "Cable": "sweep.physics.system",
        "InputError": "sweep.errors",
        "Status": "sweep.status",
        "Verdict": "sweep.status",
        "designs": "sweep.results.api",
        "export": "sweep.results.api",
        "inertial": "sweep.solve.dampers",
        "mode_shape": "sweep.solve.api",
        "mode_table": "sweep.results.api",
        "plot": "sweep.charts.api",
        "rubber": "sweep.solve.dampers",
        "run": "sweep.engine.api",
        "solve_mode": "sweep.solve.api",
        "spectrum": "sweep.solve.api",
        "time_history": "sweep.kernels.history",
        "tuned_inerter": "sweep.solve.dampers",
        "tuned_mass": "sweep.solve.dampers",
        "viscous": "sweep.solve.dampers",
        "write_report": "sweep.report.api",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'sweep' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__

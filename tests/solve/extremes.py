"""Seeded random designs, far beyond ordinary ranges and rich in round and zero values."""

from functools import cached_property

import numpy as np

from sweep.kernels.modal import Solver
from sweep.physics.scaling import Layout, Mount

DESIGNS = 1500
MODES = np.arange(1.0, 7)[None]
SYSTEMS = {
    "massless": (("viscous", "viscous"), {}),
    "tuned with sag": (("inertial", "tuned_inerter"), {"sag": (0.1, 1000)}),
    "clamped": (("inertial", "inertial"), {"sag": (0.1, 1000), "bending": (1e-8, 0.05)}),
}


class Designs:
    def __init__(self, kinds, cable, ends="clamped", count=DESIGNS, modes=MODES, seed=11):
        self.rng, self.shape, self.modes = np.random.default_rng(seed), (count, 1), modes
        self.dampers = [self.damper(kind) for kind in kinds]
        self.cable = {key: self.log(*span, zeros=0.05) for key, span in cable.items()}
        mounts = tuple(Mount(f"d{i}", kind) for i, kind in enumerate(kinds))
        self.kinds, self.solver = kinds, Solver(Layout(mounts, ends))

    @cached_property
    def roots(self):
        return self.solve(self.dampers)

    def some(self, share):
        return self.rng.random(self.shape) < share

    def log(self, low, high, zeros=0.15):
        value = np.exp(self.rng.uniform(np.log(low), np.log(high), self.shape))
        return np.where(self.some(0.3), 10 ** np.floor(np.log10(value)), value) * ~self.some(zeros)

    def damper(self, kind):
        x = self.rng.random(self.shape) * np.where(self.some(0.6), 0.08, 1)
        x = np.where(self.some(0.3), self.rng.choice([0, 0.04, 0.2, 0.5, 0.98, 1], x.shape), x)
        keys = {"x": x, "eta": self.log(1e-2, 1e3), "ks_bar": self.log(1e-4, 1, zeros=0.5)}
        sign = np.where(self.some(0.2) & (kind != "tuned_inerter"), -0.1, 1)
        keys["k_bar"] = sign * self.log(0.1, 1e3, zeros=0.3)
        return keys | ({} if kind == "viscous" else {"mu": self.log(1e-3, 10)})

    def problem(self, dampers):
        named = {f"d{i}_{key}": v for i, keys in enumerate(dampers) for key, v in keys.items()}
        return self.solver.problem(self.cable | named, self.modes)

    def solve(self, dampers):
        return self.solver.solve(self.problem(dampers))

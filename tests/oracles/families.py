"""Random designs over the ranges of each family of reference cases."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sweep.physics.scaling import Layout, Mount


class Family(NamedTuple):
    layout: Layout
    values: dict[str, np.ndarray]
    """Columns of shape (designs, 1)."""
    modes: np.ndarray


def family(name: str, points: int, seed: int = 0) -> Family:
    """About `points` roots' worth of designs."""
    modes, build = _FAMILIES[name]
    draw = _Draw(np.random.default_rng(seed), -(-points // modes))
    cable, dampers = build(draw)
    ends = cable.pop("ends", None)
    mounts = tuple(Mount(label, keys.pop("type")) for label, keys in dampers.items())
    named = {f"{label}_{key}": v for label, keys in dampers.items() for key, v in keys.items()}
    return Family(Layout(mounts, ends), cable | named, np.arange(1.0, modes + 1)[None])


class _Draw(NamedTuple):
    rng: np.random.Generator
    designs: int

    def even(self, low: float, high: float) -> np.ndarray:
        return self.rng.uniform(low, high, (self.designs, 1))

    def log(self, low: float, high: float) -> np.ndarray:
        return np.exp(self.even(np.log(low), np.log(high)))

    def viscous(self, low: float = 0.01, high: float = 0.05) -> dict:
        return {"type": "viscous", "x": self.even(low, high), "eta": self.log(0.1, 200)}

    def rubber(self, x: np.ndarray) -> dict:
        support = self.log(1e-3, 0.5) * (self.even(0, 1) < 0.5)
        spring = {"k_bar": self.log(10, 1000), "phi": self.even(0, 1.5), "ks_bar": support}
        return {"type": "rubber", "x": x, **spring}

    def pair(self) -> dict:
        """The rubber is mostly inside the dashpot, and sometimes at it, beyond it or at the end."""
        outer = self.viscous()
        special = self.rng.choice([0, 1, 1.4], outer["x"].shape)
        share = np.where(self.even(0, 1) < 0.3, special, self.even(0.1, 0.9))
        return {"inner": self.rubber(outer["x"] * share), "outer": outer}

    def inertial(self, x: np.ndarray, gap: np.ndarray) -> dict:
        mu = self.even(0.02, 1.2) / (np.pi**2 * gap)
        return {"type": "inertial", "x": x, "eta": self.log(0.3, 100), "mu": mu}

    def tuned(self, kind: str, x: np.ndarray, mu: np.ndarray) -> dict:
        z = np.pi * self.even(0.7, 4.5)
        eta = 2 * mu * z * self.log(0.01, 0.5)
        return {"type": kind, "x": x, "mu": mu, "k_bar": mu * z * z, "eta": eta}


def _supported(d: _Draw) -> tuple[dict, dict]:
    damper = d.viscous()
    return {}, {"a": damper | {"k_bar": d.even(-0.7, 2) / damper["x"], "ks_bar": d.even(0, 3e-3)}}


def _opposite(d: _Draw) -> tuple[dict, dict]:
    x = d.even(0.01, 0.04)
    return {}, {"a": d.inertial(x, x), "b": d.inertial(1 - x, x)}


def _same_end(d: _Draw) -> tuple[dict, dict]:
    x = d.even(0.01, 0.04)
    return {}, {"a": d.inertial(x, x), "b": d.inertial(x * d.even(0.3, 0.9), x)}


def _real_stay(d: _Draw, **ends: object) -> tuple[dict, dict]:
    return {"sag": d.log(0.01, 10), "bending": d.log(1e-7, 1e-3), **ends}, d.pair()


def _power_law(d: _Draw, kind: str = "power_law") -> tuple[dict, dict]:
    """The force is from far below the best to far above it. A dashpot is its linear twin."""
    length, tension, mass = d.even(60, 450), d.even(2e6, 7e6), d.even(30, 110)
    cable = {"length": length, "tension": tension, "mass": mass}
    cable |= {"amplitude": length * d.log(1e-4, 4e-3), "sag": d.log(0.01, 5) * (d.even(0, 1) < 0.5)}
    x, support = d.even(0.01, 0.045), d.log(1e-4, 0.01) * (d.even(0, 1) < 0.5)
    exponent = np.where(
        d.even(0, 1) < 0.5, d.even(0, 2), d.rng.choice([0, 0.2, 0.5, 1, 2], x.shape)
    )
    slope, strength = np.pi * cable["amplitude"] / length, d.log(0.02, 30)
    force = strength * tension * slope / (np.pi * slope * x * np.sqrt(tension / mass)) ** exponent
    law = {"force": force, "exponent": exponent, "velocity": 1 + 0 * x}
    law = law if kind == "power_law" else {"eta": strength / (np.pi * x)}
    return cable, {"a": {"type": kind, "x": x, "ks_bar": support, **law}}


_FAMILIES: dict[str, tuple[int, Callable[[_Draw], tuple[dict, dict]]]] = {
    "rubber_viscous": (5, lambda d: ({}, d.pair())),
    "viscous": (5, lambda d: ({}, {"a": d.viscous(0.005)})),
    "two_rubber": (
        3,
        lambda d: ({}, {"a": d.rubber(d.even(0.01, 0.05)), "b": d.rubber(d.even(0.95, 0.99))}),
    ),
    "three_dampers": (4, lambda d: ({}, d.pair() | {"top": d.rubber(d.even(0.98, 0.995))})),
    "spring_and_support": (5, _supported),
    "sag": (5, lambda d: ({"sag": d.log(0.01, 100)}, d.pair())),
    "bending_pinned": (5, lambda d: ({"bending": d.log(1e-7, 1e-2), "ends": "pinned"}, d.pair())),
    "sag_bending_clamped": (6, partial(_real_stay, ends="clamped")),
    "fixity": (6, lambda d: _real_stay(d, fixity=d.even(0, 1))),
    "power_law": (3, _power_law),
    "power_law, linear": (3, partial(_power_law, kind="viscous")),
    "high_modes": (40, lambda d: ({}, d.pair())),
    "far_from_end": (8, lambda d: ({}, {"a": d.viscous(0.05, 0.5)})),
    "inertial_opposite": (5, _opposite),
    "inertial_same_end": (5, _same_end),
    "tuned_inerter": (
        5,
        lambda d: ({}, {"a": d.tuned("tuned_inerter", d.even(0.02, 0.05), d.log(0.1, 2))}),
    ),
    "tuned_mass": (
        5,
        lambda d: (
            {},
            {
                "a": d.viscous(0.01, 0.03),
                "b": d.tuned("tuned_mass", d.even(0.05, 0.5), d.log(0.002, 0.05)),
            },
        ),
    ),
}
NAMES = tuple(_FAMILIES)

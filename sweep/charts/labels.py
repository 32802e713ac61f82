"""What each parameter and result is called, and the unit in which engineers read it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sweep.study.keys import Key, Slot, slots_of
from sweep.study.model import Study
from sweep.study.variables import ROUNDED

LEAST = "least_zeta"

_KEYS = {
    "length": ("Length", "L"),
    "tension": ("Tension", "T"),
    "mass": ("Mass", "m"),
    "diameter": ("Diameter", "D"),
    "inclination": ("Inclination", "θ"),
    "sag": ("Sag parameter", "λ²"),
    "axial_stiffness": ("Axial stiffness", "EA"),
    "bending": ("Bending parameter", "ε"),
    "bending_stiffness": ("Bending stiffness", "EI"),
    "damping": ("Cable's own damping", "ζ₀"),
    "own_log_decrement": ("Cable's own decrement", "δ₀"),
    "x": ("Position", "x/L"),
    "distance": ("Position", "x"),
    "eta": ("Dashpot", "η"),
    "c": ("Dashpot", "c"),
    "k_bar": ("Spring", "k̄"),
    "k": ("Spring", "k"),
    "phi": ("Loss factor", "φ"),
    "mu": ("Inertia", "μ"),
    "inertance": ("Inertance", "b"),
    "ks_bar": ("Support flexibility", "k̄ₛ"),
    "support_stiffness": ("Support stiffness", "kₛ"),
    "force": ("Slip force", "F"),
    "amplitude": ("Amplitude", "A"),
    "basic_speed": ("Basic wind speed", "v_b"),
    "base_height": ("Anchorage height", "h₀"),
    "limit": ("Displacement limit", "d/D"),
    "drag": ("Drag coefficient", "C_D"),
    "lift": ("Lift coefficient", "C_L"),
    "air_density": ("Air density", "ρ"),
    "coherence_decay": ("Coherence decay", "C"),
    "vertical_intensity": ("Vertical intensity", "σ_w/σ_u"),
    "vertical_scale": ("Vertical scale", "L_w/L_u"),
}
_UNITS = {
    "1": ("", 1.0),
    "N": ("kN", 1e-3),
    "N/m": ("kN/m", 1e-3),
    "N*s/m": ("kN·s/m", 1e-3),
    "N*m^2": ("kN·m²", 1e-3),
    "kg/m^3": ("kg/m³", 1.0),
    "degree": ("°", 1.0),
}
_NUMBER = Key(low=-math.inf)


@dataclass(frozen=True)
class Quantity:
    words: str
    symbol: str = ""
    unit: str = ""
    scale: float = 1.0
    """From the stored value to the one shown."""
    owner: str = ""
    """The damper's name."""
    key: Key = _NUMBER

    @property
    def short(self) -> str:
        return (self.symbol or self.words) + (f" ({self.owner})" if self.owner else "")

    @property
    def label(self) -> str:
        parts = self.words, self.symbol, self.owner and f"({self.owner})"
        return " ".join(filter(None, (*parts, self.unit and f"[{self.unit}]")))

    def number(self, value: Any, digits: int = 5) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, int | np.integer):
            return str(value)
        shown = float(value) * self.scale
        if math.isnan(shown):
            return "–"
        return f"{shown:.0f}" if 10**digits <= abs(shown) < 1e9 else f"{shown:.{digits}g}"

    def text(self, value: Any, digits: int = 5) -> str:
        number = self.number(value, digits)
        gap = "" if self.unit in ("", "°") else " "
        return number if number == "–" else number + gap + self.unit

    def equals(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{self.short} = {self.text(value)}" if self.symbol else f"{self.words} {value}"


_METRES = Key("m", "m")
TOTAL = Quantity("Total damping ratio", "ζ + ζ₀", "%", 100)
_OTHERS = {
    "case": Quantity("Case"),
    "front": Quantity("Step"),
    "sample": Quantity("Sample"),
    "mode": Quantity("Mode"),
    "zeta": Quantity("Damping ratio", "ζ", "%", 100),
    LEAST: Quantity("Least total damping", "", "%", 100),
    "least_scruton": Quantity("Least Scruton number"),
    "margin": Quantity("Margin", "", "%", 100),
    "verdict": Quantity("Result"),
    "log_decrement": Quantity("Logarithmic decrement", "δ", "%", 100),
    "zeta_asymptotic": Quantity("Asymptotic damping ratio", "ζ", "%", 100),
    "wavenumber": Quantity("Wavenumber", "Re z"),
    "frequency": Quantity("Frequency", "f", "Hz", key=Key("Hz", "Hz")),
    "scruton": Quantity("Scruton number", "Sc"),
    "mean_displacement": Quantity("Mean displacement", "", "m", key=_METRES),
    "rms_displacement": Quantity("RMS displacement", "", "m", key=_METRES),
    "peak_displacement": Quantity("Peak displacement", "", "m", key=_METRES),
    "reliability_index": Quantity("Reliability index", "β"),
    "reliability_error": Quantity("Standard error of β"),
    "failure_probability": Quantity("Failure probability"),
}


def slots(study: Study) -> dict[str, Slot]:
    return slots_of({mount.name: mount.kind for mount in study.layout.mounts}, bool(study.wind))


def quantity(study: Study, name: str) -> Quantity:
    """Any dimension, parameter or variable."""
    if name.endswith(ROUNDED):
        exact = quantity(study, name.removesuffix(ROUNDED))
        return replace(exact, words=f"Rounded {exact.words.lower()}")
    if name in _OTHERS:
        return _OTHERS[name]
    if slot := slots(study).get(name):
        unit, scale = _UNITS.get(slot.spec.units, (slot.spec.units, 1.0))
        special = {"damping": ("%", 100.0), "axial_stiffness": ("MN", 1e-6)}
        special["own_log_decrement"] = special["damping"]
        unit, scale = special.get(slot.key, (unit, scale))
        words, symbol = _KEYS.get(slot.key, (slot.key, slot.key))
        several = len(study.layout.mounts) > 1
        owner = slot.table[1] if slot.table[0] == "dampers" and several else ""
        symbol = "M" if slot.spec.units == "kg" and slot.key == "mass" else symbol
        return Quantity(words, symbol, unit, scale, owner, slot.spec)
    if name.startswith("d_zeta_d_"):
        by = quantity(study, name.removeprefix("d_zeta_d_"))
        symbol = f"({by.symbol})" if "/" in by.symbol else by.symbol
        unit = by.unit and f"per {by.unit}"
        return Quantity("Sensitivity", f"∂ζ/∂{symbol}", unit, 1 / by.scale, by.owner)
    return Quantity(name.replace("_", " ").capitalize())


def form_of(study: Study, name: str) -> Any:
    """A parameter as the config gives it, or None."""
    if not (slot := slots(study).get(name)):
        return None
    node: Any = study.config
    for key in (*slot.table, slot.key):
        node = node.get(key) if isinstance(node, dict) else None
    return node


def is_logarithmic(study: Study, name: str, values: np.ndarray) -> bool:
    """As the config spaces the axis. Other values are logarithmic if they span decades."""
    form = form_of(study, name)
    if isinstance(form, dict) and form.keys() & {"log", "linear"}:
        return "log" in form
    values = values[np.isfinite(values)]
    return values.size > 2 and values.min() > 0 and values.max() >= 50 * values.min()


def is_dashpot(study: Study, name: str | None) -> bool:
    slot = slots(study).get(name or "")
    return slot is not None and slot.key in ("eta", "c")


def without_owner(found: Quantity) -> Quantity:
    return replace(found, owner="")


def clipped(text: str, most: int) -> str:
    """On one line, and shortened in the middle, since names often differ only at their ends."""
    text = "".join(c if c >= " " else " " for c in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"

"""The one table of quantities: each parameter's and result's name, unit, range and scaling.

The config, the solver, the wind, the charts and the manual's tables all read it.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError
from sweep.physics.stay import AIR_DENSITY, Values, axial_ratio, frequency_scale, ratio_of, sag_load
from sweep.physics.system import Number, namespace


class Unit(NamedTuple):
    """A unit as a user wrote it."""

    text: str
    size: float
    """In the unit in which values are stored."""


@dataclass(frozen=True)
class Quantity:
    words: str = ""
    symbol: str = ""
    units: str = "1"
    """The unit in which values are stored: SI, with angles in degrees."""
    usual: str = ""
    """The unit in which engineers write it, if that is another."""
    _: KW_ONLY
    low: float = 0.0
    high: float = math.inf
    positive: bool = False
    default: float | None = None
    """What leaving the key out means, where that is allowed and is a number."""
    plain: str = ""
    """The dimensionless key that this one stands for."""
    to_plain: Callable[[Number, Values], Number] = lambda value, _: value
    """That key's value, from this one's and the study's other values.

    Those hold the plain values of the table's earlier rows too, as `.mu` or `.bending`.
    """
    needs: tuple[str, ...] = ()
    """Keys of the cable that `to_plain` reads, beyond the `SCALES`."""
    makes: str = ""
    """The cable's physical key that this key helps to make, as `weight` makes `mass`."""
    refuses_percent: str = ""
    """Why a percentage would be ambiguous here, with the remedy. Empty if it would not."""
    meaning: str = ""
    """A longer description, where the words are not enough. The manual or the cube shows it."""
    written: Unit | None = None
    """The unit in which the user gave this value, if that is known."""

    def written_in(self, unit: Unit | None) -> "Quantity":
        return replace(self, written=unit) if unit and self.physical else self

    @property
    def physical(self) -> bool:
        return self.units != "1"

    @property
    def hint(self) -> str:
        """The unit that messages suggest."""
        return self.usual or self.units

    @property
    def range(self) -> str:
        if self.high < math.inf:
            start = "greater than 0 and at most" if self.positive else f"from {self.low:g} to"
            return f"{start} {self.text(self.high)}"
        if self.low == -math.inf:
            return "a finite number"
        return "greater than 0" if self.positive else "0 or more"

    def text(self, value: float, digits: int = 10) -> str:
        unit, size = self.written or (self.units, 1)
        return f"{value / size:.{digits}g} {unit}" if self.physical else f"{value:.{digits}g}"

    def outside(self, values: np.ndarray) -> np.ndarray:
        above = values > 0 if self.positive else values >= self.low
        return ~(np.isfinite(values) & above & (values <= self.high))

    def check(self, values: np.ndarray | float) -> None:
        values = np.atleast_1d(values)
        wrong = values[self.outside(values)]
        if wrong.size:
            raise InputError(f"must be {self.range}, not {self.text(wrong[0])}.")


def spellings(table: Mapping[str, Quantity], plain: str) -> tuple[str, ...]:
    """The keys for one quantity, of which at most one may be given."""
    return tuple(key for key, row in table.items() if (row.plain or key) == plain)


_TINY = 1e-40
"""This is added under a square root, whose derivative at zero would be infinite."""


def _per_mass(mass: Number, values: Values) -> Number:
    return mass / (values["mass"] * values["length"])


def _fixity(stiffness: Number, values: Values) -> Number:
    spring = stiffness / (values["tension"] * values["length"])
    return spring / (spring + (values[".bending"] + _TINY) ** 0.5)


def _tuned_spring(frequency: Number, values: Values) -> Number:
    return values[".mu"] * (frequency / frequency_scale(values)) ** 2


def _tuned_dashpot(ratio: Number, values: Values) -> Number:
    return 2 * ratio * (values[".mu"] * values[".k_bar"] + _TINY) ** 0.5


def _along_chord(height: Number, values: Values) -> Number:
    angle = values["inclination"] * (math.pi / 180)
    return height / (values["length"] * namespace(angle).sin(angle))


SCALES = ("length", "tension", "mass")
"""What every other physical key needs."""

# fmt: off
CABLE = {
    "length": Quantity("Length", "L", "m", positive=True, meaning="Length of the chord"),
    "tension": Quantity(
        "Tension", "T", "N", "kN", positive=True, meaning="Tension along the chord"),
    "mass": Quantity("Mass", "m", "kg/m", positive=True, meaning="Mass per length"),
    "weight": Quantity(
        "Weight", "w", "N/m", "kN/m", positive=True, makes="mass",
        meaning="Weight per length"),
    "diameter": Quantity("Diameter", "D", "m", "mm", positive=True, meaning="Outer diameter"),
    "inclination": Quantity(
        "Inclination", "θ", "degree", "deg", high=90,
        meaning="Angle between the chord and the horizontal"),
    "sag": Quantity(
        "Sag parameter", "λ²", high=1e4, meaning="Irvine's sag parameter",
        refuses_percent=(
            "may be a sag in percent of the span, but here sag means Irvine's λ². Give λ² as a "
            "plain number, or give axial_stiffness.")),
    "axial_stiffness": Quantity(
        "Axial stiffness", "EA", "N", "MN", positive=True, needs=("inclination",),
        plain="sag", to_plain=lambda _, v: sag_load(v) ** 2 * axial_ratio(v)),
    "modulus": Quantity(
        "Elastic modulus", "E", "Pa", "GPa", positive=True,
        makes="axial_stiffness", needs=("area", "inclination")),
    "area": Quantity(
        "Steel area", "Aₛ", "m^2", "mm^2", positive=True,
        makes="axial_stiffness", needs=("modulus", "inclination")),
    "bending": Quantity("Bending parameter", "ε", high=0.1, meaning="Bending parameter, EI/(TL²)"),
    "bending_stiffness": Quantity(
        "Bending stiffness", "EI", "N*m^2", "kN*m^2",
        plain="bending", to_plain=lambda ei, v: ei / (v["tension"] * v["length"] ** 2)),
    "fixity": Quantity(
        "Fixity", "γ", high=1, meaning="Fixity of both ends, from 0 (pinned) to 1 (clamped)"),
    "end_stiffness": Quantity(
        "End stiffness", "kᵣ", "N*m/rad", "kN*m/rad", plain="fixity", to_plain=_fixity,
        meaning="Rotational stiffness of each anchorage"),
    "amplitude": Quantity(
        "Amplitude", "A", "m", positive=True,
        meaning="Greatest displacement along the span, in each mode"),
    "damping": Quantity("Cable's own damping", "ζ₀", usual="%", high=1, default=0),
    "own_log_decrement": Quantity(
        "Cable's own decrement", "δ₀", usual="%",
        plain="damping", to_plain=lambda decrement, _: ratio_of(decrement)),
}
DAMPER = {
    "x": Quantity(
        "Position", "x/L", high=1, meaning="Distance from the anchorage, divided by the length"),
    "distance": Quantity(
        "Position", "x", "m", meaning="Distance from the anchorage, along the chord",
        plain="x", to_plain=lambda d, v: d / v["length"]),
    "height": Quantity(
        "Height", "h", "m", meaning="Vertical distance from the anchorage, measured to the chord",
        needs=("inclination",), plain="x", to_plain=_along_chord),
    "eta": Quantity("Dashpot", "η", meaning="Dimensionless dashpot, c/√(mT)"),
    "c": Quantity(
        "Dashpot", "c", "N*s/m", "kN*s/m", meaning="Coefficient of the dashpot",
        plain="eta", to_plain=lambda c, v: c / (v["mass"] * v["tension"]) ** 0.5),
    "k_bar": Quantity("Spring", "k̄", meaning="Dimensionless spring, kL/T"),
    "k": Quantity(
        "Spring", "k", "N/m", "kN/m", meaning="Stiffness of the spring",
        plain="k_bar", to_plain=lambda k, v: k * v["length"] / v["tension"]),
    "phi": Quantity("Loss factor", "φ"),
    "mu": Quantity("Inertia", "μ", meaning="Dimensionless inertance b/(mL), or mass M/(mL)"),
    "inertance": Quantity("Inertance", "b", "kg", plain="mu", to_plain=_per_mass),
    "mass": Quantity("Mass", "M", "kg", plain="mu", to_plain=_per_mass),
    "frequency": Quantity(
        "Tuned frequency", "fₜ", "Hz",
        meaning="Natural frequency of a tuned damper, with k = M(2πf)²",
        plain="k_bar", to_plain=_tuned_spring),
    "damping": Quantity(
        "Tuned damping ratio", "ζₜ", usual="%",
        meaning="Damping ratio of a tuned damper, with c = 2ζ√(kM)",
        plain="eta", to_plain=_tuned_dashpot),
    "ks_bar": Quantity(
        "Support flexibility", "k̄ₛ", meaning="Support flexibility T/(kₛL), where 0 is rigid"),
    "support_stiffness": Quantity(
        "Support stiffness", "kₛ", "N/m", "kN/m", positive=True,
        plain="ks_bar", to_plain=lambda k, v: v["tension"] / (k * v["length"])),
    "force": Quantity(
        "Force", "F", "N", "kN",
        meaning="Slip force of a friction damper, or force of a power-law damper at `velocity`",
        plain="force_bar", to_plain=lambda f, v: f / v["tension"]),
    "exponent": Quantity("Exponent", "α", high=2, meaning="Exponent of the power law"),
    "velocity": Quantity(
        "Rated velocity", "v₀", "m/s", positive=True, default=1.0,
        plain="velocity_bar", to_plain=lambda u, v: u * (v["mass"] / v["tension"]) ** 0.5),
    "amplitude": Quantity(
        "Amplitude", "Aₓ", "m", "mm", positive=True, meaning="Stroke of a friction damper",
        plain="amplitude_bar", to_plain=lambda a, v: a / v["length"]),
}
WIND = {
    "basic_speed": Quantity("Basic wind speed", "v_b", "m/s", positive=True),
    "base_height": Quantity(
        "Anchorage height", "h₀", "m", meaning="Height of the lower anchorage above the ground"),
    "limit": Quantity(
        "Displacement limit", "d/D", positive=True, default=1.0,
        meaning="Allowed displacement, in cable diameters"),
    "drag": Quantity("Drag coefficient", "C_D", default=1.2),
    "lift": Quantity("Lift coefficient", "C_L", low=-math.inf, default=0.3),
    "air_density": Quantity(
        "Air density", "ρ", "kg/m^3", positive=True, default=AIR_DENSITY,
        meaning="Air density, which the Scruton number also uses"),
    "coherence_decay": Quantity(
        "Coherence decay", "C", default=10.0,
        meaning="Decay of the gusts' coherence along the cable"),
    "vertical_intensity": Quantity(
        "Vertical intensity", "σ_w/σ_u", default=0.5,
        meaning="Strength of the cross-wind gusts, relative to the along-wind gusts"),
    "vertical_scale": Quantity(
        "Vertical scale", "L_w/L_u", positive=True, default=0.1,
        meaning="Length scale of the cross-wind gusts, relative to the along-wind gusts"),
}

JUDGEMENT = {
    "verdict": Quantity("Result", meaning="whether the design meets the requirements"),
    "margin": Quantity(
        "Margin", usual="%", meaning="least of achieved/required - 1 over the requirements"),
    "least_zeta": Quantity(
        "Least total damping", usual="%", meaning="least total damping ratio in the counted modes"),
    "governing_mode": Quantity("Governing mode", meaning="band that sets the margin"),
    "governing_requirement": Quantity(
        "Governing requirement", meaning="number of the requirement that sets the margin"),
    "least_scruton": Quantity(
        "Least Scruton number", meaning="least Scruton number in the counted modes"),
}
STROKE_FORCE = {
    "stroke": Quantity(
        "Stroke", "", "m", "mm", meaning="amplitude of the motion across the device"),
    "peak_force": Quantity("Peak force", "", "N", "kN", meaning="peak force of the device"),
}
"""Each damper has these, at the cable's amplitude."""
RESPONSE = {
    "mean_displacement": Quantity(
        "Mean displacement", "", "m", meaning="mean displacement at mid-span"),
    "rms_displacement": Quantity(
        "RMS displacement", "", "m", meaning="RMS displacement at mid-span, about the mean"),
    "peak_displacement": Quantity(
        "Peak displacement", "", "m", meaning="peak displacement at mid-span"),
}
RELIABILITY = {
    "reliability_index": Quantity(
        "Reliability index", "β", meaning="reliability index against the displacement limit"),
    "reliability_error": Quantity(
        "Standard error of β", meaning="standard error of the reliability index, from sampling"),
    "failure_probability": Quantity(
        "Failure probability", meaning="probability that the peak exceeds the limit"),
}
TABLE_ONLY = {
    "reliability_bound": Quantity(
        "Lower 95 % bound of β", meaning="one-sided lower confidence bound of the index"),
}
"""The design table has these results, and a cube does not store them."""
# fmt: on


def makers(name: str) -> list[str]:
    """The cable's keys that together stand for this one, as `modulus` and `area` do for EA."""
    return [key for key, row in CABLE.items() if row.makes == name]


def made_of(names: Collection[str]) -> set[str]:
    """The cable's keys that these stand for."""
    return {row.makes for key, row in CABLE.items() if row.makes and key in names}

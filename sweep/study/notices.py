"""Warnings before solving: inputs that are valid, but implausible or outside the model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sweep.physics.devices import parts_of, support_of
from sweep.physics.quantities import SCALES
from sweep.physics.scaling import Layout, Mount, system_of
from sweep.physics.stay import MOST_SAG, STEEL_DENSITY, Values, sag_load
from sweep.study.labels import label_of
from sweep.study.model import Study
from sweep.study.parameter_ranges import combinations_of


@dataclass(frozen=True)
class Usual:
    """The range in which a measure of the parameters `names` usually lies."""

    what: str
    names: tuple[str, ...]
    low: float
    high: float
    unit: str = ""
    measure: Callable[[Values], np.ndarray] | None = None
    """If it is None, the measure is the first parameter itself."""
    remedy: str = ""

    @property
    def advice(self) -> str:
        if self.remedy:
            return self.remedy
        return (
            "That is implausible for a stay. Check the value and the unit of "
            f"{' and '.join(self.names)}."
        )


_USUAL = (
    Usual("the length", ("length",), 2, 2000, " m"),
    Usual("the mass", ("mass",), 0.1, 1000, " kg/m"),
    Usual("the diameter", ("diameter",), 0.004, 1, " m"),
    Usual(
        "the wave speed √(T/m)",
        ("tension", "mass"),
        30,
        700,
        " m/s",
        lambda v: np.sqrt(v["tension"] / v["mass"]),
    ),
    Usual(
        "the stress, if all the mass is steel,",
        ("tension", "mass"),
        0,
        1860,
        " MPa",
        lambda v: v["tension"] * STEEL_DENSITY / v["mass"] / 1e6,
    ),
    Usual(
        "the density",
        ("mass", "diameter"),
        300,
        12000,
        " kg/m³",
        lambda v: v["mass"] / (np.pi / 4 * v["diameter"] ** 2),
    ),
    Usual(
        "the strain T/EA",
        ("tension", "axial_stiffness"),
        0.005,
        2,
        " %",
        lambda v: 100 * v["tension"] / v["axial_stiffness"],
    ),
    Usual(
        "the sag at mid-span",
        (*SCALES, "inclination"),
        0,
        MOST_SAG,
        " L",
        lambda v: sag_load(v) / 8,
        "The shallow-cable model is not valid above L/8. Check the tension and its unit.",
    ),
    Usual(
        "the cable's own damping",
        ("damping",),
        0,
        0.05,
        remedy='It is a ratio: write 0.001 or "0.1 %".',
    ),
    Usual(
        "the cable's own logarithmic decrement",
        ("own_log_decrement",),
        0,
        0.3,
        remedy='It is a ratio: write 0.006 or "0.6 %".',
    ),
    Usual(
        "the amplitude",
        ("amplitude", "length"),
        0,
        0.01,
        " L",
        lambda v: v["amplitude"] / v["length"],
        "Such a large motion stretches the cable, and the linear model leaves that out. Check the "
        "amplitude's unit.",
    ),
    Usual("the basic wind speed", ("wind_basic_speed",), 0, 80, " m/s"),
    Usual("the air density", ("wind_air_density",), 0.5, 2, " kg/m³"),
)
_NEAR_END = 0.05
"""The asymptotic formulas are accurate within this share of the length from an end."""


def notices_of(study: Study) -> Iterator[str]:
    for usual in _USUAL:
        yield from _outside(study, usual)
    yield from _angle_in_radians(study)
    for mount in study.layout.mounts:
        yield from _position(study, mount.name)
        tuning = f"{mount.name}_damping"
        remedy = 'It is a ratio: write 0.08 or "8 %".'
        yield from _outside(study, Usual(f"the ratio {tuning}", (tuning,), 0, 1, remedy=remedy))
    if study.layout.ends and not study.keys_for("bending"):
        yield "cable.ends has no effect, because the model has no bending stiffness."
    for mount in study.layout.mounts:
        if mount.device.has("slip"):
            yield from _amplitude_of_slider(study, mount)


def _outside(study: Study, usual: Usual) -> Iterator[str]:
    """A notice for each side on which the study leaves a usual range."""
    points = combinations_of(study, usual.names)
    if not all(name in points.values for name in usual.names):
        return
    values = usual.measure(points.values) if usual.measure else points.values[usual.names[0]]
    subject = usual.what[0].upper() + usual.what[1:]

    written = None if usual.measure else study.written_units.get(usual.names[0])
    unit, size = (f" {written.text}", written.size) if written else (usual.unit, 1)

    def notice(found: np.ndarray, side: str, bound: float, extreme: float) -> str:
        return (
            f"{subject} is {side} {bound / size:.4g}{unit}{points.where(found)}. "
            f"It reaches {extreme / size:.4g}{unit}. {usual.advice}"
        )

    if (values < usual.low).any():
        yield notice(values < usual.low, "below", usual.low, values.min())
    if (values > usual.high).any():
        yield notice(values > usual.high, "above", usual.high, values.max())


def _angle_in_radians(study: Study) -> Iterator[str]:
    angles = combinations_of(study, ["inclination"]).values.get("inclination")
    if angles is not None and 0 < angles.max() <= np.pi / 2:
        yield (
            f"The greatest inclination is only {angles.max():.4g}°. Angles are in "
            "degrees. If this angle is in radians, give it the unit rad."
        )


def _position(study: Study, damper: str) -> Iterator[str]:
    """Notices of a damper that is beyond the cable, or too far along it for the closed form."""
    name = next(n for n in study.keys_for("x") if study.slots[n].table[1] == damper)
    key = study.slots[name].quantity
    needs = ["length", *key.needs] if key.physical else []
    points = combinations_of(study, [name, *needs])
    x = key.to_plain(points.values[name], points.values)
    beyond = x > 1
    if beyond.any():
        yield (
            f"{name} is beyond the cable's length{points.where(beyond)}. Such points are invalid "
            "and have no result. To give the position as a fraction of the length, use "
            f"{damper}_x."
        )
    verb = "can be" if name in study.free else "is"
    closed_form = study.method == "asymptotic" or "zeta_asymptotic" in study.variables
    far = (x > _NEAR_END) & (x < 1 - _NEAR_END)
    if closed_form and far.any():
        yield (
            f"{name} {verb} more than {_NEAR_END:.0%} of the length from an end"
            f"{points.where(far)}. The asymptotic formula is less accurate there. Use method = "
            '"exact".'
        )


def _amplitude_of_slider(study: Study, mount: Mount) -> Iterator[str]:
    if f"{mount.name}_amplitude" in study.given:
        mode = int(study.coords["mode"][0])
        span = _span_amplitude(study, mount, mode)
        label = label_of(study, "amplitude")
        sizes = " to ".join(dict.fromkeys(label.number(s, 2) for s in (span.min(), span.max())))
        yield (
            f"{mount.name}_amplitude is the motion at the damper. In mode {mode}, it implies a "
            f"cable amplitude of about {sizes} {label.unit}. At a much smaller amplitude, the "
            "damper sticks and adds no damping. To give the cable's amplitude instead, move the "
            "key to [cable]."
        )
    elif "amplitude" not in study.given:
        yield (
            f"The {mount.kind} damper {mount.name!r} has no amplitude, so the modal results "
            "include only its linear spring and dashpot, if it has any. To include the whole "
            "damper, add amplitude to [cable]."
        )


def _span_amplitude(study: Study, mount: Mount, mode: int) -> np.ndarray:
    """The amplitude of a taut string at which a damper moves by its own stated amplitude."""
    own = [name for name, slot in study.slots.items() if slot.table == ("dampers", mount.name)]
    values = combinations_of(study, [*SCALES, "inclination", *own]).values
    (damper,) = system_of(Layout((mount,)), values).dampers
    (part,) = parts_of(damper)
    from_end = np.minimum(damper.x, 1 - damper.x)
    stiffness = part.k + 1j * (part.loss + part.c * mode * np.pi)
    flexibility = from_end * (1 - from_end) + support_of(damper)
    # The damper holds the string back, so it moves this many times less than the bare mode would.
    reduction = np.abs(1 + stiffness * flexibility)
    bare_shape = np.abs(np.sin(mode * np.pi * from_end))
    return values[f"{mount.name}_amplitude"] * reduction / bare_shape

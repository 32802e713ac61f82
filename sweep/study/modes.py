"""A `modes` key: numbers, ranges of numbers and ranges of frequency."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.inputs.messages import at, runs_of, show, table
from sweep.inputs.units import number
from sweep.physics.quantities import CABLE, SCALES, Quantity
from sweep.physics.scaling import bare_frequency
from sweep.physics.stay import frequency_scale
from sweep.study.forms import check_axis, sequence, whole
from sweep.study.model import Modes, Study, Window
from sweep.study.parameter_ranges import combinations_of

FORMS = (
    'modes = [1, 2, 3], modes = { from = 1, to = 10 }, modes = { below = "3 Hz" } or '
    'modes = { between = ["5 Hz", "12 Hz"] }'
)
_FREQUENCY = Quantity(units="Hz")


def read_modes(given: Any, plain_si: bool) -> Modes:
    items = [given] if isinstance(given, Mapping) else sequence(given)
    if items is None:
        raise InputError(f"must be a list or a table, not {show(given)}. Write {FORMS}.")
    plain = [whole(item, 1, limits.MODE) for item in items if not isinstance(item, Mapping)]
    if plain or not items:
        check_axis(np.array(plain))
    numbers: list[int] = []
    windows: list[Window] = []
    for item in items:
        part = (
            _read_table(item, plain_si)
            if isinstance(item, Mapping)
            else Modes((whole(item, 1, limits.MODE),))
        )
        numbers += part.numbers
        windows += part.windows
    return Modes(tuple(dict.fromkeys(numbers)), tuple(dict.fromkeys(windows)))


def _read_table(given: Mapping[str, Any], plain_si: bool) -> Modes:
    form = table(given, ("from", "to", "below", "between"))
    if set(form) == {"below"}:
        with at("below"):
            below = number(form["below"], _FREQUENCY, plain_si)
            Quantity(units="Hz", positive=True).check(below)
        return Modes(windows=(Window(None, below),))
    if set(form) == {"between"}:
        with at("between"):
            ends = [number(end, _FREQUENCY, plain_si) for end in sequence(form["between"]) or ()]
            if len(ends) != 2 or not 0 <= ends[0] < ends[1]:
                raise InputError(
                    'must be two frequencies, the lower first, such as ["5 Hz", "12 Hz"], '
                    f"not {show(form['between'])}."
                )
        return Modes(windows=(Window(*ends),))
    if set(form) - {"from"} != {"to"}:
        raise InputError(f"needs from and to, or below alone, or between alone. Write {FORMS}.")
    with at("from"):
        first = whole(form.get("from", 1), 1, limits.MODE)
    with at("to"):
        return Modes(tuple(range(first, whole(form["to"], first, limits.MODE) + 1)))


def as_config(modes: Modes) -> Any:
    """The key as a config would give it."""
    tables = [
        {"below": w.high} if w.low is None else {"between": [w.low, w.high]} for w in modes.windows
    ]
    return tables[0] if len(tables) == 1 and not modes.numbers else [*modes.numbers, *tables]


def in_words(modes: Modes) -> str:
    """Such as "modes 1 to 5, 8 and the modes from 5 to 12 Hz"."""
    runs = [str(a) if a == b else f"{a} to {b}" for a, b in runs_of(modes.numbers)]
    parts = [f"mode{'s' * (len(modes.numbers) > 1)} {', '.join(runs)}"] * bool(runs)
    parts += [
        f"the modes below {w.high:g} Hz"
        if w.low is None
        else f"the modes from {w.low:g} to {w.high:g} Hz"
        for w in modes.windows
    ]
    return " and ".join(parts)


def numbers_of(study: Study, modes: Modes) -> list[int]:
    """Every mode that is asked of any of the study's cables."""
    if not modes.windows:
        return list(modes.numbers)
    found = set(modes.certain).union(*(_in_window(study, window) for window in modes.windows))
    if not found:
        raise InputError(
            f"no mode of the cable is among {in_words(modes)}. Widen the range, or check the "
            "cable's length, tension and mass."
        )
    return sorted(found)


def _in_window(study: Study, window: Window) -> range:
    """From the first mode that any cable has above the lower end, to the last below the upper."""
    unsagged, sag = (
        (*SCALES, *study.keys_for("bending"), *study.keys_for("fixity")),
        study.keys_for("sag"),
    )
    points = combinations_of(
        study, (*unsagged, *sag, *(n for key in sag for n in CABLE[key].needs))
    )
    spare = 0
    if not points.complete:
        # Without sag, frequencies are monotonic in every parameter, so the ends of the ranges
        # bound them. Sag only raises frequencies, and takes at most one mode past a limit.
        points, spare = combinations_of(study, unsagged), int(bool(sag))

    def hertz(mode: int) -> np.ndarray:
        return bare_frequency(study.layout, points.values, mode)

    taut = float(np.max(window.high / frequency_scale(points.values))) / math.pi
    modes = range(1, int(min(limits.MODE + 1, taut + 1)) + 1)
    up_to = Window(window.low and 0.0, window.high)
    last = bisect_left(modes, True, key=lambda mode: not up_to.holds(hertz(mode)).any())
    if last > limits.MODE:
        raise InputError(
            f"more than the limit of {limits.MODE} modes are below {window.high:g} Hz. "
            "Lower it, or check the cable's length, tension and mass."
        )
    if not window.low:
        return range(1, last + 1)
    above = Window(window.low, math.inf)
    before = bisect_left(modes, True, key=lambda mode: bool(above.holds(hertz(mode)).any()))
    return range(max(before + 1 - spare, 1), last + 1)

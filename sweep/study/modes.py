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
from sweep.study.parameter_ranges import within_tolerances

FORMS = (
    'modes = [1, 2, 3], modes = { from = 1, to = 10 }, modes = { below = "3 Hz" } or '
    'modes = { between = ["5 Hz", "12 Hz"] }'
)
_FREQUENCY = Quantity(units="Hz")


def read_modes(given: Any, plain_si: bool) -> Modes:
    items = [given] if isinstance(given, Mapping) else sequence(given)
    if items is None:
        raise InputError(f"must be a list or a table, not {show(given)}. Write {FORMS}.")
    numbers: list[int] = []
    singles: list[int] = []
    windows: list[Window] = []
    for item in items:
        if isinstance(item, Mapping):
            part = _read_table(item, plain_si)
            numbers += part.numbers
            windows += part.windows
        else:
            singles.append(whole(item, 1, limits.MODE))
            numbers.append(singles[-1])
    # Ranges may overlap, but the list may not be empty or repeat a single number.
    if singles or not items:
        check_axis(np.array(singles))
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
            return Modes(windows=(_read_between(form["between"], plain_si),))
    if set(form) - {"from"} != {"to"}:
        raise InputError(f"needs from and to, or below alone, or between alone. Write {FORMS}.")
    with at("from"):
        first = whole(form.get("from", 1), 1, limits.MODE)
    with at("to"):
        return Modes(tuple(range(first, whole(form["to"], first, limits.MODE) + 1)))


def _read_between(given: Any, plain_si: bool) -> Window:
    items = sequence(given)
    ends = [] if items is None else [number(end, _FREQUENCY, plain_si) for end in items]
    if len(ends) != 2 or not 0 <= ends[0] < ends[1]:
        raise InputError(
            'must be two frequencies, the lower first, such as ["5 Hz", "12 Hz"], '
            f"not {show(given)}."
        )
    return Window(*ends)


def as_config(modes: Modes) -> Any:
    """The key as a config would give it."""
    tables = [_window_as_config(window) for window in modes.windows]
    if len(tables) == 1 and not modes.numbers:
        return tables[0]
    return [*modes.numbers, *tables]


def _window_as_config(window: Window) -> dict[str, Any]:
    if window.low is None:
        return {"below": window.high}
    return {"between": [window.low, window.high]}


def in_words(modes: Modes) -> str:
    """The modes as a phrase, such as "modes 1 to 5, 8 and the modes from 5 to 12 Hz"."""
    parts = []
    if modes.numbers:
        noun = "modes" if len(modes.numbers) > 1 else "mode"
        runs = [str(a) if a == b else f"{a} to {b}" for a, b in runs_of(modes.numbers)]
        parts.append(f"{noun} {', '.join(runs)}")
    for window in modes.windows:
        if window.low is None:
            parts.append(f"the modes below {window.high:g} Hz")
        else:
            parts.append(f"the modes from {window.low:g} to {window.high:g} Hz")
    return " and ".join(parts)


def numbers_of(study: Study, modes: Modes) -> list[int]:
    """Every mode that is asked of any of the study's cables."""
    if not modes.windows:
        return list(modes.numbers)
    found = set(modes.certain)
    for window in modes.windows:
        found.update(_in_window(study, window))
    if not found:
        raise InputError(
            f"the cable without dampers has none of {in_words(modes)}. Widen the range, or check "
            "the cable's length, tension and mass."
        )
    return sorted(found)


def _in_window(study: Study, window: Window) -> range:
    """The modes that any of the study's cables may have in a range of frequencies."""
    cables, sag_left_out = _cables_of(study)

    def any_cable_has(mode: int, frequencies: Window) -> bool:
        return bool(frequencies.holds(bare_frequency(study.layout, cables, mode)).any())

    # Sag and bending only raise frequencies, so a taut string has the most modes below a limit.
    taut_count = float(np.max(window.high / frequency_scale(cables))) / math.pi
    candidates = range(1, int(min(limits.MODE, taut_count)) + 2)
    up_to_high = Window(None if window.low is None else 0.0, window.high)
    last = bisect_left(candidates, True, key=lambda mode: not any_cable_has(mode, up_to_high))
    if last > limits.MODE:
        raise InputError(
            f"more than the limit of {limits.MODE} modes are below {window.high:g} Hz. Lower the "
            "frequency, or check the cable's length, tension and mass."
        )
    if not window.low:
        return range(1, last + 1)
    from_low = Window(window.low, math.inf)
    first = 1 + bisect_left(candidates, True, key=lambda mode: any_cable_has(mode, from_low))
    if sag_left_out:  # Sag can raise at most one more mode past the lower end.
        first = max(first - 1, 1)
    return range(first, last + 1)


def _cables_of(study: Study) -> tuple[dict[str, np.ndarray], bool]:
    """The values that decide the bare frequencies, and whether sag had to be left out of them."""
    without_sag = [*SCALES, *study.keys_for("bending"), *study.keys_for("fixity")]
    of_sag = [name for key in study.keys_for("sag") for name in (key, *CABLE[key].needs)]
    cables = within_tolerances(study, [*without_sag, *of_sag])
    if cables.complete:
        return cables.values, False
    # Only the ends of some ranges are there. They bound the frequencies without sag, which are
    # monotonic in every parameter, but not those with sag.
    return within_tolerances(study, without_sag).values, bool(of_sag)

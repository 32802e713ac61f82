"""The measures of damping that a study can require, with one record for each.

The config's schema, the verdict, the searches, the charts and the report all read this table.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sweep.physics.quantities import SCALES
from sweep.physics.stay import Values, decrement_of, ratio_of, scruton_scale
from sweep.physics.system import Number


@dataclass(frozen=True)
class Measure:
    """A way to state the damping of a mode. Its key in `MEASURES` is its key in [design]."""

    words: str
    from_damping: Callable[[Number, Values], Number]
    """The measure, from the total damping ratio and the study's parameters.

    It must rise with the damping. It must also accept complex numbers, because the searches
    differentiate it by a complex step.
    """
    to_damping: Callable[[Number, Values], Number]
    """The inverse of `from_damping`."""
    is_ratio: bool = False
    """Whether a required value must be below 1, and is shown in percent."""
    needs: tuple[str, ...] = ()
    """The keys of the cable that the two functions read."""

    def text(self, value: float) -> str:
        """A value as it is printed."""
        return f"{100 * value:.10g} %" if self.is_ratio else f"{value:.10g}"


MEASURES = {
    "zeta": Measure(
        "total damping ratio",
        from_damping=lambda zeta, _: zeta,
        to_damping=lambda zeta, _: zeta,
        is_ratio=True,
    ),
    "log_decrement": Measure(
        "logarithmic decrement",
        from_damping=lambda zeta, _: decrement_of(zeta),
        to_damping=lambda decrement, _: ratio_of(decrement),
        is_ratio=True,
    ),
    "scruton": Measure(
        "Scruton number",
        from_damping=lambda zeta, values: zeta * scruton_scale(values),
        to_damping=lambda number, values: number / scruton_scale(values),
        needs=(*SCALES, "diameter"),
    ),
}


def measure_keys() -> str:
    """The keys of all the measures, for a message that asks for one of them."""
    *others, last = MEASURES
    return f"{', '.join(others)} or {last}"

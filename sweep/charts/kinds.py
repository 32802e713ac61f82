"""The kinds of chart, with one record for each.

Choosing a chart, reading its slice and the command's help all work from this table.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from sweep.charts import bars, contours, curves, defaults, front, locus, roles, shapes
from sweep.charts.canvas import Canvas
from sweep.charts.request import Request
from sweep.charts.view import View


@dataclass(frozen=True)
class Kind:
    """A kind of chart with a drawing of its own."""

    draw: Callable[[View], Canvas]
    variables: Callable[[Request], Sequence[str]]
    """Returns the variables to draw when the caller names none."""
    _: KW_ONLY
    needs: str = "more in [output] variables"
    """The remedy if the cube lacks them. It follows the words "needs a study with"."""
    needs_exact_method: bool = False
    is_default: Callable[[Request], bool] = lambda request: False
    """Whether to use it when the caller names no kind. Of several, the last in the table wins."""
    prepare: Callable[[Request], Request] = lambda request: request
    """Completes or changes the caller's request before anything else is chosen."""

    takes_variables: bool = False
    """Whether the caller may name the variables, each of which then has its own panels."""
    takes_target: bool = False
    open_roles: tuple[str, ...] = ("x", "lines", "panels")
    """The roles that the caller may fill. With "y", the chart is a map over a plane."""
    fixed_roles: Mapping[str, str] = field(default_factory=dict)
    """The roles that always have the same dimension."""
    ranking: roles.Ranking = roles.usual_preferences

    shows_samples: bool = True
    """Whether it is given all the samples, and not only the first."""
    shows_closed_form: bool = False
    """Whether it is given `zeta_asymptotic` together with `zeta`."""
    shows_judgement: bool = False
    """Whether it compares the total damping with the requirement, and is given the judgement."""

    @property
    def is_map(self) -> bool:
        return "y" in self.open_roles


@dataclass(frozen=True)
class Preset:
    """A kind of chart that chooses its variables, and leaves the drawing to another kind."""

    variables: Callable[[Request], Sequence[str]]
    needs: str
    drawn_as: Callable[[Request], str]


KINDS: dict[str, Kind | Preset] = {
    "curves": Kind(
        curves.draw,
        defaults.curve_variables,
        is_default=lambda request: True,
        prepare=curves.choose_x,
        takes_variables=True,
        takes_target=True,
        shows_closed_form=True,
    ),
    "contour": Kind(
        contours.draw,
        defaults.contour_variables,
        is_default=defaults.suits_contours,
        takes_variables=True,
        takes_target=True,
        open_roles=("x", "y", "panels"),
    ),
    "sensitivity": Preset(
        defaults.sensitivity_variables,
        needs="[output] sensitivities",
        drawn_as=lambda request: "contour" if defaults.suits_coarse_plane(request) else "curves",
    ),
    "modes": Kind(
        bars.draw,
        defaults.bar_variables,
        needs="zeta in [output] variables",
        is_default=defaults.suits_bars,
        takes_target=True,
        open_roles=("lines", "panels"),
        fixed_roles={"x": "mode"},
        ranking=roles.without_lines,
        shows_judgement=True,
    ),
    "locus": Kind(
        locus.draw,
        lambda request: ["zeta", "wavenumber"],
        needs="zeta and wavenumber in [output] variables",
        needs_exact_method=True,
        ranking=roles.panel_for_each_mode,
        shows_samples=False,
        shows_closed_form=True,
    ),
    "shapes": Kind(
        shapes.draw,
        lambda request: ["zeta", "wavenumber"],
        needs="zeta and wavenumber in [output] variables",
        needs_exact_method=True,
        open_roles=("lines", "panels"),
        ranking=roles.line_for_each_mode,
        shows_samples=False,
    ),
    "reliability": Preset(
        lambda request: ["reliability_index"],
        needs="[wind] and [sampling]",
        drawn_as=lambda request: "contour" if defaults.suits_plane(request) else "curves",
    ),
    "front": Kind(
        front.draw,
        defaults.front_variables,
        needs="two or more minimize parameters",
        is_default=defaults.suits_front,
        open_roles=("lines", "panels"),
        fixed_roles={"x": "front"},
    ),
}


def default_kind(request: Request) -> str:
    """Return the name of the kind that suits a request which names none."""
    return next(
        name
        for name, kind in reversed(KINDS.items())
        if isinstance(kind, Kind) and kind.is_default(request)
    )

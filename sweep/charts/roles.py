"""Giving each of a chart's roles a dimension: x, y or the lines, and the panels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sweep.charts.request import DENSE_STEPS, DISCRETE, Request
from sweep.errors import InputError
from sweep.inputs.messages import at, choice

MOST_LINES = 8

_MOST_VARIABLES_WITH_PANELS = 2
_LEAST_STEPS_FOR_CURVE = 4


@dataclass(frozen=True)
class Roles:
    """The dimension in each role, if it has one. A chart has either a y or lines, never both."""

    x: str | None = None
    """This may also be a coordinate along a dimension, such as a schedule's lengths."""
    y: str | None = None
    lines: str | None = None
    panels: str | None = None


Preferences: TypeAlias = dict[str, list[str]]
"""For each role, the dimensions that suit it, with the best first."""
Ranking: TypeAlias = Callable[[Request, list[str]], Preferences]
"""A function that gives the preferences among the dimensions that have no role yet."""


def usual_preferences(request: Request, unused: list[str]) -> Preferences:
    """Prefer a dashpot or a long axis for x, and short axes for the lines and the panels."""
    longest = _longest_first(request, unused)
    shortest = _short_first(request, unused)
    x = _dense_dashpots(request, longest)
    if not longest or request.steps(longest[0]) < min(
        request.steps("case"), _LEAST_STEPS_FOR_CURVE
    ):
        x.append("case")
    return {
        "x": [*x, *longest, *reversed(DISCRETE)],
        "y": [*longest, *DISCRETE],
        "lines": [*shortest, "case", "mode"],
        "panels": ["mode", *shortest, "case"],
    }


def without_lines(request: Request, unused: list[str]) -> Preferences:
    """Draw several lines only if the caller asks for them."""
    return usual_preferences(request, unused) | {"lines": []}


def line_for_each_mode(request: Request, unused: list[str]) -> Preferences:
    return usual_preferences(request, unused) | {"lines": ["mode", *_short_first(request, unused)]}


def panel_for_each_mode(request: Request, unused: list[str]) -> Preferences:
    """Follow a swept parameter, and keep the modes apart, since their roots are far apart."""
    longest = _longest_first(request, unused)
    lines = _short_first(request, unused)
    if "mode" in unused:  # Otherwise the cases are left for the panels.
        lines.append("case")
    x = [*_dense_dashpots(request, longest), *longest, *reversed(DISCRETE)]
    return usual_preferences(request, unused) | {"x": x, "lines": lines}


def _longest_first(request: Request, dims: list[str]) -> list[str]:
    """Return the swept parameters among these dimensions, by their number of steps."""
    swept = [dim for dim in dims if dim not in DISCRETE]
    return sorted(swept, key=request.steps, reverse=True)


def _short_first(request: Request, dims: list[str]) -> list[str]:
    """Return the swept parameters, starting with those whose every step can have a line."""
    swept = [dim for dim in dims if dim not in DISCRETE]
    return sorted(swept, key=lambda dim: request.steps(dim) > MOST_LINES)


def _dense_dashpots(request: Request, dims: list[str]) -> list[str]:
    dashpots = request.study.keys_for("eta")
    return [dim for dim in dims if dim in dashpots and request.steps(dim) >= DENSE_STEPS]


def assign_roles(
    request: Request, open_roles: Sequence[str], fixed: Mapping[str, str], ranking: Ranking
) -> Roles:
    """Check the caller's choices, and fill those of the `open_roles` that the caller left out.

    `fixed` holds the roles that the kind of chart decides by itself.
    """
    dims = _dims_of_variables(request)
    dim_of = _dims_of_coordinates(request, dims)
    roles = dict(fixed)
    for role, name in request.roles.items():
        with at(role):
            if name in request.data.coords and name not in dim_of:
                raise InputError(f"{name} does not vary in {', '.join(request.variables)} here.")
            roles[role] = choice(name, dim_of if role == "x" else dims)
    used = [dim_of.get(name, name) for name in roles.values()]
    if len(set(used)) < len(used):
        raise InputError("x, y, lines and panels must each run along a different dimension.")

    unused = [dim for dim in dims if request.steps(dim) > 1 and dim not in used]
    preferences = ranking(request, unused)
    for role in open_roles:
        too_many_panels = role == "panels" and len(request.variables) > _MOST_VARIABLES_WITH_PANELS
        candidates = [dim for dim in preferences[role] if dim in unused]
        if role not in roles and candidates and not too_many_panels:
            roles[role] = candidates[0]
            unused.remove(candidates[0])
    return Roles(**roles)


def _dims_of_variables(request: Request) -> list[str]:
    """Return the dimensions that any of the chart's variables has, in the cube's order."""
    dims: set[str] = set()
    for variable in request.variables:
        dims.update(request.dims_of(variable))
    return [dim for dim in request.study.coords if dim in dims]


def _dims_of_coordinates(request: Request, dims: list[str]) -> dict[str, str]:
    """Return the dimension of each coordinate that runs along one of these dimensions."""
    return {
        str(name): str(coordinate.dims[0])
        for name, coordinate in request.data.coords.items()
        if coordinate.dims and coordinate.dims[0] in dims
    }

"""Sensitivities, and their scaled form p·∂ζ/∂p, in which different parameters can be compared."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from sweep.charts.view import View
from sweep.results.totals import inputs_of
from sweep.study.labels import Label

_PREFIX = "d_zeta_d_"


def variable_of(parameter: str) -> str:
    """Return the name of the variable that holds the derivative of zeta by a parameter."""
    return _PREFIX + parameter


def is_sensitivity(variable: str) -> bool:
    return variable.startswith(_PREFIX)


def scaled(view: View, variable: str) -> xr.DataArray:
    """Return p·∂ζ/∂p, with p at each point as it was given, drawn, chosen or tied."""
    parameter = inputs_of(view.data, view.study)[variable.removeprefix(_PREFIX)]
    return parameter * xr.DataArray(view.data[variable].variable)


def scaled_label(view: View, variable: str) -> Label:
    """Return the label of p·∂ζ/∂p, which has the unit of ζ whatever the unit of p."""
    parameter = view.label(variable.removeprefix(_PREFIX))
    p = f"({parameter.symbol})" if "/" in parameter.symbol else parameter.symbol
    return replace(
        view.label("zeta"), words="Scaled sensitivity", symbol=f"{p}·∂ζ/∂{p}", owner=parameter.owner
    )


def notes(view: View) -> list[str]:
    """Return sentences on what the chart's sensitivities mean, if it has any."""
    parameters = [name.removeprefix(_PREFIX) for name in view.variables if is_sensitivity(name)]
    if not parameters:
        return []
    sentences = []
    if view.scales_sensitivities:
        sentences.append("A rise of 1 % in a parameter changes ζ by 1/100 of the value shown.")
    for group in _tied_groups(view, parameters):
        names = " and ".join(view.label(name).short for name in group)
        sentences.append(f"{names} have the same value, so they change together.")
    if view.study.free:
        sentences.append("The chosen design stays fixed while a parameter changes.")
    return sentences


def _tied_groups(view: View, parameters: Sequence[str]) -> list[list[str]]:
    """Return each group of tied parameters to which one of these belongs."""
    groups: dict[str, list[str]] = {}
    for name, source in view.study.layout.ties:
        groups.setdefault(source, [source]).append(name)
    return [group for group in groups.values() if any(name in parameters for name in group)]

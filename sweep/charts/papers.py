"""The papers' axes, ζ/x against nπxη, on which every damper near an end has the same curve."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sweep.charts.axes import Axis
from sweep.charts.fields import Field
from sweep.charts.request import Request
from sweep.charts.sensitivity import is_sensitivity
from sweep.charts.view import View
from sweep.errors import InputError
from sweep.physics.quantities import DAMPER
from sweep.physics.scaling import plain_values
from sweep.results import totals
from sweep.study.labels import TOTAL, Label


def are_wanted(request: Request) -> bool:
    """Return whether the request is to normalise curves of the damping."""
    return request.normalise and not request.y and not any(map(is_sensitivity, request.variables))


def against_dashpot(request: Request) -> Request:
    """Return the request with a dashpot as its x, and with zeta unless it names a variable."""
    study, x = request.study, request.x
    swept = [name for name in study.keys_for("eta") if request.steps(name) > 1]
    if x is None and swept:
        x = max(swept, key=request.steps)
    if x not in study.slots or study.slots[x].plain != "eta":
        remedy = "Sweep a damper's eta or c, and give it as x."
        if study.sensitivities:
            remedy += " To normalise the sensitivities instead, choose the kind sensitivity."
        raise InputError(f"normalise draws zeta against a dashpot. {remedy}")
    variables = request.variables if request.variables else ("zeta",)
    return replace(request, x=x, variables=variables, papers_axes=True)


def normalised(view: View, x: Axis, field: Field) -> tuple[np.ndarray, Axis, Field]:
    """Return nπxη at each point of the field, an axis that spans those values, and the field/x."""
    if field.name not in ("zeta", "zeta_asymptotic"):
        raise InputError(
            f"normalise draws zeta, and not {field.name}. Draw zeta, or leave out normalise."
        )
    _, damper = view.study.slots[str(view.roles.x)].table
    parameters = plain_values(DAMPER, totals.inputs_of(view.data, view.study), f"{damper}_")
    to_nearer_end = np.minimum(parameters["x"], 1 - parameters["x"])
    mode = xr.DataArray(view.data["mode"].variable.to_base_variable())

    distances = np.median(view.grid(to_nearer_end), -1)
    if not (distances > 0).all():
        raise InputError(
            f"normalise divides by {damper}'s position, which is 0 here. Select other positions."
        )
    scale = 1 / (distances * field.label.scale)
    symbol = f"{TOTAL.symbol}/x" if field.label == TOTAL else "ζ/x"
    field = replace(field.changed(lambda array: array * scale), label=Label("", symbol))

    places = np.median(view.grid(mode * np.pi * to_nearer_end * parameters["eta"]), -1)
    x_label = f"nπxη ({damper})" if len(view.study.layout.mounts) > 1 else "nπxη"
    return places, replace(x, label=x_label, places=np.unique(places)), field

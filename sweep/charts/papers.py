"""The papers' axes, ζ/x against nπxη, on which every small damper has one curve."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sweep.charts.axes import Axis
from sweep.charts.fields import Field
from sweep.charts.request import Request
from sweep.charts.view import View
from sweep.errors import InputError
from sweep.physics.quantities import DAMPER
from sweep.physics.scaling import plain_values
from sweep.results import assess
from sweep.study.labels import Label


def against_dashpot(request: Request) -> Request:
    """Return the request with a dashpot as its x, and with zeta unless it names a variable."""
    study, x = request.study, request.x
    swept = [name for name in study.keys_for("eta") if request.steps(name) > 1]
    if x is None and swept:
        x = max(swept, key=request.steps)
    if x not in study.slots or study.slots[x].plain != "eta":
        raise InputError(
            "normalise draws zeta against a dashpot. Sweep a damper's eta or c, and give it as x."
        )
    return replace(request, x=x, variables=request.variables if request.variables else ("zeta",))


def normalised(view: View, x: Axis, field: Field) -> tuple[np.ndarray, Axis, Field]:
    """The places by panel, line and step; an axis that spans them; and the field over x."""
    if field.name not in ("zeta", "zeta_asymptotic"):
        raise InputError(f"normalise draws zeta, and not {field.name}. Leave one of them out.")
    name = view.study.slots[str(view.roles.x)].table[1]
    own = plain_values(DAMPER, assess.inputs_of(view.data, view.study), f"{name}_")
    gap = np.minimum(own["x"], 1 - own["x"])
    mode = xr.DataArray(view.data["mode"].variable.to_base_variable())
    places, gaps = (np.median(view.grid(a), -1) for a in (mode * np.pi * gap * own["eta"], gap))
    if not gaps.min() > 0:
        raise InputError(f"normalise divides by {name}'s position, which is 0 here. Select others.")
    scale = 1 / (gaps * field.label.scale)
    owner = f" ({name})" * (len(view.study.layout.mounts) > 1)
    total = "(ζ + ζ₀)" if "+" in field.label.symbol else "ζ"
    band = field.band and (field.band[0] * scale, field.band[1] * scale, field.band[2])
    arrays = {key: getattr(field, key) for key in ("values", "target", "estimate")}
    scaled = {key: array * scale for key, array in arrays.items() if array is not None}
    field = replace(field, label=Label("", f"{total}/x"), band=band, **scaled)
    return places, replace(x, label=f"nπxη{owner}", places=np.unique(places)), field

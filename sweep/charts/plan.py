"""Which chart to draw: the caller's choices, completed from the shape of the cube."""

from collections.abc import Sequence
from dataclasses import dataclass

import xarray as xr

from sweep.errors import InputError
from sweep.inputs.messages import at, choice
from sweep.physics.quantities import MODAL
from sweep.results.assess import holds_damping, inputs_of, twins_of
from sweep.study.labels import LEAST
from sweep.study.model import Study
from sweep.study.variables import is_judgement, judged_names

KINDS = ("curves", "contour", "sensitivity", "modes", "locus", "shapes", "reliability", "front")
LABELLED = ("case", "front", "sample", "mode")
"""Dimensions with nothing between their steps."""

_DENSE = 12  # steps on each of two axes, for contours to be the default
_MOST_VARIABLES = 6
_OWN_X = {"modes": "mode", "front": "front", "shapes": None}


@dataclass(frozen=True)
class ChartPlan:
    kind: str
    """How it is drawn: sensitivity and reliability charts are contours or curves."""
    variables: tuple[str, ...]
    x: str | None
    """A dimension, or a coordinate along one."""
    second: str | None
    """The vertical axis of contours, and otherwise the dimension with a line for each step."""
    panels: str | None


def dims_of(data: xr.Dataset, study: Study, name: str) -> tuple[str, ...]:
    if name not in data:  # a judgement, yet to be made
        return tuple(dim for dim in study.design_dims if dim in data.dims)
    return tuple(map(str, data[name].dims))


def with_twin(data: xr.Dataset, study: Study, name: str | None) -> xr.Dataset:
    """The data with, say, `outer_eta` as a coordinate where the config swept `outer_c`."""
    if name is None or name in data.variables:
        return data
    known = data.drop_vars(list(data.data_vars))
    corner = twins_of(study, inputs_of(known.head(2), study)).get(name)  # in full, they can be huge
    along = [] if corner is None else [dim for dim, size in corner.sizes.items() if size > 1]
    if len(along) != 1:
        return data
    line = known.isel({dim: 0 for dim in known.dims if dim not in along})
    return data.assign_coords({name: twins_of(study, inputs_of(line, study))[name].variable})


def against_amplitude(data: xr.Dataset, kind: str | None, asked: dict[str, str | None]) -> bool:
    """Whether the chart is of curves along the amplitude, as it is by default."""
    others = [name for role, name in asked.items() if role != "x"]
    free = not asked["y"] and "amplitude" not in others and asked["x"] in (None, "amplitude")
    return free and kind in (None, "curves") and data.sizes.get("amplitude", 1) > 1


def _varies(chosen: xr.DataArray) -> bool:
    return "amplitude" in chosen.dims and "serves" not in chosen.attrs


def plan_of(
    data: xr.Dataset,
    study: Study,
    kind: str | None,
    variables: Sequence[str],
    asked: dict[str, str | None],
    targeted: bool = False,
) -> ChartPlan:
    """`asked` holds the caller's x, y, lines and panels. A `targeted` chart is of the damping."""
    with at("kind"):
        kind = None if kind is None else choice(kind, KINDS)
    with at("variable"):
        held = dict.fromkeys([*map(str, data.data_vars), *judged_names(study)])
        variables = [choice(name, held) for name in dict.fromkeys(variables)]
    open_dims = [dim for dim in study.coords if data.sizes.get(dim, 1) > 1]
    axes = [dim for dim in open_dims if dim not in LABELLED]
    if against_amplitude(data, kind, asked) and not (study.sensitivities or study.wind):
        asked, kind = asked | {"x": "amplitude"}, "curves"
        if not variables and study.design.required:
            designed = [name for name in study.free if name in data and _varies(data[name])]
            variables = [*designed, LEAST]
    by_margin = study.design.required and not study.free and not targeted
    by_margin &= bool(set(open_dims) & set(study.design_dims))
    by_margin &= all(name not in ("mode", *study.member_dims) for name in asked.values())
    if by_margin and kind in (None, "curves", "contour") and not (variables or study.sensitivities):
        variables = ["margin"]
    if (variables and all(is_judgement(name) for name in variables)) or (
        study.free and not variables
    ):
        axes = [dim for dim in axes if dim not in study.design.over]
    dense = sum(data.sizes[dim] >= _DENSE for dim in axes) >= 2
    contours = bool(asked["y"]) or (dense and not asked["lines"] and asked["x"] not in LABELLED)
    if kind in ("sensitivity", "reliability"):
        variables = variables or _named_by(kind, data, study)
        contours |= kind == "sensitivity" and len(axes) >= 2 and not asked["lines"]
        kind = None
    if kind is None and not variables and not asked["x"] and not asked["y"]:
        several = set(open_dims).intersection(study.design_dims) or study.per_mode
        alone = not (several or study.wind or study.sensitivities)
        if "front" in open_dims:
            kind = "front"
        elif alone and holds_damping(data):
            kind = "modes"
    if kind in (None, "curves", "contour"):
        contours = contours if kind is None else kind == "contour"
        variables = variables or _usual(data, study, contours, open_dims)
        if kind is None and _is_flag(data, variables[0]):
            contours = False
        kind = "contour" if contours else "curves"
    elif variables:
        raise InputError(f"A {kind} chart takes no variable. Leave it out, or change the kind.")
    else:
        variables = _named_by(str(kind), data, study)
    if len(variables) > _MOST_VARIABLES:
        raise InputError(f"A chart shows at most {_MOST_VARIABLES} variables.")
    return _arranged(data, study, str(kind), tuple(variables), asked)


def _is_flag(data: xr.Dataset, name: str) -> bool:
    return name == "verdict" or "flag_meanings" in data.get(name, data).attrs


def _named_by(kind: str, data: xr.Dataset, study: Study) -> list[str]:
    least = study.chosen_by("minimize")
    slopes = [f"d_zeta_d_{name}" for name in study.sensitivities][:_MOST_VARIABLES]
    roots = ["zeta", "wavenumber"], "zeta and wavenumber in [output] variables"
    names, remedy = {
        "sensitivity": (slopes, "[output] sensitivities"),
        "reliability": (["reliability_index"], "[wind] and [sampling]"),
        "front": (least if len(least) > 1 else [], "two or more minimize parameters"),
        "modes": (["zeta" if "zeta" in data else "scruton"], "zeta in [output] variables"),
        "locus": roots,
        "shapes": roots,
    }[kind]
    if not names or any(name not in data for name in names):
        raise InputError(f"A {kind} chart needs a study with {remedy}.")
    if kind in ("locus", "shapes") and study.method != "exact":
        raise InputError(f'A {kind} chart needs a study with method = "exact".')
    return names


def _usual(data: xr.Dataset, study: Study, contours: bool, open_dims: list[str]) -> list[str]:
    """What the study set out to find."""
    varied = [dim for dim in open_dims if dim not in (*study.member_dims, "mode")]
    many_modes = varied == ["case"] and data.sizes.get("mode", 1) > 1
    worst = study.design.modes == "worst" if study.free else many_modes
    modal = [name for name in MODAL if name in data]
    if (worst and holds_damping(data)) or (LEAST in data and not modal):
        modal = ["margin" if study.design.require else LEAST]
    slopes = [f"d_zeta_d_{name}" for name in study.sensitivities]
    if study.wind:
        result = "reliability_index" if "sample" in study.coords and varied else "peak_displacement"
        names = [*(study.free if varied else ()), result]
    elif study.free:
        names = [*study.free, *modal[:1]]
    elif slopes:
        names = slopes if contours else [name for name in MODAL if name in data][:1] + slopes
    else:
        names = modal[:1]
    return [name for name in names if name in data or is_judgement(name)][:_MOST_VARIABLES] or [
        "status"
    ]


def _arranged(
    data: xr.Dataset,
    study: Study,
    kind: str,
    variables: tuple[str, ...],
    asked: dict[str, str | None],
) -> ChartPlan:
    """With a dimension for each of x, the lines or y, and the panels."""
    second = "y" if kind == "contour" else "lines"
    spanned = [d for d in study.coords if any(d in dims_of(data, study, v) for v in variables)]
    along = {
        str(name): str(coord.dims[0])
        for name, coord in data.coords.items()
        if coord.dims and coord.dims[0] in spanned
    }
    roles = {"x": _OWN_X[kind]} if kind in _OWN_X else {}
    for role, name in asked.items():
        if name and (role in roles or role not in ("x", second, "panels")):
            raise InputError(f"A {kind} chart takes no {role}. Leave it out, or change the kind.")
        with at(role):
            if name in data.coords and name not in along:
                raise InputError(f"{name} does not vary in {', '.join(variables)} here.")
            roles |= {role: choice(name, along if role == "x" else spanned)} if name else {}
    taken = [along.get(name, name) for name in roles.values() if name]
    if len(set(taken)) < len(taken):
        raise InputError("x, y, lines and panels must each run along a different dimension.")

    free = [dim for dim in spanned if data.sizes[dim] > 1 and dim not in taken]
    preferred = _preferences(data, study, kind, free)
    for role in [role for role in ("x", second, "panels") if role not in roles]:
        options = [dim for dim in preferred[role] if dim in free and dim not in roles.values()]
        crowded = role == "panels" and len(variables) > 2
        roles[role] = options[0] if options and not crowded else None
    if kind == "contour":
        _check_contour(data, variables, [along.get(roles[role] or "") for role in "xy"])
    return ChartPlan(kind, variables, roles["x"], roles[second], roles["panels"])


def _preferences(
    data: xr.Dataset, study: Study, kind: str, free: list[str]
) -> dict[str, list[str]]:
    """For each role, the dimensions that suit it, best first."""
    swept = [dim for dim in free if dim not in LABELLED]
    longest = sorted(swept, key=lambda dim: -data.sizes[dim])
    dashpots = [
        dim for dim in longest if dim in study.keys_for("eta") and data.sizes[dim] >= _DENSE
    ]
    many_cases = not longest or data.sizes[longest[0]] < min(data.sizes.get("case", 1), 4)
    fewest = sorted(swept, key=lambda dim: data.sizes[dim] > 8)
    lines = {
        "modes": [],
        "shapes": ["mode", *fewest],
        "locus": [*fewest, "case"] if "mode" in free else fewest,  # two modes' loci lie far apart
    }
    return {
        "x": [*dashpots, *["case"] * (many_cases and kind != "locus"), *longest, *LABELLED[::-1]],
        "y": [*longest, *LABELLED],
        "lines": lines.get(kind, [*fewest, "case", "mode"]),
        "panels": ["mode", *fewest, "case"],
    }


def _check_contour(data: xr.Dataset, variables: tuple[str, ...], dims: list[str | None]) -> None:
    if any(data.sizes.get(dim, 1) < 2 for dim in dims):
        raise InputError("A contour chart needs two axes with several steps. Try curves.")
    if any(_is_flag(data, name) for name in variables):
        raise InputError("A status has no contours, and every chart marks it. Try curves.")

"""Which chart to draw: the caller's request, checked and then completed to suit the cube."""

from dataclasses import dataclass, replace

from sweep.charts.fields import DAMPING_RATIOS
from sweep.charts.kinds import KINDS, Kind, Preset, default_kind
from sweep.charts.request import MOST_VARIABLES, Request
from sweep.charts.roles import Roles, assign_roles
from sweep.charts.sensitivity import is_sensitivity
from sweep.errors import InputError
from sweep.inputs.messages import at, choice
from sweep.results.selecting import value_of
from sweep.study.labels import label_of
from sweep.study.model import Study
from sweep.study.variables import is_judgement, judged_names


@dataclass(frozen=True)
class Plan:
    request: Request
    """The request, with its variables filled in."""
    kind: Kind
    roles: Roles
    targets: dict[str, float]
    """The caller's target, for each variable that it applies to."""


def plan_of(request: Request) -> Plan:
    """Choose whatever the request leaves out, and refuse what cannot be drawn."""
    name, kind, request = _choose_kind(request)
    if not request.variables:
        request = _with_default_variables(request, name, kind)
    elif not kind.takes_variables:
        raise _takes_no(name, "variable")
    if kind.needs_exact_method and request.study.method != "exact":
        raise InputError(f'A {name} chart needs a study with method = "exact".')
    if len(request.variables) > MOST_VARIABLES:
        raise InputError(f"A chart shows at most {MOST_VARIABLES} variables.")
    if request.scales_sensitivities:
        _check_all_are_sensitivities(request, name)

    for role in request.roles:
        if role not in kind.open_roles:
            raise _takes_no(name, role)
    roles = assign_roles(request, kind.open_roles, kind.fixed_roles, kind.ranking)
    if kind.is_map:
        _check_map(request, name, roles)

    if request.target is not None and not kind.takes_target:
        raise _takes_no(name, "target")
    return Plan(request, kind, roles, _targets(request, kind))


def _choose_kind(request: Request) -> tuple[str, Kind, Request]:
    """Return the name and the record of the kind that is drawn, and the request as it needs it."""
    with at("kind"):
        name = default_kind(request) if request.kind is None else choice(request.kind, KINDS)
    kind = KINDS[name]
    if isinstance(kind, Kind):
        request = kind.prepare(request)
        _check_variables(request)
        return name, kind, request

    _check_variables(request)
    drawn_as = kind.drawn_as(request)
    if not request.variables:
        request = _with_default_variables(request, name, kind)
    drawn_kind = KINDS[drawn_as]
    assert isinstance(drawn_kind, Kind)
    return drawn_as, drawn_kind, request


def _takes_no(kind: str, option: str) -> InputError:
    return InputError(
        f"A {kind} chart does not use {option}. Leave out that option, or choose another kind."
    )


def _check_variables(request: Request) -> None:
    """Refuse a variable that is neither stored nor a judgement that can be made."""
    known = dict.fromkeys([*map(str, request.data.data_vars), *judged_names(request.study)])
    with at("variable"):
        for variable in request.variables:
            choice(variable, known)


def _with_default_variables(request: Request, name: str, kind: Kind | Preset) -> Request:
    variables = tuple(kind.variables(request))
    available = all(variable in request.data or is_judgement(variable) for variable in variables)
    if not variables or not available:
        raise InputError(f"A {name} chart needs a study with {kind.needs}.")
    return replace(request, variables=variables)


def _check_all_are_sensitivities(request: Request, kind: str) -> None:
    for variable in request.variables:
        if not is_sensitivity(variable):
            raise InputError(
                f"A {kind} chart cannot normalise {variable} here. normalise works on curves that "
                "show only zeta, and on charts that show only sensitivities. Leave out normalise, "
                "or choose another kind or other variables."
            )


def _check_map(request: Request, name: str, roles: Roles) -> None:
    if any(axis is None or request.data[axis].size < 2 for axis in (roles.x, roles.y)):
        raise InputError(
            f"A {name} chart needs two axes with several steps. Choose the kind curves."
        )
    if any(map(request.is_status, request.variables)):
        raise InputError(
            "A status cannot be drawn as contours. Choose the kind curves, or another variable: "
            "every chart marks the points whose status is not ok."
        )


def _targets(request: Request, kind: Kind) -> dict[str, float]:
    """Apply the target to the damping if that is drawn, and otherwise to the last variable."""
    if request.target is None:
        return {}
    dampings = [
        name for name in request.variables if kind.shows_judgement or name in DAMPING_RATIOS
    ]
    if dampings:
        return dict.fromkeys(dampings, target_damping(request.target, request.study))
    last = request.variables[-1]
    label = label_of(request.study, "zeta" if request.scales_sensitivities else last)
    with at("target"):
        return {last: value_of(request.target, label)}


def target_damping(target: float | str, study: Study) -> float:
    """Return a target as a damping ratio."""
    with at("target"):
        value = value_of(target, label_of(study, "zeta"))
        if not 0 < value < 1:
            raise InputError('a damping ratio is between 0 and 1, such as 0.005 or "0.5 %".')
    return value

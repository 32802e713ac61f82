"""What to draw when the caller does not say: which kind of chart, and which variables."""

from collections.abc import Sequence

from sweep.charts import amplitude, papers, sensitivity
from sweep.charts.request import DENSE_STEPS, DISCRETE, MOST_VARIABLES, Request
from sweep.results.totals import holds_damping
from sweep.study.labels import LEAST
from sweep.study.outputs import OUTPUTS
from sweep.study.variables import is_judgement


def suits_contours(request: Request) -> bool:
    """Return whether the caller gave a y, or else the data has two dense axes to draw."""
    if papers.are_wanted(request) or amplitude.is_default_axis(request):
        return False
    variables = request.variables if request.variables else contour_variables(request)
    if request.is_status(variables[0]):
        return False
    if _suits_margin(request):
        return _spans_a_plane(request, variables)
    return _spans_a_plane(request, request.variables)


def suits_bars(request: Request) -> bool:
    """Return whether the data is the damping of a single design, and nothing else was asked for."""
    study = request.study
    several = request.has_several_designs or study.per_mode
    other_results = study.wind or study.sensitivities
    if several or other_results:
        return False
    return _is_left_open(request) and holds_damping(request.data)


def suits_front(request: Request) -> bool:
    """Return whether the data holds a Pareto front, and nothing else was asked for."""
    return _is_left_open(request) and request.steps("front") > 1


def suits_plane(request: Request) -> bool:
    """Return whether the variables of a preset are best drawn over two dense axes."""
    return _spans_a_plane(request, request.variables) and not _starts_with_status(request)


def suits_coarse_plane(request: Request) -> bool:
    """Return the same for a map, which is worth drawing over any two swept axes."""
    two_axes = len(_swept_axes(request, request.variables)) >= 2
    if two_axes and not request.lines:
        return not _starts_with_status(request)
    return suits_plane(request)


def _starts_with_status(request: Request) -> bool:
    return bool(request.variables) and request.is_status(request.variables[0])


def _is_left_open(request: Request) -> bool:
    """Return whether neither the caller nor a swept amplitude decides what the axes show."""
    asked = request.variables or request.x or request.y or request.normalise
    return not asked and not amplitude.is_default_axis(request)


def _spans_a_plane(request: Request, variables: Sequence[str]) -> bool:
    if request.y:
        return True
    if request.lines or request.x in DISCRETE:
        return False
    dense = [dim for dim in _swept_axes(request, variables) if request.steps(dim) >= DENSE_STEPS]
    return len(dense) >= 2


def _swept_axes(request: Request, variables: Sequence[str]) -> list[str]:
    """Return the swept parameters along which these variables, or else the usual ones, vary."""
    study = request.study
    axes = [dim for dim in request.varying_dims if dim not in DISCRETE]
    one_value_a_design = all(map(is_judgement, variables)) if variables else bool(study.free)
    if one_value_a_design:
        return [dim for dim in axes if dim not in study.design.over]
    return axes


def curve_variables(request: Request) -> list[str]:
    """Return the variables that curves show by default."""
    if amplitude.is_default_axis(request) and request.study.design.required:
        return [*amplitude.chosen_at_each_amplitude(request), LEAST]
    if _suits_margin(request):
        return ["margin"]
    return _main_results(request, beside_sensitivities=_modal_results(request)[:1])


def contour_variables(request: Request) -> list[str]:
    """Return the variables that contours show by default."""
    return ["margin"] if _suits_margin(request) else _main_results(request)


def _suits_margin(request: Request) -> bool:
    """Return whether the data is a sweep of given designs that are checked against a requirement.

    The margin does not suit a target, which is for the damping, nor a line for each mode or sample.
    """
    study = request.study
    if not study.design.required or study.free or study.sensitivities:
        return False
    within_a_design = ("mode", *study.variant_dims)
    if request.target is not None or any(dim in within_a_design for dim in request.roles.values()):
        return False
    return request.has_several_designs


def _main_results(request: Request, beside_sensitivities: Sequence[str] = ()) -> list[str]:
    """Return the results that the study set out to find, or its status if the data has none."""
    study = request.study
    if study.wind:
        names = _wind_results(request)
    elif study.free:
        names = [*study.free, *_damping_result(request)]
    elif study.sensitivities:
        names = [*beside_sensitivities, *sensitivity_variables(request)]
    else:
        names = _damping_result(request)
    available = [name for name in names if name in request.data or is_judgement(name)]
    return available[:MOST_VARIABLES] if available else ["status"]


def _dims_between_designs(request: Request) -> list[str]:
    """Return the varying dimensions, apart from the modes and the members of one design."""
    within_a_design = ("mode", *request.study.variant_dims)
    return [dim for dim in request.varying_dims if dim not in within_a_design]


def _wind_results(request: Request) -> list[str]:
    study = request.study
    if not _dims_between_designs(request):
        return ["peak_displacement"]
    return [*study.free, "reliability_index" if "sample" in study.coords else "peak_displacement"]


def _modal_results(request: Request) -> list[str]:
    return [name for name in OUTPUTS if name in request.data]


def _damping_result(request: Request) -> list[str]:
    """Return the one variable that best shows the damping, or no variable if the data has none."""
    data, study = request.data, request.study
    if study.free:
        worst_mode_matters = study.design.modes == "worst"
    else:
        is_schedule = _dims_between_designs(request) == ["case"]
        worst_mode_matters = is_schedule and request.steps("mode") > 1
    modal = _modal_results(request)
    if (worst_mode_matters and holds_damping(data)) or (LEAST in data and not modal):
        # Groups of modes have requirements of their own, which only the margin combines.
        return ["margin" if study.design.require else LEAST]
    return modal[:1]


def sensitivity_variables(request: Request) -> list[str]:
    return [sensitivity.variable_of(name) for name in request.study.sensitivities][:MOST_VARIABLES]


def bar_variables(request: Request) -> list[str]:
    """Return the stored variable from which the total damping is found."""
    return ["zeta" if "zeta" in request.data else "scruton"]


def front_variables(request: Request) -> list[str]:
    """Return the minimised parameters, if there are enough of them to form a front."""
    minimised = request.study.chosen_by("minimize")
    return minimised if len(minimised) > 1 else []

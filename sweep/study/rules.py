"""Rules that span several keys: what each feature needs, and what cannot be combined."""

import math

import numpy as np

from sweep.errors import InputError
from sweep.physics.scaling import cable_of
from sweep.study import limits
from sweep.study.inputs import require
from sweep.study.keys import CABLE, DEVICES, SCALES, TWINS
from sweep.study.messages import at, listed, show, suggest
from sweep.study.model import Group, Study
from sweep.study.modes import numbers_of
from sweep.study.survey import survey
from sweep.study.variables import whole_dims


def check_rules(study: Study) -> None:
    given = [*study.parameters, *study.free, *dict(study.layout.ties)]
    designs = _design, _requirements, _over
    for rule in (_ends, _outputs, _closed_form, *designs, _wind, _friction, _derived, _distances):
        rule(study, given)


def check_size(sizes: dict[str, int]) -> None:
    if (points := math.prod(sizes.values())) > limits.POINTS:
        shape = " × ".join(f"{size:,} {dim}" for dim, size in sizes.items())
        raise InputError(
            f"the study has {points:.3g} points ({shape}), more than the limit of "
            f"{limits.POINTS:.0e}. Shorten some axes."
        )


def check_coupled(study: Study) -> None:
    dims = sorted(whole_dims(study))
    if (points := math.prod(study.sizes[dim] for dim in dims)) > limits.COUPLED_POINTS:
        raise InputError(
            f"each result depends on {points:,} points (along {listed(dims)}), more than the limit "
            f"of {limits.COUPLED_POINTS:,}. Lower sampling.num, design.front_points or the modes, "
            "or shorten design.over."
        )


def _bends(given: list[str]) -> bool:
    return "bending" in given or "bending_stiffness" in given


def _ends(study: Study, given: list[str]) -> None:
    if _bends(given) and not study.layout.ends:
        raise InputError(
            'cable.ends: is required with bending. Add ends = "pinned" or ends = "clamped"; '
            "the choice can change the damping by a third."
        )


def _outputs(study: Study, given: list[str]) -> None:
    for window in study.modes.windows:
        require(given, "modes.below" if window.low is None else "modes.between", *SCALES)
    if "frequency" in study.variables:
        require(given, "output.variables: frequency", *SCALES)
    if "scruton" in study.variables:
        require(given, "output.variables: scruton", *SCALES, "diameter")
    modal = [name for name in given if name not in _wind_names(study)]
    for name in study.sensitivities:
        if name not in modal:
            raise InputError(
                f"output.sensitivities: {show(name)} is not a parameter of this study's cable or "
                f"dampers. {suggest(name, modal)}"
            )


def _wind_names(study: Study) -> list[str]:
    return [f"wind_{key}" for key in study.config.get("wind", ())]


def _closed_form(study: Study, given: list[str]) -> None:
    if study.method == "asymptotic":
        place, remedy = "method", 'Use method = "exact".'
    elif "zeta_asymptotic" in study.variables:
        place, remedy = "output.variables", "Remove zeta_asymptotic."
    else:
        return
    lacking = ["bending"] if _bends(given) else []
    mounts = study.layout.mounts
    lacking += [
        f"the {m.kind} damper {m.name!r}" for m in mounts if not DEVICES[m.kind].closed_form
    ]
    if lacking:
        raise InputError(f"{place}: there is no asymptotic formula for {listed(lacking)}. {remedy}")


def _design(study: Study, given: list[str]) -> None:
    design, least = study.design, study.chosen_by("minimize")
    if least and not design.required:
        raise InputError(
            f"{least[0]}: minimize needs a requirement to meet. "
            "Add zeta, log_decrement, scruton or reliability to [design]."
        )
    if len(study.free) > limits.FREE:
        raise InputError(
            f"{listed(study.free)}: at most {limits.FREE} parameters can use optimize, minimize "
            "or choose. Fix, sweep or tie the others."
        )
    if (count := math.prod(len(f.catalogue) or 1 for f in study.free.values())) > limits.CATALOGUE:
        raise InputError(
            f"{listed(study.chosen_by('choose'))}: choose has {count:,} combinations, more than "
            f"the limit of {limits.CATALOGUE:,}. Shorten the lists, or use optimize."
        )
    for name in study.free:
        if name in _wind_names(study):
            raise InputError(f"{name}: the wind cannot be optimized or minimized. Sweep it.")
        if not study.layout.mounts:
            raise InputError(f"{name}: a design needs a damper. Add a [dampers.<name>] table.")
    if design.reliability is not None and not (study.wind and "sample" in study.coords):
        raise InputError("design.reliability: needs both [wind] and [sampling]. Add them.")


def _requirements(study: Study, given: list[str]) -> None:
    for place, group in study.design.groups.items():
        if group == Group(group.modes):
            raise InputError(f"{place}: requires nothing. Add zeta, log_decrement or scruton.")
        for key, value in (("zeta", group.zeta), ("log_decrement", group.log_decrement)):
            if value and value >= 1:
                raise InputError(
                    f'{place}.{key}: must be a ratio below 1, not {value:g}. Write 0.01 or "1 %".'
                )
        if group.scruton:
            require(given, f"{place}.scruton", *SCALES, "diameter")
        if group.modes and group.modes.windows:
            require(given, f"{place}.modes", *SCALES)


def _over(study: Study, given: list[str]) -> None:
    over = study.design.over
    axes = [dim for dim in study.coords if dim not in ("front", "sample", "mode")]
    for name in over:
        if name in axes and over.count(name) == 1:
            continue
        if name in axes:
            remedy = "is repeated. Give each once."
        elif name == "mode":
            remedy = 'is not needed. Write modes = "worst" in [design].'
        elif name == "sample" or _dim_of(study, name) == "sample":
            remedy = "is not needed: a design always serves all the samples. Remove it."
        elif _dim_of(study, name) == "case":
            remedy = 'is a column of the cases file. For one design to serve all rows, give "case".'
        elif name in given:
            remedy = "is not swept. Give it a list of values, or remove it from over."
        else:
            remedy = "is not a dimension. " + (
                suggest(name, axes) if axes else "Sweep a parameter."
            )
        raise InputError(f"design.over: {show(name)} {remedy}")
    if over and not (study.design.required or study.free or "least_zeta" in study.variables):
        raise InputError(
            "design.over: nothing is required or chosen, so it has no effect. Add a requirement "
            "to [design], or remove over."
        )


def _dim_of(study: Study, name: str) -> str | None:
    return study.parameters[name].dim if name in study.parameters else None


def check_groups(study: Study) -> None:
    """Each group has modes. Where each mode has its own design, they are all on the axis."""
    for place, group in study.design.groups.items():
        if group.modes:
            with at(f"{place}.modes"):
                own = set(numbers_of(study, group.modes))
                if study.per_mode and (lacking := own - set(numbers_of(study, study.modes))):
                    raise InputError(
                        f"mode {min(lacking)} would get no design. Add it to the top-level modes, "
                        'or write modes = "worst" in [design].'
                    )


def _wind(study: Study, given: list[str]) -> None:
    if not (wind := study.wind):
        return
    require(given, "wind", *SCALES, "diameter", "inclination")
    if study.design.modes != "worst":
        raise InputError('design.modes: the wind excites all modes at once. Use "worst".')
    if study.sizes.get("sample") == 1:
        raise InputError("sampling.num: a reliability index needs at least 2 samples. Raise it.")
    if wind.stretching:
        require(given, "wind.stretching", "axial_stiffness")
    if wind.method != "time":
        if wind.stretching:
            raise InputError('wind.stretching: is nonlinear, so it needs method = "time".')
        return
    if not 100 <= (steps := wind.duration / wind.time_step) <= limits.TIME_STEPS:
        raise InputError(
            f"wind.time_step: gives {steps:.3g} steps, and there must be from 100 to "
            f"{limits.TIME_STEPS:,}. Change it or the duration."
        )
    for mount in study.layout.mounts:
        if not DEVICES[mount.kind].time_domain:
            raise InputError(
                f"dampers.{mount.name}: a {mount.kind} damper has no time-domain form. Use "
                'method = "spectral" in [wind], or a viscous damper with c and k.'
            )


def _friction(study: Study, given: list[str]) -> None:
    if study.wind and study.wind.method == "time":
        return
    for mount in study.layout.mounts:
        if mount.kind != "friction":
            continue
        if study.wind:
            raise InputError(
                f"dampers.{mount.name}: a friction damper is nonlinear, so it has no spectral "
                'response. Use method = "time" in [wind].'
            )
        if f"{mount.name}_amplitude" not in given:
            raise InputError(
                f"dampers.{mount.name}: a friction damper needs an amplitude for modal results. "
                'Add the amplitude at the damper, such as amplitude = "10 mm".'
            )


def _derived(study: Study, given: list[str]) -> None:
    """Sag and bending have the same range when they come from physical keys."""
    for key, extra in (("axial_stiffness", ["inclination"]), ("bending_stiffness", [])):
        if key not in given:
            continue
        twin = TWINS[key]
        points = survey(study, [*SCALES, key, *extra])
        values = getattr(cable_of(study.layout, points.values), twin)
        if (wrong := CABLE[twin].outside(values)).any():
            raise InputError(
                f"cable.{key}: gives {twin} = {values[wrong].max():.3g}{points.where(wrong)}, and "
                f"it must be {CABLE[twin].range}. Check {listed([key, *SCALES])} and their units."
            )


def _distances(study: Study, given: list[str]) -> None:
    """A distance beyond the cable is refused, unless some length on an axis does hold it."""
    for mount in study.layout.mounts:
        if (name := f"{mount.name}_distance") not in given:
            continue
        source = dict(study.layout.ties).get(name, name)
        points = survey(study, ["length", name])
        distance, length = points.values[name], points.values["length"]
        if source in study.free:
            distance = np.full_like(distance, study.free[source].low)
        lengths, distances = study.parameters.get("length"), study.parameters.get(source)
        by_row = lengths and lengths.dim == "case" and (not distances or distances.dim != source)
        wrong = distance > (length if by_row else length.max())
        if wrong.any():
            raise InputError(
                f"dampers.{mount.name}.distance: {distance[wrong][0]:g} m is beyond the cable's "
                f"length of {length[wrong][0]:g} m{points.where(wrong)}. Shorten the distance."
            )

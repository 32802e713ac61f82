"""The free parameters of one block: which search finds them, and Pareto fronts."""

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.designs import Designs
from sweep.design.search import objective
from sweep.design.search.choose import choose
from sweep.design.search.minimize import minimize
from sweep.design.search.optimize import Choice, optimize
from sweep.design.search.scale import Scale
from sweep.physics.stay import Values
from sweep.status import DesignStatus
from sweep.study.model import Study

_WIND_POINTS, _WIND_ZOOMS = 5, 5


def search(block: Arrangement, values: Values) -> Choice:
    """Arrays in the block's shape. An infeasible design has the values that came closest."""
    study, least = block.study, block.study.chosen_by("minimize")
    levels = _levels(study, least[1:])
    designs = block.designs({**values, **levels}).for_search()
    if least:
        choice, cost = minimize(designs, least[0])
    elif study.design.reliability is not None:
        choice = _for_the_wind(designs, *choose(designs))
    else:
        choice = choose(designs)[0] if study.chosen_by("choose") else optimize(designs)
    found = {name: value.reshape(block.shape) for name, value in choice.values.items()}
    found |= {name: np.broadcast_to(level, block.shape) for name, level in levels.items()}
    choice = Choice(found, choice.status.reshape(block.shape))
    if levels:
        choice = _front(study, choice, cost.reshape(block.shape))
    failed = choice.status == DesignStatus.FAILED
    found = {name: np.where(failed, np.nan, choice.values[name]) for name in study.free}
    return Choice(found, choice.status)


def _for_the_wind(designs: Designs, choice: Choice, merit: np.ndarray) -> Choice:
    """Improve on the values with the most damping by scans that zoom in, one parameter at a time.

    β has no gradient in time, and each trial is a Monte Carlo run.
    """
    study, rows = designs.study, np.arange(designs.count)
    values, status = choice
    names = study.chosen_by("optimize")
    centres = np.full((len(names), designs.count), 0.5)
    for zoom in range(_WIND_ZOOMS):
        for name, centre in zip(names, centres, strict=True):
            scale = Scale.of(study.free[name])
            places = (centre + np.linspace(-0.5, 0.5, _WIND_POINTS)[:, None] / 2**zoom).clip(0, 1)
            trial = {key: np.tile(value, _WIND_POINTS) for key, value in values.items()}
            trial[name] = scale.value(places.ravel())
            found, failed = objective.merit(designs.take(np.tile(rows, _WIND_POINTS)).given(trial))
            status[failed.reshape(places.shape).any(axis=0)] = DesignStatus.FAILED
            best = found.reshape(places.shape).argmax(axis=0) * designs.count + rows
            better, centre[:] = found[best] > merit, places.ravel()[best]
            values[name][better], merit[better] = trial[name][best[better]], found[best[better]]
    bound = [np.isin(values[name], (study.free[name].low, study.free[name].high)) for name in names]
    made = status <= DesignStatus.AT_BOUND
    status = np.where(made, DesignStatus.OK + np.any(bound, axis=0), status).astype(np.uint8)
    return Choice(values, status)


def _levels(study: Study, names: list[str]) -> dict[str, np.ndarray]:
    """Along `front`, every combination of levels of the later `minimize` parameters."""
    points = study.design.front_points
    places = np.indices((points,) * len(names)) / max(points - 1, 1)
    return {
        name: study.along("front", Scale.of(study.free[name]).value(place.ravel()))
        for name, place in zip(names, places, strict=True)
    }


def _front(study: Study, choice: Choice, cost: np.ndarray) -> Choice:
    """At each step, the design with the least first parameter whose others are within the levels.

    A design that another beats in every parameter is thus replaced by that other one.
    """
    axis, status = list(study.coords).index("front"), choice.status
    later = study.chosen_by("minimize")[1:]
    steps = np.indices((study.design.front_points,) * len(later)).reshape(len(later), -1)
    cost = np.where(status == DesignStatus.FAILED, -np.inf, cost)  # it might have been the best
    sources = []
    for step in steps.T:
        within = np.flatnonzero((steps <= step[:, None]).all(axis=0))
        sources.append(within[cost.take(within, axis).argmin(axis)])
    source = np.stack(sources, axis)
    for name in later:
        on_bound = np.isin(choice.values[name], (study.free[name].low, study.free[name].high))
        status = np.maximum(status, on_bound * np.uint8(DesignStatus.AT_BOUND))
    values = {name: np.take_along_axis(v, source, axis) for name, v in choice.values.items()}
    return Choice(values, np.take_along_axis(status, source, axis))

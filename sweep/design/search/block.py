"""The free parameters of one block: which search finds them, and Pareto fronts."""

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.designs import Designs
from sweep.design.search.best import Choice, choice_of
from sweep.design.search.choose import choose
from sweep.design.search.minimize import minimize
from sweep.design.search.objective import UNUSABLE
from sweep.design.search.optimize import optimize
from sweep.design.search.scale import Scale
from sweep.design.search.wind import best_in_wind
from sweep.physics.stay import Values
from sweep.status import DesignStatus
from sweep.study.model import Study


def search(block: Arrangement, values: Values) -> Choice:
    """Return arrays in the block's shape. An infeasible design has the values that came closest."""
    study = block.study
    minimised = study.chosen_by("minimize")
    levels = _levels(study, minimised[1:])
    designs = block.designs({**values, **levels}).for_search()
    if minimised:
        choice, cost = minimize(designs, minimised[0])
    else:
        choice = _maximize(designs)

    found = {name: value.reshape(block.shape) for name, value in choice.values.items()}
    found |= {name: np.broadcast_to(level, block.shape) for name, level in levels.items()}
    choice = Choice(found, choice.status.reshape(block.shape))
    if levels:
        choice = _front(study, choice, cost.reshape(block.shape))
    failed = choice.status == DesignStatus.FAILED
    found = {name: np.where(failed, np.nan, choice.values[name]) for name in study.free}
    return Choice(found, choice.status)


def _maximize(designs: Designs) -> Choice:
    """Choose the values of a study in which nothing is minimised."""
    study = designs.study
    if study.design.reliability is not None:
        best = best_in_wind(designs)
    elif study.chosen_by("choose"):
        best = choose(designs)
    else:
        best = optimize(designs)
    return choice_of(study, best.values, best.score > UNUSABLE, best.in_doubt)


def _levels(study: Study, names: list[str]) -> dict[str, np.ndarray]:
    """Return every combination of levels of the later `minimize` parameters, along `front`."""
    points = study.design.front_points
    places = np.indices((points,) * len(names)) / max(points - 1, 1)
    return {
        name: study.along("front", Scale.of(study.free[name]).value(place.ravel()))
        for name, place in zip(names, places, strict=True)
    }


def _front(study: Study, choice: Choice, cost: np.ndarray) -> Choice:
    """At each step, take the design with the least first parameter among those within its levels.

    A design that another beats in every parameter is thus replaced by that other one.
    """
    axis = list(study.coords).index("front")
    later = study.chosen_by("minimize")[1:]
    status = choice.status.copy()
    for name in later:
        on_bound = np.isin(choice.values[name], (study.free[name].low, study.free[name].high))
        status[on_bound & (status == DesignStatus.OK)] = DesignStatus.AT_BOUND
    # A design whose search failed might have been the best, so the steps that include it fail too.
    cost = np.where(status == DesignStatus.FAILED, -np.inf, cost)

    steps = np.indices((study.design.front_points,) * len(later)).reshape(len(later), -1)
    sources = []
    for step in steps.T:
        within = np.flatnonzero((steps <= step[:, None]).all(axis=0))
        sources.append(within[cost.take(within, axis).argmin(axis)])
    source = np.stack(sources, axis)
    values = {name: np.take_along_axis(v, source, axis) for name, v in choice.values.items()}
    return Choice(values, np.take_along_axis(status, source, axis))

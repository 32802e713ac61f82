"""The free parameters of one block: which search finds them, and Pareto fronts."""

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.designs import Designs
from sweep.design.search.best import Choice, choice_of
from sweep.design.search.choose import choose
from sweep.design.search.exchange import Searched, for_worst_case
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
    study, designs = block.study, block.designs(values)
    places = _front_places(block)
    levels = {name: Scale.of(designs, name).value(place) for name, place in places.items()}
    choice, cost = for_worst_case(designs.given(levels), _search_once)

    found = {name: value.reshape(block.shape) for name, value in (choice.values | levels).items()}
    status = choice.status.copy()
    for place in places.values():
        status[np.isin(place, (0, 1)) & (status == DesignStatus.OK)] = DesignStatus.AT_BOUND
    choice = Choice(found, status.reshape(block.shape))
    if levels:
        choice = _front(study, choice, cost.reshape(block.shape))
    failed = choice.status == DesignStatus.FAILED
    found = {name: np.where(failed, np.nan, choice.values[name]) for name in study.free}
    return Choice(found, choice.status)


def _search_once(designs: Designs) -> Searched:
    """Choose the values for the variants that the designs have."""
    minimised = designs.study.chosen_by("minimize")
    if minimised:
        return Searched(*minimize(designs, minimised[0]))
    return Searched(_maximize(designs), np.zeros(designs.count))


def _maximize(designs: Designs) -> Choice:
    """Choose the values of a study in which nothing is minimised."""
    study = designs.study
    if study.design.reliability is not None:
        best = best_in_wind(designs)
    elif study.chosen_by("choose"):
        best = choose(designs)
    else:
        best = optimize(designs)
    return choice_of(designs, best.values, best.score > UNUSABLE, best.in_doubt)


def _front_places(block: Arrangement) -> dict[str, np.ndarray]:
    """Return each design's place in the range of each later `minimize` parameter.

    The places run through every combination of levels along `front`.
    """
    study = block.study
    names, points = study.chosen_by("minimize")[1:], study.design.front_points
    places = np.indices((points,) * len(names)) / max(points - 1, 1)
    return {
        name: np.broadcast_to(study.along("front", place.ravel()), block.shape).ravel()
        for name, place in zip(names, places, strict=True)
    }


def _front(study: Study, choice: Choice, cost: np.ndarray) -> Choice:
    """At each step, take the design with the least first parameter among those within its levels.

    A design that another beats in every parameter is thus replaced by that other one.
    """
    axis = list(study.coords).index("front")
    later = study.chosen_by("minimize")[1:]
    status = choice.status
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

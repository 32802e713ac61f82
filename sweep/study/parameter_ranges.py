"""The values that a few parameters take over a whole study, for checks made before solving."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sweep.inputs.messages import listed
from sweep.physics.quantities import makers
from sweep.physics.stay import completed, with_value
from sweep.study.model import Study

_MOST_POINTS = 2**17
"""Beyond this many combinations, the longest axes are cut to their ends, to save memory."""

Axes = dict[str, dict[str, np.ndarray]]
"""For each axis, the values of the parameters that vary together along it."""


@dataclass(frozen=True)
class Combinations:
    values: dict[str, np.ndarray]
    """Flat arrays of one length, with an entry for each combination of the parameters."""
    cases: np.ndarray | None
    """Each entry's case name, if the parameters vary by case."""
    complete: bool
    """False if a range is there only by its two ends, which bound a monotonic function of it."""

    def where(self, found: np.ndarray) -> str:
        """Words for the entries that were found, such as ' in 2 of 112 cases (S1, S2)'."""
        if self.cases is not None:
            names = dict.fromkeys(self.cases[found].tolist())
            return f" in {len(names):,} of {len(set(self.cases)):,} cases ({listed(names, 5)})"
        if found.size == 1:
            return ""
        if not self.complete:
            return " at the ends of the ranges given"
        return f" in {found.sum():,} of {found.size:,} combinations"


def combinations_of(study: Study, names: Iterable[str]) -> Combinations:
    """Every combination of the named parameters. Those that the study lacks are left out."""
    ties = dict(study.layout.ties)
    sources = {key: ties.get(key, key) for name in names for key in (name, *makers(name))}
    axes = _axes_of(study, sources.values())
    complete = study.free.keys().isdisjoint(sources.values())
    while math.prod(_sizes(axes).values()) > max(_MOST_POINTS, study.sizes.get("case", 0)):
        axes = _with_longest_as_ends(axes)
        complete = False

    grids = np.meshgrid(*(np.arange(size) for size in _sizes(axes).values()), indexing="ij")
    steps = {dim: grid.ravel() for dim, grid in zip(axes, grids, strict=True)}
    flat: dict[str, np.ndarray] = {}
    for dim, parameters in axes.items():
        flat |= {name: values[steps[dim]] for name, values in parameters.items()}
    values = completed({name: flat[source] for name, source in sources.items() if source in flat})
    cases = study.coords["case"][steps["case"]] if "case" in axes else None
    return Combinations(values, cases, complete)


def within_tolerances(study: Study, names: Iterable[str]) -> Combinations:
    """The `combinations_of` the named parameters, each at both ends of any tolerance it has."""
    keys = [key for name in names for key in (name, *makers(name))]
    tolerances = {name: t for name, t in study.design.tolerances.items() if name in keys}
    columns = [column for tolerance in tolerances.values() for column in tolerance.columns]
    points = combinations_of(study, [*keys, *columns])
    for name, tolerance in tolerances.items():
        nominal = points.values[name]
        ends = [
            np.broadcast_to(end, nominal.shape) for end in tolerance.ends(nominal, points.values)
        ]
        values = {key: np.tile(value, 2) for key, value in points.values.items()}
        cases = None if points.cases is None else np.tile(points.cases, 2)
        points = Combinations(
            completed(with_value(values, name, np.concatenate(ends))), cases, False
        )
    return points


def _axes_of(study: Study, names: Iterable[str]) -> Axes:
    """A fixed parameter has an axis of one value, and a free one an axis of its two bounds."""
    axes: Axes = {}
    for name in names:
        if free := study.free.get(name):
            axes[name] = {name: np.array([free.low, free.high])}
        elif known := study.parameters.get(name):
            dim = name if known.dim is None else known.dim
            axes.setdefault(dim, {})[name] = np.atleast_1d(known.values)
    return axes


def _sizes(axes: Axes) -> dict[str, int]:
    return {dim: len(next(iter(parameters.values()))) for dim, parameters in axes.items()}


def _with_longest_as_ends(axes: Axes) -> Axes:
    """Each parameter of the longest axis gets an axis of its least and its greatest value."""
    sizes = _sizes(axes)
    longest = max(sizes, key=lambda dim: sizes[dim])
    reduced = {dim: parameters for dim, parameters in axes.items() if dim != longest}
    for name, values in axes[longest].items():
        reduced[name] = {name: np.array([values.min(), values.max()])}
    return reduced

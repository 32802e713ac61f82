"""A few parameters over the whole study, in bounded memory, for checks made before solving."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sweep.inputs.messages import listed
from sweep.physics.quantities import makers
from sweep.physics.stay import completed
from sweep.study.model import Study

_POINTS = 2**17


@dataclass(frozen=True)
class Survey:
    values: dict[str, np.ndarray]
    """Flat arrays of one length, with an entry for each combination of the parameters."""
    cases: np.ndarray | None
    """Each entry's case name, if the parameters vary by case."""
    complete: bool
    """False where a range stands for its two ends, which bound any monotonic function of it."""

    def where(self, found: np.ndarray) -> str:
        """Words for the entries that were found: ' in 2 of 112 cases (S1, S2)'."""
        if self.cases is not None:
            names = dict.fromkeys(self.cases[found].tolist())
            return f" in {len(names):,} of {len(set(self.cases)):,} cases ({listed(names, 5)})"
        if found.size == 1:
            return ""
        if not self.complete:
            return " at the ends of the ranges given"
        return f" in {found.sum():,} of {found.size:,} combinations"


def survey(study: Study, names: Iterable[str]) -> Survey:
    """Every combination of those of the named parameters that the study has."""
    ties = dict(study.layout.ties)
    sources = {key: ties.get(key, key) for name in names for key in (name, *makers(name))}
    axes: dict[str, dict[str, np.ndarray]] = {}
    complete = True
    for name in dict.fromkeys(sources.values()):
        if free := study.free.get(name):
            axes[name], complete = {name: np.array([free.low, free.high])}, False
        elif known := study.parameters.get(name):
            axes.setdefault(known.dim or name, {})[name] = np.atleast_1d(known.values)

    def size(dim: str) -> int:
        return len(next(iter(axes[dim].values())))

    while math.prod(map(size, axes)) > max(_POINTS, study.sizes.get("case", 0)):
        longest = axes.pop(max(axes, key=size))
        axes |= {name: {name: np.array([v.min(), v.max()])} for name, v in longest.items()}
        complete = False
    grids = np.meshgrid(*(np.arange(size(dim)) for dim in axes), indexing="ij")
    steps = {dim: grid.ravel() for dim, grid in zip(axes, grids, strict=True)}
    flat = {name: v[steps[dim]] for dim, group in axes.items() for name, v in group.items()}
    values = completed({name: flat[source] for name, source in sources.items() if source in flat})
    return Survey(values, study.coords["case"][steps["case"]] if "case" in axes else None, complete)

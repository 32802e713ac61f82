"""Holding the solver's evidence against the independent model in `sweep/check/`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep import check
from sweep.design.bands import selections_of
from sweep.design.evidence import Evidence
from sweep.physics.scaling import SIDEWAYS
from sweep.study.labels import label_of
from sweep.study.linearising import credited_share, linearised_dampers
from sweep.study.model import Modes, Study
from sweep.study.requirements import on_roots
from sweep.study.variables import stroke_force_names

AGREEMENT = 0.002
"""The greatest relative difference between the two models."""
_LEAST_DAMPING = 2e-4
"""A smaller ζ is compared as closely as this one."""
_LEAST_MOTION = 1e-3
"""The same for a stroke or a force, as a share of that of a damper at the cable's antinode."""


class Opinion(NamedTuple):
    """What the independent model finds in one variant of one design."""

    zeta: np.ndarray
    """For each of the evidence's roots. It is NaN for one that is not checked, or not found."""
    objection: str
    """The first disagreement, with both numbers. It is empty if there is none."""


@dataclass(frozen=True)
class _FoundRows:
    """The independent model's roots, in the form that a requirement reads."""

    values: Mapping[str, float]
    total: np.ndarray
    frequency: np.ndarray
    demands: Mapping[str, np.ndarray]
    reliability: None = None


def why_not_checked(study: Study) -> str:
    """Why the independent model cannot check a study's roots. It is empty if it can."""
    if study.method != "exact":
        return "it does not apply to the asymptotic method"
    unknown = [mount.kind for mount in study.layout.mounts if not check.knows(mount.kind)]
    return f"it has no {unknown[0]} damper" if unknown else ""


class SecondOpinions:
    """Asks the independent model about the variants of a batch of designs."""

    def __init__(self, evidence: Evidence, own_modes: np.ndarray | None) -> None:
        """`own_modes` has each design's mode, if the designs are each made for one."""
        self.evidence, self.own_modes = evidence, own_modes
        self.study = evidence.study
        self.dampers = tuple(
            check.PrintedDamper(mount.name, mount.kind, mount.end)
            for mount in self.study.layout.mounts
        )
        shape = evidence.zeta.shape
        self.values = {
            name: np.broadcast_to(value, (*shape[:-1], 1))[..., 0]
            for name, value in evidence.values.items()
        }
        self.checked = {key: np.broadcast_to(m, shape) for key, m in evidence.checked.items()}
        self.mode = np.broadcast_to(evidence.mode, shape)
        self.share = np.broadcast_to(evidence.share, shape)
        self._asked_before: dict[tuple[int, tuple[float, ...]], Opinion] = {}

    def of(self, design: int, variant: int, margin: float) -> Opinion:
        """The opinion on one variant. `margin` is the one that the design is printed with."""
        values = {name: float(value[design, variant]) for name, value in self.values.items()}
        key = design, tuple(values.values())
        if key not in self._asked_before:  # Several worst cases are often at the same corner.
            self._asked_before[key] = self._opinion((design, variant), values, margin)
        return self._asked_before[key]

    def _opinion(self, at: tuple[int, int], values: dict[str, float], margin: float) -> Opinion:
        evidence, study = self.evidence, self.study
        roots = np.flatnonzero(self.checked[None][at] & np.isfinite(evidence.zeta[at]))
        stay = check.PrintedStay(values, self.dampers, study.layout.ends, values.get(SIDEWAYS) == 1)
        claims = [self._claim((*at, root)) for root in roots.tolist()]
        found = check.compare(stay, self._selections(at), claims)

        zeta = np.full(evidence.zeta.shape[-1], np.nan)
        zeta[roots] = [np.nan if own is None else own.zeta for own in found.matched]
        return Opinion(zeta, next(self._objections(at, roots, values, found, margin), ""))

    def _claim(self, cell: tuple[int, int, int]) -> check.Claim:
        evidence = self.evidence
        names = [damper.name for damper in self.dampers] if evidence.motion else []
        strokes = {name: evidence.motion[f"{name}_stroke"][cell] for name in names}
        return check.Claim(evidence.wavenumber[cell], evidence.zeta[cell], strokes)

    def _selections(self, at: tuple[int, int]) -> list[check.Asked]:
        own = None if self.own_modes is None else int(self.own_modes[at[0]])
        selections = selections_of(self.study)
        if own is not None:
            selections[None] = Modes((own,))
        return [
            check.Asked(modes.certain, tuple((w.low, w.high) for w in modes.windows), own)
            for modes in selections.values()
        ]

    def _objections(
        self,
        at: tuple[int, int],
        roots: np.ndarray,
        values: dict[str, float],
        found: check.RootComparison,
        margin: float,
    ) -> Iterator[str]:
        if not found.stable:
            yield "it finds that the cable is unstable"
        for root, own in zip(roots, found.matched, strict=True):
            cell = (*at, root)
            mode, zeta = f"mode {self.mode[cell]:.0f}", self.evidence.zeta[cell]
            if own is None:
                yield f"it has no root where we have ζ = {_percent(zeta)} in {mode}"
            else:
                for words, theirs, ours in self._differences(cell, values, own):
                    yield f"{words} in {mode} is {theirs}, and ours is {ours}"
        if not self.study.design.required:
            return
        for own in found.missed:
            yield f"it finds a root with ζ = {_percent(own.zeta)} in mode {own.mode}, and we do not"
        own_margin = self._margin(values, found, self.share[at][roots])
        if own_margin + 1 < (margin + 1) * (1 - AGREEMENT) - AGREEMENT / 10:
            yield f"its margin is {100 * own_margin:+.2f} %, and ours is {100 * margin:+.2f} %"

    def _differences(
        self, cell: tuple[int, int, int], values: dict[str, float], own: check.FoundRoot
    ) -> Iterator[tuple[str, str, str]]:
        """Words for each result of one root that differs, with that model's value and ours."""
        evidence = self.evidence
        zeta, wavenumber = evidence.zeta[cell], evidence.wavenumber[cell]
        if _differ(own.zeta, zeta, _LEAST_DAMPING):
            yield "its ζ", _percent(own.zeta), _percent(zeta)
        if _differ(own.wavenumber, wavenumber, 0):
            yield "its Re z", f"{own.wavenumber:.5g}", f"{wavenumber:.5g}"
        if not (evidence.motion and (own.share or self.share[cell])):
            return
        for name, ours in evidence.motion.items():
            least = _LEAST_MOTION * values["amplitude"]
            if name.endswith("_peak_force"):  # The force at a node is a small difference.
                least *= values["tension"] * wavenumber / values["length"]
                least = max(least, evidence.greatest(name)[cell[:2]])
            if _differ(own.demands[name], ours[cell], least):
                label = label_of(self.study, name)
                yield (
                    f"its {label.short.lower()}",
                    label.text(own.demands[name]),
                    label.text(ours[cell]),
                )

    def _margin(
        self, values: dict[str, float], found: check.RootComparison, our_shares: np.ndarray
    ) -> float:
        """The least margin of the independent model's own roots."""
        roots = [root for root in found.matched if root is not None]
        shares = np.array([root.share for root in roots])
        # A share compares two roots. With a slider, that model solves each with its own dashpot.
        if linearised_dampers(self.study):
            shares = np.minimum(shares, our_shares[[root is not None for root in found.matched]])
        added = np.array([root.zeta for root in roots])
        rows = _FoundRows(
            values,
            total=found.own_damping + credited_share(self.study, values) * added,
            frequency=np.array([root.frequency for root in roots]),
            demands={
                name: np.array([root.demands[name] for root in roots]) * shares
                for name in (stroke_force_names(self.study) if self.evidence.motion else ())
            },
        )
        least = math.inf
        for requirement in on_roots(self.study):
            selection = list(self.checked).index(requirement.modes)
            is_checked = np.array([root.checked[selection] for root in roots], bool)
            least = min(least, requirement.ratios(rows)[is_checked].min(initial=math.inf))
        return least - 1


def _differ(theirs: float, ours: float, least_size: float) -> bool:
    return not abs(theirs - ours) <= AGREEMENT * max(abs(ours), least_size)


def _percent(zeta: float) -> str:
    return f"{100 * zeta:.5g} %"

"""The table of modes: a row for each checked root of each design, in its mode's worst case."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweep.design.evidence import Evidence
from sweep.design.roots import NO_ROOT, UNSTABLE
from sweep.design.verdict import margin_of
from sweep.physics.quantities import SCALES
from sweep.physics.scaling import SIDEWAYS, bare_frequency, total_damping
from sweep.physics.stay import frequency_scale
from sweep.results.table import Table, add_note
from sweep.study.linearising import credited_share
from sweep.study.measures import MEASURES
from sweep.study.model import Study, amount_of
from sweep.study.requirements import by_mode


class ModeRows(NamedTuple):
    """Roots of the evidence, in the order of the designs and then of the modes."""

    design: np.ndarray
    variant: np.ndarray
    root: np.ndarray
    """These three say where the evidence has the root."""
    mode: np.ndarray
    zeta: np.ndarray
    """The damping that the dampers add, or `UNSTABLE`."""
    zeta_check: np.ndarray
    """The same from the independent model, or NaN."""
    wavenumber: np.ndarray
    ratios: np.ndarray
    """With a column for each requirement `by_mode`. It is `NO_ROOT` where that does not apply."""
    unsolved: np.ndarray
    """Whether another root of the design is not known."""
    case: np.ndarray
    """The number of the stay, if one design is for several."""
    values: dict[str, np.ndarray]
    """Every parameter of the variant."""


def mode_rows(evidence: Evidence) -> ModeRows:
    """For each band of each design, the checked roots of the variant in which it does worst."""
    shape = evidence.zeta.shape
    cells = np.nonzero(evidence.checked[None] & (evidence.zeta != NO_ROOT))

    def flat(array: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array, shape)[cells]

    (design, variant, _), mode = cells, flat(evidence.mode).astype(int)
    ratio = flat(evidence.ratios_by_mode.min(axis=0, initial=NO_ROOT))
    # A variant in which nothing is required of the band comes last, in the order of its damping.
    order = np.lexsort((flat(evidence.total), ratio, mode, design))
    band = design[order] * (mode.max(initial=0) + 1) + mode[order]
    worst_variant = variant[order][np.searchsorted(band, band)]
    order = order[variant[order] == worst_variant]
    order = order[np.lexsort((flat(evidence.wavenumber)[order], mode[order], design[order]))]
    cells = tuple(index[order] for index in cells)
    design, variant, root = cells
    return ModeRows(
        design,
        variant,
        root,
        mode=mode[order],
        zeta=flat(evidence.zeta),
        zeta_check=np.full(order.size, np.nan),
        wavenumber=flat(evidence.wavenumber),
        ratios=evidence.ratios_by_mode[:, design, variant, root].T,
        unsolved=np.any(evidence.unsolved, axis=1)[design],
        case=evidence.labels.get("case", np.zeros(shape[1], int))[variant],
        values={name: flat(value) for name, value in evidence.values.items()},
    )


def worst_case_names(study: Study) -> list[str]:
    """The parameters that may differ between the worst cases of one design's modes."""
    dims = study.variant_dims
    stepped = [name for name, p in study.parameters.items() if p.dim in dims and p.dim != "case"]
    return list(dict.fromkeys([*stepped, *study.design.tolerances]))


@dataclass(frozen=True)
class ModeTable:
    study: Study
    designs: Table
    """The design table that `rows.design` refers to."""
    rows: ModeRows

    @staticmethod
    def joined(study: Study, designs: Table, parts: list[ModeRows]) -> "ModeTable":
        """The table with the rows of all the parts. There may be none."""
        if not parts:
            whole, real = np.empty(0, int), np.empty(0)
            values = dict.fromkeys([*study.given, SIDEWAYS], real)
            ratios = np.empty((0, len(by_mode(study))))
            rows = ModeRows(
                whole, whole, whole, whole, real, real, real, ratios, whole > 0, whole, values
            )
            return ModeTable(study, designs, rows)
        *columns, by_part = zip(*parts, strict=True)
        values = {name: np.concatenate([part[name] for part in by_part]) for name in by_part[0]}
        return ModeTable(study, designs, ModeRows._make([*map(np.concatenate, columns), values]))

    @cached_property
    def results(self) -> Table:
        """Each mode's frequencies, damping and margin."""
        study, rows, values = self.study, self.rows, self.rows.values
        zeta = np.where(rows.zeta == UNSTABLE, np.nan, rows.zeta)
        table = {"mode": rows.mode}
        if values.keys() >= set(SCALES):
            table["frequency"] = rows.wavenumber * frequency_scale(values)
            with np.errstate(all="ignore"):
                table["bare_frequency"] = bare_frequency(study.layout, values, 1.0 * rows.mode)
        else:
            table["frequency"] = np.full(zeta.shape, np.nan)
            table["wavenumber"] = rows.wavenumber
        total = total_damping(values, zeta, credited_share(study, values))
        table |= {"zeta": zeta, "zeta_check": rows.zeta_check, "total_zeta": total}
        for key, measure in MEASURES.items():
            if key != "zeta" and values.keys() >= set(measure.needs):
                table[key] = measure.from_damping(total, values)

        least = rows.ratios.min(axis=1, initial=NO_ROOT)
        has_margin = np.isfinite(least) & ~self._is_unknown
        table["margin"] = np.where(has_margin, margin_of(least), np.nan)
        names = np.array([requirement.name for requirement in by_mode(study)])
        if names.size > 1:
            table["governing_requirement"] = np.where(
                has_margin, names[rows.ratios.argmin(axis=1)], ""
            )
        return table

    @cached_property
    def _is_unknown(self) -> np.ndarray:
        """A design with no verdict has no margins either, unless only its reliability is open."""
        if "verdict" not in self.designs:
            return np.zeros(self.rows.design.shape, bool)
        is_unknown = self.designs["verdict"] == "unknown"
        if self.study.design.reliability is not None and not self.study.left_out:
            is_unknown &= self.designs["independent_check"] == "disagrees"
        return is_unknown[self.rows.design]

    @cached_property
    def worst_cases(self) -> Table:
        """The stay, the plane and the parameters' values at which each mode does worst."""
        study, rows = self.study, self.rows
        table = {}
        if "case" in study.variant_dims:
            table["case"] = study.coords["case"][rows.case]
        if study.checks_sideways:
            table["plane"] = np.where(rows.values[SIDEWAYS] == 1, "sideways", "vertical")
        return table | {name: rows.values[name] for name in worst_case_names(study)}

    @cached_property
    def notes(self) -> np.ndarray:
        rows, notes = self.rows, np.full(self.rows.mode.shape, "", object)
        if by_mode(self.study):
            add_note(notes, (rows.ratios == NO_ROOT).all(axis=1), "this mode has no requirement")
        add_note(notes, rows.zeta == UNSTABLE, "unstable, or outside the model")
        add_note(notes, rows.unsolved, "the solver failed for another root")
        add_note(notes, self._is_unknown & (notes == ""), "the design's verdict is unknown")
        return notes

    def required(self, key: str) -> np.ndarray:
        """The greatest value of one measure that is required of each mode, or NaN if none is."""
        greatest = np.full(self.rows.mode.shape, np.nan)
        for requirement, ratios in zip(by_mode(self.study), self.rows.ratios.T, strict=True):
            if requirement.key == key:
                value = amount_of(requirement.value, self.rows.values)
                greatest = np.fmax(greatest, np.where(ratios != NO_ROOT, value, np.nan))
        return greatest

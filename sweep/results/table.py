"""The rows of the design table, for the designs of one block."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweep.design.bands import bands_of
from sweep.design.cautions.from_results import CAUTIONS, Caution
from sweep.design.designs import Designs
from sweep.design.evidence import evidence_of
from sweep.design.reliability import Reliability, lower_bound
from sweep.design.roots import NO_ROOT
from sweep.design.verdict import judge
from sweep.design.worst_case import at_worst_cases, nominal_and_corners
from sweep.physics.scaling import SIDEWAYS, bare_frequency
from sweep.physics.stay import with_value
from sweep.results.blocks import BlockResults
from sweep.status import DesignStatus, Status, Verdict
from sweep.study.requirements import on_roots, requirements_of
from sweep.study.requirements.record import Requirement
from sweep.study.variables import judged_names

Table = dict[str, np.ndarray]
"""Columns by name, in SI units. The column `row` numbers the study's designs, and is not shown."""

_DESIGN_NOTES = {
    DesignStatus.NOT_COMPUTED: "not computed",
    DesignStatus.AT_BOUND: "on a bound",
    DesignStatus.INFEASIBLE: "infeasible",
    DesignStatus.FAILED: "the solver failed",
}
_MODAL_NOTES = {
    Status.NOT_COMPUTED: "not computed",
    Status.UNSTABLE: "unstable",
    Status.INVALID: "outside the model",
    Status.FAILED: "the solver failed",
}


class Cautioned(NamedTuple):
    """Which of a block's designs a caution applies to, and the amount that it quotes for each."""

    applies: np.ndarray
    amount: np.ndarray


class BlockTable:
    """The designs of one block, in a flat list. `rows` always means places in that list."""

    def __init__(self, results: BlockResults) -> None:
        self.results = results
        self.study = study = results.study
        self.shape = results.arranged.shape
        chosen = {name: results.printed[name] for name in study.free}
        self.inputs = study.values(results.block) | chosen
        self.values = self._at_corners() | {"mode": study.mode(results.block)}
        """With tolerances, a first axis runs over the nominal values and the corners."""
        self._listed = np.flatnonzero(np.broadcast_to(self._is_listed(), self.shape))
        self.count = self._listed.size

    def column(self, name: str) -> np.ndarray:
        """A result, for each design as it is printed."""
        return self._flat(self.results.printed[name])

    @cached_property
    def rank(self) -> np.ndarray:
        """As `rank_of` a table."""
        if not self.study.design.required:
            return self.column("least_zeta")
        return _rank(self.column("margin"), self.column("verdict") != Verdict.NOT_COMPUTED)

    @cached_property
    def cautions(self) -> dict[Caution, Cautioned]:
        """The cautions that apply to any of the designs."""
        found = {caution: self.cautioned(caution) for caution in CAUTIONS}
        return {caution: where for caution, where in found.items() if where is not None}

    def cautioned(self, caution: Caution) -> Cautioned | None:
        """Where a caution finds its cause, or None if it does in none of the designs."""
        with np.errstate(all="ignore"):
            cause = caution.find(self.study, self.values, self.results.printed)
        if cause is None or not np.any(cause.applies):
            return None
        amount = np.where(cause.applies, cause.amount, np.nan)  # `worst` skips these NaN.
        return Cautioned(
            self._flat(self._by_design(cause.applies, np.logical_or)),
            self._flat(self._by_design(amount, caution.worst)),
        )

    def designs(self, rows: np.ndarray) -> Designs:
        """These designs as they are printed, ready to be solved."""
        return self.results.arranged.designs(self.inputs).take(self._listed[rows])

    @cached_property
    def unchecked(self) -> dict[Requirement, np.ndarray]:
        """For each requirement on a range of frequencies, the designs with no mode there."""
        study, found = self.study, {}
        for requirement in on_roots(study):
            if (requirement.modes or study.all_modes).certain:
                continue
            designs = self.designs(np.arange(self.count))
            asked = bands_of(study, designs.values).asked[requirement.modes].any(axis=-1)
            has_none = np.all(np.broadcast_to(~asked, (self.count, designs.variants)), axis=1)
            rows = np.flatnonzero(has_none)
            if rows.size:  # A damper or a tolerance may still move a root into the range.
                evidence = evidence_of(at_worst_cases(designs.take(rows)))
                has_none[rows] = (evidence.least_ratio(requirement) == NO_ROOT).all(axis=1)
            found[requirement] = has_none
        return found

    def case_names(self, rows: np.ndarray, most: int) -> list[str]:
        """The names of the first few stays among these designs, if the stays have designs apart."""
        if "case" not in self.study.design_dims:
            return []
        steps = np.unique(self._steps(rows)["case"])
        return self.study.coords["case"][steps[:most]].tolist()

    def table(self, rows: np.ndarray) -> Table:
        """The table of these designs."""
        table = self._input_columns(rows) | self._result_columns(rows) | self._governing(rows)
        table |= {name: self._flat(values)[rows] for name, values in self._wind_results().items()}
        return table | {"note": self._notes(rows, table)}

    def _at_corners(self) -> dict[str, np.ndarray]:
        study, values = self.study, self.inputs
        nominal = study.layout.tie(values)
        if study.design.tolerances:
            points = nominal_and_corners(study)
            for (name, tolerance), ends in zip(
                study.design.tolerances.items(), points.T, strict=True
            ):
                fractions = ends.reshape(-1, *(1 for _ in self.shape))
                values = with_value(
                    values, name, tolerance.value(nominal[name], fractions, nominal)
                )
        return study.layout.tie(values)

    def _by_design(self, array: np.ndarray, combine: np.ufunc) -> np.ndarray:
        if np.ndim(array) > len(self.shape):
            array = combine.reduce(array, axis=0)
        return self.results.by_design(array, combine)

    def _is_listed(self) -> np.ndarray:
        """Leave out a design whose mode is outside the range of frequencies in every variant.

        That cannot be told if the search chooses the cable. A stay with no verdict keeps one row.
        """
        study, mode, modes = self.study, self.values["mode"], self.study.all_modes
        if not (study.per_mode and modes.windows) or study.chooses_cable:
            return np.array(True)
        listed = np.isin(mode, modes.certain)
        if study.design.required:
            is_unknown = self.results.printed["verdict"] == Verdict.UNKNOWN
            listed = listed | (is_unknown & (mode == study.coords["mode"][0]))
        for plane in [{}, {SIDEWAYS: 1.0}] if study.checks_sideways else [{}]:
            with np.errstate(all="ignore"):
                hertz = bare_frequency(study.layout, self.values | plane, mode)
            hertz = np.array(hertz, ndmin=len(self.shape) + 1)
            lowest, highest = hertz.min(axis=0), hertz.max(axis=0)
            listed = listed | np.isnan(lowest)  # The cable is not known.
            for window in modes.windows:
                listed = listed | window.holds(np.clip(window.start, lowest, highest))
        return self.results.by_design(listed, np.logical_or)

    def _flat(self, array: np.ndarray) -> np.ndarray:
        flat = np.broadcast_to(array, self.shape).ravel()
        return flat if flat.size == self.count else flat[self._listed]

    def _steps(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Each design's step along each of the study's dimensions."""
        places = np.unravel_index(self._listed[rows], self.shape)
        spans = self.results.block.items()
        return {dim: span.start + place for (dim, span), place in zip(spans, places, strict=True)}

    def _input_columns(self, rows: np.ndarray) -> Table:
        """The designs' numbers and labels, and the inputs that differ between them."""
        study, steps = self.study, self._steps(rows)
        dims = study.design_dims
        number = np.zeros(rows.size, int)
        for dim in dims:
            number = number * study.sizes[dim] + steps[dim]
        table = {"row": number}
        for dim in ("case", "front", "mode"):
            if dim in dims:
                table[dim] = study.coords[dim][steps[dim]]
        for name, parameter in study.parameters.items():
            if parameter.dim in dims:
                table[name] = parameter.values[steps[parameter.dim]]
        return table

    def _result_columns(self, rows: np.ndarray) -> Table:
        """The chosen values and the judgement, with codes turned into words."""
        study = self.study
        table = {name: self.column(name)[rows] for name in (*study.free, *judged_names(study))}
        if "verdict" in table:
            words = np.array([verdict.name.lower() for verdict in Verdict])
            table["verdict"] = words[table["verdict"]]
        if "governing_requirement" in table:
            numbers = np.nan_to_num(table["governing_requirement"], nan=0).astype(int)
            table["governing_requirement"] = np.array(
                ["", *(r.name for r in requirements_of(study))]
            )[numbers]
        return table

    def _governing(self, rows: np.ndarray) -> Table:
        """The stay and the plane that set each design's margin, where a design has several."""
        study, names = self.study, {}
        if "case" in study.design.over:
            names["governing_case"] = np.append(study.coords["case"], "")
        if study.checks_sideways:
            names["governing_plane"] = np.array(["vertical", "sideways", ""])
        if not (names and rows.size):
            return {column: words[:0] for column, words in names.items()}
        found = judge(self.designs(rows), demands=False)
        return {column: words[found[column]] for column, words in names.items()}

    def _wind_results(self) -> dict[str, np.ndarray]:
        """The samples' mean peak, and the reliability, each at its worst step of `over`."""
        results, dims = self.results.printed, list(self.study.coords)
        by_design = self.results.by_design
        if not self.study.wind:
            return {}
        peak = results["peak_displacement"]
        if "sample" not in dims:
            return {"peak_displacement": by_design(peak, np.maximum)}
        mean_peak = peak.mean(dims.index("sample"), keepdims=True)
        reliability = Reliability(results["reliability_index"], results["reliability_error"])
        bound = lower_bound(self.study, reliability)
        return {
            "peak_displacement": by_design(mean_peak, np.maximum),
            "reliability_index": by_design(reliability.beta, np.minimum),
            "reliability_bound": by_design(bound, np.minimum),
            "reliability_error": by_design(reliability.error, np.maximum),
        }

    def _notes(self, rows: np.ndarray, table: Table) -> np.ndarray:
        """Why a design has no result or is not all it seems, and the cautions that apply to it."""
        notes = np.full(rows.size, "", object)
        has_no_result = np.isnan(table.get("margin", table["least_zeta"]))
        if self.study.free:
            status = self.column("design_status")[rows]
            for code, words in _DESIGN_NOTES.items():
                add_note(notes, status == code, words)
            has_closest_trial = (status == DesignStatus.INFEASIBLE) & ~has_no_result
            add_note(notes, has_closest_trial, "this came closest")
            passes = np.asarray(table.get("verdict")) == "pass"
            add_note(notes, has_closest_trial & passes, "it passes only after rounding")
        elif has_no_result.any():
            for flag, words in _MODAL_NOTES.items():
                in_any_mode = self.results.by_design(
                    self.results.printed["status"] == flag, np.logical_or
                )
                add_note(notes, has_no_result & self._flat(in_any_mode)[rows], words)
        is_explained = notes != ""
        for caution, cautioned in self.cautions.items():
            if caution.withholds_verdict:
                is_explained |= cautioned.applies[rows]
        is_open, fails = has_no_result & ~is_explained, np.asarray(table.get("verdict")) == "fail"
        add_note(notes, is_open & fails, "unstable or impossible in its worst case")
        add_note(notes, is_open & ~fails, "no mode to check, or the solver failed")
        for caution, cautioned in self.cautions.items():
            applies = cautioned.applies[rows]
            amounts = cautioned.amount[rows][applies]
            add_note(notes, applies, [caution.note.format(amount=amount) for amount in amounts])
        for requirement, has_no_mode in self.unchecked.items():
            words = f"{requirement.name} was not checked: no mode is in its range"
            add_note(notes, has_no_mode[rows] & ~has_no_result, words)
        return notes


def rank_of(table: Table) -> np.ndarray:
    """A number that is lower for a worse design. It is NaN for one that cannot be ranked."""
    if "verdict" not in table:
        return table["least_zeta"]
    return _rank(table["margin"], table["verdict"] != "not_computed")


def _rank(margin: np.ndarray, has_run: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(margin) & has_run, -np.inf, margin)  # No margin is worst of all.


def rows_of(table: Table, rows: np.ndarray) -> Table:
    return {name: column[rows] for name, column in table.items()}


def add_note(notes: np.ndarray, where: np.ndarray, words: str | list[str]) -> None:
    """Add to the notes that a mask or a list of rows picks."""
    new, old = np.array(words, object), notes[where]
    notes[where] = np.where(old == "", new, old + "; " + new)

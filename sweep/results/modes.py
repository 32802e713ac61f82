"""The table of modes: a row for each design and each mode in which it was checked."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sweep.design.allowance import credited_share
from sweep.design.arrangement import Arrangement
from sweep.design.designs import Designs
from sweep.design.each_mode import ModeRows, mode_rows
from sweep.design.requirements import keys_of, requirements_of
from sweep.design.weakest import is_root, is_unstable, solve_failed
from sweep.inputs.messages import plural
from sweep.physics.quantities import SCALES
from sweep.physics.scaling import SIDEWAYS, bare_frequency, total_damping
from sweep.physics.stay import frequency_scale
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.measures import MEASURES
from sweep.study.model import Study, amount_of

_MOST_ROOTS = 2**18
"""About so many roots are solved at once."""


def designs_of(study: Study, table: Table) -> Designs:
    """The designs in the rows of a design table, as they are printed there."""
    first_design = {
        dim: slice(0, 1 if dim in study.design_dims else size) for dim, size in study.sizes.items()
    }
    first = Arrangement(study, first_design).designs(study.values(first_design))
    varying = [name for name in (*study.parameters, *study.free) if name in table]
    values = first.values | {name: table[name][:, None, None] for name in varying}
    mode = table["mode"].astype(float)[:, None, None] if study.per_mode else first.mode
    return replace(first, values=values, mode=mode, count=len(table["row"]))


def worst_case_names(study: Study) -> list[str]:
    """The parameters that may differ between the worst cases of one design's modes."""
    members = study.member_dims
    stepped = [name for name, p in study.parameters.items() if p.dim in members and p.dim != "case"]
    return list(dict.fromkeys([*stepped, *study.design.tolerances]))


@dataclass(frozen=True)
class ModeTable:
    study: Study
    designs: Table
    """The design table that `rows.design` refers to."""
    rows: ModeRows

    @staticmethod
    def of(study: Study, table: Table) -> "ModeTable":
        """Solve the modes of the designs in a table. The table must have a row."""
        designs = designs_of(study, table)
        at_once = max(_MOST_ROOTS // designs.roots, 1)
        parts = []
        for start in range(0, designs.count, at_once):
            some = np.arange(start, min(start + at_once, designs.count))
            with np.errstate(all="ignore"):  # A design that could not be made has no values.
                rows = mode_rows(designs.take(some))
            parts.append(rows._replace(design=rows.design + start))
        return ModeTable(study, table, _joined(parts, _were_judged(table)))

    @cached_property
    def results(self) -> Table:
        """Each mode's frequencies, damping and margin."""
        study, rows, values = self.study, self.rows, self.rows.values
        found = is_root(rows.zeta)
        zeta = np.where(found, rows.zeta, np.nan)
        wavenumber = np.where(found, rows.wavenumber, np.nan)
        table = {"mode": rows.mode}
        if values.keys() >= set(SCALES):
            table["frequency"] = wavenumber * frequency_scale(values)
            with np.errstate(all="ignore"):
                table["bare_frequency"] = bare_frequency(study.layout, values, 1.0 * rows.mode)
        else:
            table["frequency"] = np.full(zeta.shape, np.nan)
            table["wavenumber"] = wavenumber
        total = total_damping(values, zeta, credited_share(study, values))
        table |= {"zeta": zeta, "total_zeta": total}
        for key, measure in MEASURES.items():
            if key != "zeta" and values.keys() >= set(measure.needs):
                table[key] = measure.from_damping(total, values)
        # A model that leaves out a property of the stay gives no margin, as it gives no verdict.
        table["margin"] = np.full(zeta.shape, np.nan) if study.left_out else rows.margin
        if len(requirements_of(study)) > 1:
            numbers = np.where(np.isnan(table["margin"]), 0, rows.requirement)
            table["governing_requirement"] = np.array(["", *keys_of(study)])[numbers]
        return table

    @cached_property
    def worst_cases(self) -> Table:
        """The stay, the plane and the parameters' values at which each mode does worst."""
        study = self.study
        table = {}
        dims = study.member_dims
        if "case" in dims:
            steps = np.unravel_index(self.rows.member, [study.sizes[dim] for dim in dims])
            table["case"] = study.coords["case"][steps[dims.index("case")]]
        if study.checks_sideways:
            table["plane"] = np.where(self.rows.values[SIDEWAYS] == 1, "sideways", "vertical")
        return table | {name: self.rows.values[name] for name in worst_case_names(study)}

    @cached_property
    def notes(self) -> np.ndarray:
        notes = np.full(self.rows.mode.shape, "", object)
        if requirements_of(self.study):
            notes[~self.rows.required.any(axis=1)] = "this mode has no requirement"
        notes[solve_failed(self.rows.zeta)] = "the solver failed"
        notes[is_unstable(self.rows.zeta)] = "unstable, or outside the model"
        return notes

    def required(self, key: str) -> np.ndarray:
        """The greatest value of one measure that is required of each mode, or NaN if none is."""
        greatest = np.full(self.rows.mode.shape, np.nan)
        for requirement, holds in zip(
            requirements_of(self.study), self.rows.required.T, strict=True
        ):
            if requirement.key == key:
                value = amount_of(requirement.value, self.rows.values)
                greatest = np.fmax(greatest, np.where(holds, value, np.nan))
        return greatest

    def cautions(self) -> list[str]:
        """A warning if a mode's own search has found a failure that the verdict's search missed."""
        if "verdict" not in self.designs:
            return []
        passes = self.designs["verdict"][self.rows.design] == Verdict.PASS.name.lower()
        missed = passes & (self.results["margin"] < 0)
        if not missed.any():
            return []
        shortfall = np.ceil(-1e4 * self.results["margin"][missed].min()) / 100
        designs = plural(np.unique(self.rows.design[missed]).size, "passing design")
        return [
            f"A separate search for each mode found that {designs} missed a requirement, by up to "
            f"{shortfall:g} %. The table of modes shows where. Raise the requirement by that "
            "amount, and design again."
        ]


def _were_judged(table: Table) -> np.ndarray:
    """Which designs the run has reached. The others were checked in no mode."""
    if "verdict" in table:
        return table["verdict"] != Verdict.NOT_COMPUTED.name.lower()
    return ~np.isnan(table["least_zeta"])


def _joined(parts: list[ModeRows], keeps_design: np.ndarray) -> ModeRows:
    """The rows of all the parts, for only some of the designs."""
    keep = keeps_design[np.concatenate([part.design for part in parts])]
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])[keep]
        for name in ModeRows._fields
        if name != "values"
    }
    values = {
        name: np.concatenate([part.values[name] for part in parts])[keep]
        for name in parts[0].values
    }
    return ModeRows(**arrays, values=values)

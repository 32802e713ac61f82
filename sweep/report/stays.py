"""The calculation of each stay: its inputs, what follows from them, its worst case, its modes."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweep.physics.quantities import STROKE_FORCE, made_of
from sweep.report.calculation import RESULT_WORDS, Calculation
from sweep.report.columns import (
    amount,
    input_column,
    measure_label,
    of_rows,
    own_label,
    result_column,
    text_column,
    with_owner,
    with_unit,
)
from sweep.report.dampers import margin_column, parameter_names, schedule_of
from sweep.report.derived import derived_values, has_closed_form, taut_string_zeta
from sweep.report.digits import BOUND_DIGITS, INPUT_DIGITS, bounds_on
from sweep.report.wording import PrintedColumn, margin_text
from sweep.study.labels import Label, label_of
from sweep.study.model import Study, amount_of
from sweep.study.requirements import by_mode, on_damping, requirements_of
from sweep.study.variables import WORST

_DIGITS = 5
_MOST_COLUMNS = 13
"""With more columns, the modes' worst cases get a table of their own."""


class Facts(NamedTuple):
    """A line of a stay's calculation, such as its cable's inputs."""

    heading: str
    items: list[str]


class StaySection(NamedTuple):
    name: str
    verdict: str
    """As the design table spells it. It is empty if nothing is required."""
    outcome: str
    facts: list[Facts]
    tables: list[list[PrintedColumn]]


class ModeColumns:
    """The table of modes of all the listed designs, as it is printed."""

    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation
        self.study = calculation.study
        self.modes = calculation.modes

    @cached_property
    def number(self) -> PrintedColumn:
        return input_column("mode", Label("Mode", "n"), self.modes.rows.mode)

    @cached_property
    def worst_case(self) -> list[PrintedColumn]:
        """The values at which each mode does worst, and the derived values that they change."""
        study, rows = self.study, self.modes.rows
        columns = []
        for name, values in self.modes.worst_cases.items():
            if name in study.slots:
                columns.append(input_column(name, _owned_label(study, name), values, _DIGITS))
            else:
                columns.append(text_column(label_of(study, name).words, values)._replace(name=name))
        nominal = derived_values(study, self.calculation.nominal)
        for (label, values), (_, usual) in zip(
            derived_values(study, rows.values), nominal, strict=True
        ):
            is_listed = any(column.label.short == label.short for column in columns)
            is_nominal = np.allclose(values, usual[rows.design], rtol=1e-9, atol=0, equal_nan=True)
            if not (is_listed or is_nominal):
                columns.append(result_column(label.title, replace(label, words=""), values))
        return columns

    @cached_property
    def damping(self) -> list[PrintedColumn]:
        """The frequencies, the damping from the closed form to each measure, and the margin."""
        study, rows, results = self.study, self.modes.rows, self.modes.results
        if "bare_frequency" in results:
            labels = {
                "bare_frequency": Label("Freq. without dampers", "f₀", "Hz"),
                "frequency": Label("Frequency", "f", "Hz"),
            }
        else:
            labels = {"wavenumber": Label("Root", "Re z")}
        columns = [result_column(name, label, results[name]) for name, label in labels.items()]
        if has_closed_form(study) and rows.mode.size:
            taut = taut_string_zeta(study, rows.values, rows.mode)
            columns.append(result_column("taut", Label("Hand check", "ζₛ", "%", 100), taut))
        added = Label("Added, exact" if study.method == "exact" else "Added", "ζ", "%", 100)
        columns.append(result_column("zeta", added, results["zeta"]))
        checked = Label("Independent check", "ζ", "%", 100)
        columns.append(result_column("zeta_check", checked, results["zeta_check"]))
        total = replace(measure_label("zeta"), words="Total")
        least = bounds_on(study, "zeta")
        columns.append(result_column("total", total, results["total_zeta"], "down", least))
        required_keys = dict.fromkeys(r.key for r in on_damping(study))
        for key in dict.fromkeys(["zeta", "log_decrement", *required_keys]):
            label = measure_label(key)
            if key != "zeta":
                least = bounds_on(study, key)
                columns.append(result_column(key, label, results[key], "down", least))
            if key in required_keys:
                required, values = replace(label, words="Required"), self.modes.required(key)
                columns.append(input_column(f"required {key}", required, values, BOUND_DIGITS))
        return [*columns, margin_column(results["margin"]), text_column("Note", self.modes.notes)]

    def tables_of(self, design: int) -> list[list[PrintedColumn]]:
        rows = np.flatnonzero(self.modes.rows.design == design).tolist()
        if not rows:
            return []
        number, worst_case, damping = (
            of_rows(columns, rows) for columns in ([self.number], self.worst_case, self.damping)
        )
        if not worst_case or 1 + len(worst_case) + len(damping) <= _MOST_COLUMNS:
            return [number + worst_case + damping]
        return [number + worst_case, number + damping]


class StaySections:
    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation
        self.study = study = calculation.study
        self.table = calculation.table
        self.columns = ModeColumns(calculation)
        self.derived = derived_values(study, calculation.nominal)
        self.schedules = [schedule_of(calculation, mount) for mount in study.layout.mounts]

    def section(self, design: int) -> StaySection:
        facts = [Facts("Cable", self._inputs(cable_names(self.study), design))]
        for mount in self.study.layout.mounts:
            heading = f"Damper {mount.name}" if len(self.schedules) > 1 else "Damper"
            facts.append(Facts(heading, self._inputs(parameter_names(self.study, mount), design)))
        facts += [
            Facts("Wind", self._wind(design)),
            Facts("Derived", self._derived(design)),
            Facts("Worst case", self._worst_case(design)),
            Facts("Demand", self._demands(design)),
            Facts("Note", [self.table["note"][design]] if self.table["note"][design] else []),
        ]
        verdict = self.table["verdict"][design] if "verdict" in self.table else ""
        outcome = RESULT_WORDS.get(verdict, "")
        if verdict and not np.isnan(self.table["margin"][design]):
            outcome += f", margin {margin_text(self.table['margin'][design])} %"
        return StaySection(
            self.calculation.names[design],
            verdict,
            outcome,
            [line for line in facts if line.items],
            self.columns.tables_of(design),
        )

    def _inputs(self, names: list[str], design: int) -> list[str]:
        """Each parameter's nominal value, with the range of its tolerance."""
        study, nominal = self.study, self.calculation.nominal
        items = []
        for name in names:
            label = own_label(study, name)
            if np.isnan(nominal[name][design]):
                continue  # The table of modes gives the value in each mode's worst case.
            digits = _DIGITS if name in made_of(study.given) else INPUT_DIGITS
            item = _equals(label, nominal[name][design], digits)
            if name in study.design.tolerances:
                own = {key: values[design] for key, values in nominal.items()}
                low, high = study.design.tolerances[name].ends(own[name], own)
                item += f" ({amount(replace(label, unit=''), low, _DIGITS)} to "
                item += f"{amount(label, high, _DIGITS)})"
            items.append(item)
        return items

    def _wind(self, design: int) -> list[str]:
        swept = [n for n in self.table if n in self.study.slots and n.startswith("wind_")]
        return self._inputs(swept, design)

    def _derived(self, design: int) -> list[str]:
        known = [(label, values[design]) for label, values in self.derived]
        return [_equals(label, value, 4) for label, value in known if not np.isnan(value)]

    def _worst_case(self, design: int) -> list[str]:
        """What sets the design's margin, and where."""
        study, table = self.study, self.table
        if "margin" not in table or np.isnan(table["margin"][design]):
            return []
        keys = table.get("governing_requirement")
        key = requirements_of(study)[0].name if keys is None else keys[design]
        words = self.calculation.requirement_words[key]
        items = [f"Governed by the {words}"]
        mode = table["governing_mode"][design]
        if not np.isnan(mode):
            items.append(f"Mode {mode:.0f}")
        if "governing_case" in table:
            items.append(f"Stay {table['governing_case'][design]}")
        if "governing_plane" in table:
            items.append(f"{table['governing_plane'][design].capitalize()} plane")
        values = {name: table[name + WORST][design] for name in study.design.tolerances}
        if key in [requirement.name for requirement in by_mode(study)]:
            values = self._steps_in_mode(design, mode) | values
        return items + [
            _equals(_owned_label(study, name), v, _DIGITS) for name, v in values.items()
        ]

    def _steps_in_mode(self, design: int, mode: float) -> dict[str, float]:
        """The parameters' values in the worst case of one mode."""
        modes = self.calculation.modes
        rows = np.flatnonzero((modes.rows.design == design) & (modes.rows.mode == mode))
        if not rows.size:
            return {}
        return {n: v[rows[0]] for n, v in modes.worst_cases.items() if n in self.study.slots}

    def _demands(self, design: int) -> list[str]:
        """Each damper's greatest stroke and force, beside any limit on them."""
        study, items = self.study, []
        own = {name: values[design] for name, values in self.calculation.nominal.items()}
        for schedule in self.schedules:
            for key, column in zip(STROKE_FORCE, schedule.demands, strict=False):
                label = with_owner(study, column.label, schedule.mount.name)
                item = f"{label.short} {with_unit(label, column.cells[design])}"
                limit = study.design.limits.get(f"{schedule.mount.name}_{key}")
                if limit is not None:
                    item += f" (limit {amount(label, amount_of(limit, own))})"
                items.append(item)
        return items


def cable_names(study: Study) -> list[str]:
    """The parameters that the study gives for the cable."""
    written = (study.given - made_of(study.given)) | study.design.tolerances.keys()
    return [name for name, s in study.slots.items() if s.table == ("cable",) and name in written]


def _owned_label(study: Study, name: str) -> Label:
    return replace(own_label(study, name), owner=label_of(study, name).owner)


def _equals(label: Label, value: float, digits: int) -> str:
    """Such as "Length L = 88.5 m"."""
    return f"{replace(label, unit='').title} = {amount(label, value, digits)}"

"""What a report is about: the designs that it lists, their modes, and its conclusion."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.charts.plan import target_damping
from sweep.cube.read import study_of
from sweep.inputs.messages import listed
from sweep.report.columns import input_column, own_label, text_column
from sweep.report.wording import PrintedColumn, margin_text, verdict_of
from sweep.results.answer import Answer, answer_of
from sweep.results.blocks import design_count
from sweep.results.check_scope import Scope
from sweep.results.designs import designs_in
from sweep.results.modes import ModeTable
from sweep.results.opening import Source, opened
from sweep.results.provenance import CHANGES, made_from
from sweep.results.selecting import selected
from sweep.results.slices import TRUST, Trust, with_target
from sweep.results.table import Table
from sweep.status import Verdict
from sweep.study.labels import Label, label_of
from sweep.study.model import Study
from sweep.study.modes import in_words
from sweep.study.names import clipped_apart
from sweep.study.requirements import requirements_of

MOST_DESIGNS = 10_000
"""No report lists more designs, or judges more whose judgement is not stored."""
MOST_POINTS = 2**23
"""The largest slice that is judged for the report, if its judgement is not stored."""
WORST = 20
"""Of too many designs, a report lists so many of the worst, and then the best."""
_MOST_NAMES = 12
_LONGEST_LABEL = 24

RESULT_WORDS = {"pass": "pass", "fail": "FAIL", "unknown": "not proven", "not_computed": "not run"}


@dataclass(frozen=True)
class Calculation:
    data: xr.Dataset
    study: Study
    answer: Answer | None
    """It is None if the designs are too many to judge."""
    overridden: bool
    """Whether the caller set the required damping ratio."""
    narrowed: list[str]
    """The dimensions of which the report has only a part."""
    is_original: bool
    """Whether the results are known to be just as the run left them."""

    @staticmethod
    def of(
        cube: Source, select: Mapping[str, Any], target: float | str | None, most_swept: int
    ) -> "Calculation":
        """Read a cube. A sweep is listed in full if it has up to `most_swept` designs."""
        whole = opened(cube)
        data = selected(whole, select)
        if target is not None:
            data = with_target(data, target_damping(target, study_of(data)))
        stored = designs_in(data)
        study = stored.study
        points = math.prod(study.sizes.values())
        is_small = design_count(study) <= MOST_DESIGNS and points <= MOST_POINTS
        answer = None
        if is_small or (stored.judged and study.design.required):
            answer = answer_of(
                stored, most_swept if swept_dims(study) else MOST_DESIGNS, WORST, Scope.REPORT
            )
        narrowed = [str(dim) for dim in data.dims if data.sizes[dim] < whole.sizes[dim]]
        is_original = whole.attrs[TRUST] == Trust.PROVEN
        return Calculation(data, study, answer, target is not None, narrowed, is_original)

    @cached_property
    def table(self) -> Table:
        """The designs that are listed. It has no column if there are none."""
        return self.answer.table if self.answer and self.answer.table["row"].size else {}

    @property
    def count(self) -> int:
        """The number of designs that are listed."""
        return len(self.table["row"]) if self.table else 0

    @property
    def modes(self) -> ModeTable:
        """Those of the listed designs."""
        assert self.answer is not None and self.answer.modes is not None
        return self.answer.modes

    @cached_property
    def nominal(self) -> dict[str, np.ndarray]:
        """Every parameter of each listed design. One with several values in a design is NaN."""
        values = {name: self.table[name] for name in self.study.free}
        for name, parameter in self.study.parameters.items():
            if name in self.table:
                values[name] = self.table[name]
            elif np.ptp(parameter.values) == 0:
                values[name] = np.full(self.count, parameter.values.flat[0])
            else:
                values[name] = np.full(self.count, np.nan)
        return self.study.layout.tie(values)

    @cached_property
    def worst_first(self) -> np.ndarray:
        """The listed designs in the order of their margins or, if there are none, their damping."""
        scores = self.table.get("margin", self.table["least_zeta"])
        return np.argsort(np.where(np.isnan(scores), -np.inf, scores), kind="stable")

    @property
    def noun(self) -> str:
        """What a row of the schedule stands for."""
        return "stay" if self.study.design_dims == ["case"] else "design"

    @cached_property
    def names(self) -> list[str]:
        """What each listed design is called, such as "Stay N1" or "Design 12, stay N1"."""
        if self.noun == "stay":
            return [f"Stay {name}" for name in self.table["case"]]
        if not self.study.design_dims:
            return ["The design"]
        names = [f"Design {row + 1}" for row in self.table["row"]]
        if "case" in self.table:
            return [f"{n}, stay {stay}" for n, stay in zip(names, self.table["case"], strict=True)]
        return names

    @cached_property
    def short_names(self) -> list[str]:
        """The `names` for a chart."""
        return clipped_apart(self.names, _LONGEST_LABEL)

    def key_columns(self) -> list[PrintedColumn]:
        """The columns by which a reader finds a design in every table."""
        columns = []
        if set(self.study.design_dims) - {"case"}:
            columns.append(input_column("row", Label("Design"), self.table["row"] + 1, digits=12))
        if "case" in self.table:
            columns.append(text_column("Stay", self.table["case"]))
        if "mode" in self.table:
            columns.append(input_column("for_mode", Label("For mode"), self.table["mode"]))
        return columns

    @cached_property
    def requirement_words(self) -> dict[str, str]:
        """What a reader calls each requirement, by its key in the config."""
        words = {"": ""}
        for requirement in requirements_of(self.study):
            where = f" in {in_words(requirement.modes)}" if requirement.modes else ""
            words[requirement.name] = requirement.subject(self.study) + where
        return words

    @cached_property
    def verdict(self) -> tuple[Verdict, str]:
        """The verdict on all the designs together, and the same in a sentence."""
        study = self.study
        if self.answer is None:
            return Verdict.UNKNOWN, (
                f"Not checked: these {design_count(study):,} designs are too many to list. Choose "
                "fewer with --select."
            )
        if not study.design.required:
            return Verdict.UNKNOWN, "Not checked, because no required damping was given."
        return verdict_of(self.answer)

    def findings(self) -> list[str]:
        """The sentences that follow the verdict."""
        sentences = list(self.changed_files)
        if self.narrowed:
            parts = listed(label_of(self.study, dim).words.lower() for dim in self.narrowed)
            sentences.append(f"This report covers only a part of the study, selected by {parts}.")
        if "verdict" not in self.table:
            return sentences
        if self.noun == "stay" and self.answer is not None and self.answer.whole:
            for verdict, words in (("fail", "Failing"), ("unknown", "Not proven")):
                stays = self.table["case"][self.table["verdict"] == verdict]
                if stays.size:
                    sentences.append(f"{words}: {listed(stays.tolist(), _MOST_NAMES)}.")
        margins = self.table["margin"]
        if not np.isnan(margins).any():
            row = int(margins.argmin())
            where = f" ({self.names[row]})" if self.count > 1 else ""
            least = "least margin" if self.count > 1 else "margin"
            sentences.append(f"The {least} is {margin_text(margins[row])} %{where}.")
        if swept_dims(self.study) and not np.isnan(margins).all():
            row = int(np.nanargmax(margins))
            sentences.append(
                f"The greatest margin is {margin_text(margins[row])} % ({self.names[row]})."
            )
        return sentences

    def criteria(self) -> list[str]:
        """What the verdict checked, in sentences."""
        if self.answer is None or not self.study.design.required:
            return []
        sentences = list(self.answer.checked)
        if self.overridden:
            sentences.append(
                "The required damping ratio was set for this report, and not in the study's config."
            )
        if self.study.wind and self.study.design.reliability is None:
            sentences.append(
                "The study has no requirement on the displacements, so the verdict does not check "
                "them."
            )
        return sentences

    def independent_check(self) -> str:
        """What the second model has confirmed. It is empty if there is no verdict."""
        return "" if self.answer is None else self.answer.independent_check

    def cautions(self) -> list[str]:
        """What could overturn the verdict, in sentences."""
        cautions = self.study.notices if self.answer is None else self.answer.cautions
        return [caution for caution in cautions if caution not in self.changed_files]

    @property
    def changed_files(self) -> list[str]:
        """Sentences that stand beside the verdict, since it may not be that of today's inputs."""
        return self.data.attrs[CHANGES]

    def made_from(self) -> str:
        sentence = made_from(self.data.attrs)
        if not self.is_original:
            sentence += " The results were copied, selected or changed in another program since."
        return sentence

    def reading(self) -> list[str]:
        """How the schedule was read, with the notices that are no cautions."""
        cautions = [*self.cautions(), *self.changed_files]
        lines = [self._in_words(line) for line in self.study.reading]
        return lines + [notice for notice in self.study.notices if notice not in cautions]

    def _in_words(self, line: str) -> str:
        """A line such as "'T' as tension in kN", with words in place of the parameter's key."""
        header, joint, reading = line.rpartition(" as ")
        key = re.split(r"[ ,]", reading)[0]
        if not joint or key not in self.study.parameters:
            return line
        if key in self.study.slots:
            label = label_of(self.study, key)
            words = label.words.lower() + (f" ({label.owner})" if label.owner else "")
        elif key in self.requirement_words:
            words = f"the criterion for the {self.requirement_words[key]}"
        else:
            words = "a tolerance or a bound"
        return f"{header} as {words}{reading.removeprefix(key)}"

    def software(self) -> str:
        versions = json.loads(self.data.attrs.get("versions", "{}"))
        programs = ", ".join(f"{name} {version}" for name, version in versions.items())
        return f"Computed with {programs}." if programs else ""

    def parameter_column(self, name: str) -> PrintedColumn:
        """A parameter's nominal value in each listed design."""
        owner = label_of(self.study, name).owner
        return input_column(
            name, replace(own_label(self.study, name), owner=owner), self.nominal[name]
        )


def swept_dims(study: Study) -> list[str]:
    """The dimensions along which there are several designs for one stay."""
    return [dim for dim in study.design_dims if dim != "case" and study.sizes[dim] > 1]

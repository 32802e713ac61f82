"""The designs in a slice of a cube, with every notice that goes with them."""

from dataclasses import replace

import xarray as xr

from sweep.cube.read import study_of
from sweep.cube.revisions import has_earlier_reading, outdated
from sweep.errors import InputError
from sweep.physics.quantities import RELIABILITY, RESPONSE
from sweep.results.blocks import CubeResults
from sweep.results.provenance import CHANGES
from sweep.results.slices import narrowed, results_of
from sweep.study.model import Study
from sweep.study.notices import notices_of
from sweep.study.variables import variables_of


def designs_in(data: xr.Dataset) -> CubeResults:
    """The results in a slice of an `opened` dataset. The slice must hold whole designs."""
    study = study_of(data)
    partial_dims = narrowed(data, study)
    if partial_dims:
        raise InputError(
            f"A design must pass in every {partial_dims[0]}, so you cannot select only some of "
            "them. Select along other dimensions."
        )
    needed = {"status", "wind_status", "design_status", *study.free, *RESPONSE, *RELIABILITY}
    for name in variables_of(study):
        if name in needed and name not in data:
            raise InputError(f"The dataset lacks the variable {name!r}, which a design needs.")
    return results_of(data, replace(study, notices=_notices(data, study)))


def _notices(data: xr.Dataset, study: Study) -> tuple[str, ...]:
    """The study's own notices, and those that are due because an earlier version made the cube."""
    if "notices" in data.attrs:
        notices = list(study.notices)
    else:
        notices = list(notices_of(study))
        if "case" in study.coords:
            notices.append(
                "These results do not record which columns of the schedule were ignored. "
                "`sweep check` on its config names them."
            )
    if has_earlier_reading(data.attrs):
        notices.append(
            "An earlier version read the schedule, and could misread a header on several rows, "
            "a row of totals or a cell's format. Run the study again. The run reads the schedule "
            "again, and keeps the results if the rows are the same."
        )
    reason = outdated(data.attrs, study)
    if reason:
        notices.append(
            f"This study is checked again, because {reason}. To choose its designs again, run the "
            "study with --overwrite."
        )
    return (*data.attrs.get(CHANGES, ()), *notices)

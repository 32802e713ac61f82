"""Running the product, through its public interface alone."""

import contextlib
import io
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import sweep
from tests.hunt import config


@contextlib.contextmanager
def quiet_folder():
    """A temporary folder. While it exists, progress and cautions are hidden."""
    with (
        tempfile.TemporaryDirectory(prefix="cable-sweep-hunt-") as folder,
        warnings.catch_warnings(action="ignore"),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        yield Path(folder)


def rows(table):
    """A table's rows as dicts, with no units in their keys."""
    return table.rename(columns=lambda header: header.split(" [")[0]).to_dict("records")


def designs(study, units=None):
    with quiet_folder() as folder:
        return rows(sweep.designs(sweep.run(config.write(study, folder, units))))


def designs_and_modes(study):
    with quiet_folder() as folder:
        cube = sweep.run(config.write(study, folder))
        return rows(sweep.designs(cube)), rows(sweep.mode_table(cube))


def stay_name(study, row):
    """The stay of a row of the design table. A table of one design need not name it."""
    return row.get("case", row.get("name", study.stays[0]["name"])).split()[0]


def mode_number(study, row):
    """The mode of a design for one mode. A table need not show a number that does not vary."""
    return int(row.get("design_mode", row.get("mode", max(study.all_modes.always, default=1))))


def printed(study, row):
    """The design of this row of the design table, as a study with no search."""
    stays = [s for s in study.stays if study.over_cases or s["name"] == stay_name(study, row)]
    chosen = {name: row[name] for name in study.searches}
    bounds = [f"{name} {bound}" for name in chosen for bound in ("least", "most")]
    stays = [{k: v for k, v in (stay | chosen).items() if k not in bounds} for stay in stays]
    if study.each:
        study = study.for_mode(mode_number(study, row))
    return replace(study, stays=tuple(stays), searches={}, each=False)

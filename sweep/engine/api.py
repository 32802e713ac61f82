"""`sweep.run`."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from sweep.cube.proof import with_checksums
from sweep.cube.read import dataset_of, open_cube
from sweep.cube.store import open_store
from sweep.engine.jobs import Tally
from sweep.engine.options import Options
from sweep.engine.runner import run_in_memory, run_to_cube
from sweep.results.answer import stored_answer
from sweep.results.slices import results_of
from sweep.runtime import progress
from sweep.study.load import load_study
from sweep.study.model import Study


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    device: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Compute a study, given as the path of a TOML config or as a dict of the same form.

    With no `output`, the results stay in memory. With a folder or a URL, they are saved as a cube,
    and the dataset reads values only when you use them. If the cube exists already, only its
    missing or damaged parts are computed.

    Args:
        config: The path of a config, or a dict, in which plain numbers are in SI units and
            `cases` may be a DataFrame.
        output: A folder or a URL for the cube.
        overwrite: Replace the cube at `output`, even if it holds another study.
        device: "cpu", "gpu", or "auto" for a GPU where there is one.
        workers: The number of local Dask workers to start. Needs an `output`.
        scheduler: The address of a Dask scheduler to join. Needs an `output`.

    Returns:
        The cube as an xarray dataset.

    Raises:
        InputError: The input is bad, and nothing has been written.
        OSError: The run stopped with an error. Make the same call again to resume it.

    Notices about the input, the number of `failed` points, and cautions are issued as Python
    warnings. A run that takes more than a few seconds shows its progress on standard error.

    Example:
        >>> damper = {"type": "viscous", "x": 0.02, "eta": [4, 16, 64]}
        >>> cube = sweep.run({"modes": [1], "dampers": {"d": damper}})
        >>> cube.zeta.idxmax("d_eta").item()
        16.0
    """
    options = Options(overwrite, device, workers, scheduler)
    with progress.shown("Reading"):
        study = load_study(config)
    if study.read_by_meaning:
        warnings.warn("; ".join(study.reading) + ".", stacklevel=2)
    for notice in study.notices:
        warnings.warn(notice, stacklevel=2)
    with progress.shown("Working"):
        dataset, tally = _computed(study, output, options)
        cautions = [*_failures(tally), *_cautions(study, dataset)]
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return with_checksums(dataset, study)


def _computed(
    study: Study, output: str | os.PathLike[str] | None, options: Options
) -> tuple[xr.Dataset, Tally]:
    """Return the study's dataset, in memory or from a cube, and its counts."""
    if output is None:
        results, tally = run_in_memory(study, options)
        return dataset_of(study, results, ", ".join(sorted(tally.devices))), tally
    store = open_store(output)
    tally = run_to_cube(study, store, options).tally
    return open_cube(store.address), tally


def _failures(tally: Tally) -> list[str]:
    return [
        f"{name} is 'failed' at {counts['failed']:,} of {counts.total():,} points."
        for name, counts in tally.counts.items()
        if counts["failed"]
    ]


def _cautions(study: Study, dataset: xr.Dataset) -> list[str]:
    """Return the cautions, without the notices that were already issued."""
    if not study.design.required:
        return []
    return list(stored_answer(results_of(dataset, replace(study, notices=())), 0).cautions)

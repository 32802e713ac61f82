"""`sweep.run`."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from sweep.cube.read import dataset_of, open_cube
from sweep.cube.store import open_store
from sweep.engine.options import Options
from sweep.engine.runner import run_in_memory, run_to_cube
from sweep.results.opening import results_of
from sweep.results.table import answer_of
from sweep.study.load import load_study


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

    With no `output` the results stay in memory. With a folder or a URL they go to a cube, of which
    only what is missing or damaged is computed, and the dataset reads it lazily.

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
        OSError: The run broke. The same call resumes it.

    Notices about the input, any `failed` points, and what could overturn a verdict are issued as
    warnings.

    Example:
        >>> damper = {"type": "viscous", "x": 0.02, "eta": [4, 16, 64]}
        >>> cube = sweep.run({"modes": [1], "dampers": {"d": damper}})
        >>> cube.zeta.idxmax("d_eta").item()
        16.0
    """
    options = Options(overwrite, device, workers, scheduler)
    study = load_study(config)
    if study.read_by_meaning:
        warnings.warn("; ".join(study.reading) + ".", stacklevel=2)
    for notice in study.notices:
        warnings.warn(notice, stacklevel=2)
    if output is None:
        results, tally = run_in_memory(study, options)
        dataset = dataset_of(study, results, ", ".join(sorted(tally.devices)))
    else:
        store = open_store(output)
        tally = run_to_cube(study, store, options).tally
        dataset = open_cube(store.address)
    for name, counts in tally.counts.items():
        if failed := counts["failed"]:
            warnings.warn(
                f"{name} is 'failed' at {failed:,} of {counts.total():,} points.", stacklevel=2
            )
    if study.design.required:
        for caution in answer_of(results_of(dataset, replace(study, notices=())), 0).cautions:
            warnings.warn(caution, stacklevel=2)
    return dataset

"""Whether a dataset that was joined or edited still holds what its config computes."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sweep.cube.read import loaded, study_of
from sweep.design.judgement import exact_judgement
from sweep.errors import InputError
from sweep.kernels.block import solve_block
from sweep.results.blocks import BlockResults
from sweep.results.judging import results_of
from sweep.status import Status, Verdict

_STEPS, _WIND_STEPS = 300, 6


def audit(data: xr.Dataset, along: list[str]) -> None:
    """Solve some designs again, at steps spread along these dimensions, and compare.

    Cubes can differ in what no coordinate shows, such as the ends or a requirement, and xarray
    keeps only the first one's attributes.
    """
    study = study_of(data)
    dims = [dim for dim in study.design_dims if dim in data.dims]
    most = (_WIND_STEPS if study.wind else _STEPS) ** (1 / max(len({*along}), 1))
    picks = {
        dim: np.unique(np.linspace(0, data.sizes[dim] - 1, int(most) + 1).round().astype(int))
        if dim in along
        else [data.sizes[dim] // 2]
        for dim in dims
    }
    part = loaded(data.isel(picks))
    study = replace(study_of(part), sensitivities=())
    block = {dim: slice(0, size) for dim, size in study.sizes.items()}
    stored = BlockResults(results_of(part, study), block)
    if not all(name in stored for name in ("status", *study.free)):
        return
    chosen = {name: stored[name] for name in study.free}
    fresh = solve_block(study, block, study.values(block) | chosen) | chosen
    fresh = {name: values for name, values in fresh.items() if values is not None}
    if "verdict" in stored:
        fresh |= exact_judgement(
            stored.arranged, study.values(block) | chosen, fresh, stroke_force=False
        )
    computed = stored["status"] != Status.NOT_COMPUTED
    for name in sorted(fresh.keys() & stored.keys() - {"residual", "governing_mode"}):
        old, new = np.broadcast_arrays(stored[name], fresh[name])
        wrong = np.abs(old.astype(float) - new) > 1e-6 * np.abs(new) + 1e-10
        if name == "verdict":
            wrong = (old == Verdict.PASS) & (new != Verdict.PASS)
        if (wrong & computed).any():
            raise InputError(
                f"This dataset's {name} is not what its config gives for its coordinates. It joins "
                "studies that differ in more than their parameters, or it has been edited. Use "
                "each cube by itself, or run one study that covers them all."
            )

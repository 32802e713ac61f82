"""Checking a dataset that may have been joined or edited, by solving all its designs again.

Cubes can differ in what no coordinate shows, such as a requirement or the cable's ends, and xarray
keeps only the first cube's attributes. So the attributes of a dataset prove nothing about its
values. This check is exact at any size: every design is solved, and every result compared.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from sweep.cube.read import study_of
from sweep.design.judgement import exact_judgement, rounded_judgement
from sweep.errors import InputError
from sweep.physics.quantities import RELIABILITY, RESPONSE
from sweep.results.blocks import BlockResults
from sweep.results.judging import narrowed, results_of, without_judgement
from sweep.status import Status, Verdict
from sweep.study.model import Study
from sweep.study.variables import ROUNDED, WORST

_TOLERANCE = 1e-6
_WIND_TOLERANCE = 1e-3
"""A record in time gathers rounding errors, which differ from one machine to another."""
_NEGLIGIBLE = 1e-9
"""A difference below this is no difference, however small the values are."""
_NOT_COMPARED = ("residual", "governing_mode", "governing_requirement", "failure_probability")
"""Rounding errors alone can change these a great deal."""


def verify(data: xr.Dataset, wind: bool) -> xr.Dataset:
    """Raise an `InputError` unless the results are those of the dataset's config and coordinates.

    The dataset is returned without any judgement that it holds too little to check. The wind is
    run again only if `wind` is true, or if the verdict depends on it.
    """
    study = replace(study_of(data), sensitivities=())
    if any(name not in data for name in ("status", *study.free)):
        return without_judgement(data)
    partial_dims = narrowed(data, study)
    if set(partial_dims) & set(study.member_dims):
        data = without_judgement(data)
    if study.free and any(name + ROUNDED not in data for name in study.free):
        data = data.drop_vars([name for name in data if str(name).endswith(ROUNDED)])
    wind = (wind or study.design.reliability is not None) and "sample" not in partial_dims
    for block in results_of(data, study).blocks():
        _compare(block, _computed_again(block, wind))
    return data


def _computed_again(block: BlockResults, wind: bool) -> dict[str, np.ndarray]:
    from sweep.kernels.block import solve_block

    study, inputs = block.study, block.inputs()
    fresh = solve_block(study if wind else replace(study, wind=None), block.block, inputs)
    chosen = {name: inputs[name] for name in study.free}
    if any(name in block for name in ("verdict", "margin", "least_zeta", "least_scruton")):
        stroke_force = study.design.required
        fresh |= exact_judgement(block.arranged, inputs, fresh | chosen, stroke_force)
    if "verdict" + ROUNDED in block or "margin" + ROUNDED in block:
        fresh |= rounded_judgement(block.arranged, block.inputs(ROUNDED), {})
    return fresh


def _compare(block: BlockResults, fresh: Mapping[str, np.ndarray]) -> None:
    # A design that could not be made stores the results of its closest trial, but not its values.
    was_made = np.ones(block.arranged.shape, bool)
    for name in block.study.free:
        was_made &= ~np.isnan(block[name])
    for name in fresh:
        plain_name = name.removesuffix(ROUNDED)
        if name not in block or plain_name in _NOT_COMPARED or plain_name.endswith(WORST):
            continue
        stored, tolerance = block[name], _tolerance(block.study, plain_name)
        if plain_name == "verdict":
            margin = fresh[name.replace("verdict", "margin")]
            is_too_close_to_call = np.abs(margin) <= tolerance
            is_claim = (stored == Verdict.PASS) | (stored == Verdict.FAIL)
            wrong = is_claim & (stored != fresh[name]) & ~is_too_close_to_call
            if name == "verdict":
                wrong &= was_made | (stored == Verdict.PASS)
        elif name in ("status", "wind_status"):
            is_claim = np.isin(stored, (Status.OK, Status.ABSENT, Status.UNSTABLE))
            wrong = is_claim & (stored != fresh[name])
        else:
            absolute = tolerance if plain_name == "margin" else _NEGLIGIBLE
            wrong = np.isfinite(stored) & ~np.isclose(stored, fresh[name], tolerance, absolute)
            if name == plain_name:
                wrong &= was_made
        if wrong.any():
            raise InputError(
                f"This dataset's {name} differs from the result of solving its designs again. "
                "Either the dataset was edited, or it joins studies that differ in more than "
                "their parameters. Use each cube by itself, or run one study that covers them all."
            )


def _tolerance(study: Study, name: str) -> float:
    follows_wind = name in ("margin", "verdict") and study.design.reliability is not None
    return _WIND_TOLERANCE if follows_wind or name in RESPONSE | RELIABILITY else _TOLERANCE

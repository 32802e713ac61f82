"""One block of any study: choose the free parameters, solve, and judge the designs."""

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.block_verdicts import exact_judgement, whole_judgement
from sweep.engine.sharing import shared_search
from sweep.kernels.block import solve_block
from sweep.status import DesignStatus, Status
from sweep.study.model import Block, Study
from sweep.study.variables import variables_of


def compute(study: Study, block: Block) -> dict[str, np.ndarray]:
    """Each of the study's variables over the block. Safe to call from several threads."""
    sizes = {dim: block[dim].stop - block[dim].start for dim in study.coords}
    values, arranged = study.values(block), Arrangement(study, block)
    results: dict[str, np.ndarray] = {}
    closest: dict[str, np.ndarray] = {}
    if study.free:
        closest, status = shared_search(study, block)
        made = status <= DesignStatus.AT_BOUND
        results = {name: np.where(made, value, np.nan) for name, value in closest.items()}
        values |= results
        results["design_status"] = status
    results |= solve_block(study, block, values)
    if study.free:  # a design that could not be made has no modes, and says why
        failed = results["design_status"] == DesignStatus.FAILED
        for name in results.keys() & {"status", "wind_status"}:
            results[name] = np.where(failed, np.uint8(Status.FAILED), results[name])
    if study.design.required:
        results |= whole_judgement(arranged, values | closest, results)
    elif "least_zeta" in study.variables:
        results |= exact_judgement(arranged, values | closest, results, demands=False)

    stored = {}
    for name, variable in variables_of(study).items():
        shape = [size if dim in variable.dims else 1 for dim, size in sizes.items()]
        whole = results[name]
        if list(whole.shape) != shape:
            whole = np.broadcast_to(whole, shape).copy()
        stored[name] = whole.reshape([sizes[dim] for dim in variable.dims])
    return stored

"""The modal and wind results of one block of a study, for given values of all its parameters."""

import numpy as np

from sweep.kernels.modal import Solver
from sweep.kernels.stroke_force import strokes_and_forces
from sweep.physics.stay import Values
from sweep.study.linearising import credited_share
from sweep.study.model import Block, Study
from sweep.study.outputs import OUTPUTS, SolvedModes
from sweep.study.variables import SENSITIVITY, stroke_force_names


def solve_block(study: Study, block: Block, values: Values) -> dict[str, np.ndarray]:
    """The results by name, with an axis for each dimension of the block."""
    results = _modal_results(study, values, study.mode(block))
    if study.wind:
        results |= wind_results(study, block, values)
    return results


def _modal_results(study: Study, values: Values, mode: np.ndarray) -> dict[str, np.ndarray]:
    solver = Solver.of(study, wavenumber=_needs_wavenumber(study))
    if stroke_force_names(study).keys() & study.variables:
        roots, solution = solver.amplitude_roots(solver.problem(values, mode))
        results = strokes_and_forces(solver, values, roots, solution)
    else:
        roots, results = solver.roots(values, mode), {}
    results |= {name: array for name, array in roots._asdict().items() if array is not None}

    tied = study.layout.tie(values)
    solved = SolvedModes(solver, tied, mode, roots, credited_share(study, tied))
    for name in study.variables:
        if name in OUTPUTS:
            results[name] = OUTPUTS[name].compute(solved)
    if study.sensitivities:
        slopes = solver.gradient(values, mode, roots, study.sensitivities)
        results |= {SENSITIVITY + name: slope for name, slope in slopes.items()}
    return results


def _needs_wavenumber(study: Study) -> bool:
    """Whether anything may read the wavenumber. Only an output's record can rule that out."""
    if study.sensitivities or study.design.required:
        return True
    return any(name not in OUTPUTS or OUTPUTS[name].reads_wavenumber for name in study.variables)


def wind_results(study: Study, block: Block, values: Values) -> dict[str, np.ndarray]:
    """The displacements and the reliability by name, with an axis for each dimension."""
    from sweep.kernels.wind import respond

    sizes = {dim: block[dim].stop - block[dim].start for dim in study.coords}
    by_sample = [1 if dim == "mode" else size for dim, size in sizes.items()]
    over_samples = [1 if dim in ("sample", "mode") else size for dim, size in sizes.items()]
    samples = sizes.get("sample", 1)
    table = {
        name: np.broadcast_to(value, by_sample).reshape(-1, samples)
        for name, value in values.items()
    }
    response = respond(study, table, np.arange(samples) if "sample" in sizes else None)
    return {
        name: array.reshape(by_sample if array.ndim == 2 else over_samples)
        for name, array in response.items()
    }

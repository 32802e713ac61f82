"""One block of any study: choose the free parameters, solve, and judge the designs."""

from collections.abc import Mapping

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.judgement import exact_judgement, whole_judgement
from sweep.design.search.block import search
from sweep.kernels.modal import Solver
from sweep.kernels.stroke_force import strokes_and_forces
from sweep.physics.scaling import total_damping
from sweep.physics.stay import Values, decrement_of, frequency_scale, scruton_scale
from sweep.status import DesignStatus, Status
from sweep.study.model import Block, Study
from sweep.study.variables import duty_names, variables_of


def compute(study: Study, block: Block) -> dict[str, np.ndarray]:
    """Each of the study's variables over the block. Safe to call from several threads."""
    sizes = {dim: block[dim].stop - block[dim].start for dim in study.coords}
    values, arranged = study.values(block), Arrangement(study, block)
    results: dict[str, np.ndarray] = {}
    closest: dict[str, np.ndarray] = {}
    if study.free:
        closest, status = search(arranged, values)
        made = status <= DesignStatus.AT_BOUND
        results = {name: np.where(made, value, np.nan) for name, value in closest.items()}
        values |= results
        results["design_status"] = status
    results |= solved(study, block, values)
    if study.free:  # a design that could not be made has no modes, and says why
        failed = results["design_status"] == DesignStatus.FAILED
        for name in results.keys() & {"status", "wind_status"}:
            results[name] = np.where(failed, np.uint8(Status.FAILED), results[name])
    if study.design.required:
        results |= whole_judgement(arranged, values | closest, results)
    elif "least_zeta" in study.variables:
        results |= exact_judgement(arranged, values | closest, results, stroke_force=False)

    stored = {}
    for name, variable in variables_of(study).items():
        shape = [size if dim in variable.dims else 1 for dim, size in sizes.items()]
        whole = results[name]
        if list(whole.shape) != shape:
            whole = np.broadcast_to(whole, shape).copy()
        stored[name] = whole.reshape([sizes[dim] for dim in variable.dims])
    return stored


def solved(study: Study, block: Block, values: Values) -> dict[str, np.ndarray]:
    """The modal and wind results, for values that include the chosen ones."""
    sizes = {dim: block[dim].stop - block[dim].start for dim in study.coords}
    modal = _modal(study, values, study.mode(block))
    return modal | _wind(study, values, sizes) if study.wind else modal


def _modal(study: Study, values: Values, mode: np.ndarray) -> dict[str, np.ndarray]:
    only_damping = set(study.variables) <= {"zeta", "scruton", "log_decrement", "zeta_asymptotic"}
    needed = bool(study.sensitivities) or study.design.required or not only_damping
    solver = Solver.of(study, wavenumber=needed)
    results, known = {}, study.layout.tie(values)
    if duty_names(study).keys() & study.variables:
        roots, solution = solver.amplitude_roots(values, mode)
        results = strokes_and_forces(solver, values, roots, solution)
    else:
        roots = solver.roots(values, mode)
    results |= roots._asdict()
    if "frequency" in study.variables:
        results["frequency"] = roots.wavenumber * frequency_scale(known)
    if "scruton" in study.variables:
        total = total_damping(known, roots.zeta, study.design.efficiency)
        results["scruton"] = total * scruton_scale(known)
    if "log_decrement" in study.variables:
        results["log_decrement"] = decrement_of(roots.zeta)
    if "zeta_asymptotic" in study.variables:
        estimate = Solver(study.layout, "asymptotic").roots(values, mode).zeta
        results["zeta_asymptotic"] = np.where(roots.status == Status.OK, estimate, np.nan)
    if "residual" in study.variables:
        results["residual"] = solver.residual(values, mode, roots)
    if study.sensitivities:
        slopes = solver.gradient(values, mode, roots, study.sensitivities)
        results |= {f"d_zeta_d_{name}": slope for name, slope in slopes.items()}
    return results


def _wind(study: Study, values: Values, sizes: Mapping[str, int]) -> dict[str, np.ndarray]:
    from sweep.kernels.wind import respond

    shape = [1 if dim == "mode" else size for dim, size in sizes.items()]
    samples = sizes.get("sample", 1)
    table = {
        name: np.broadcast_to(value, shape).reshape(-1, samples) for name, value in values.items()
    }
    response = respond(study, table, np.arange(samples) if "sample" in sizes else None)
    per_design = [1 if dim in ("sample", "mode") else size for dim, size in sizes.items()]
    return {name: a.reshape(shape if a.ndim == 2 else per_design) for name, a in response.items()}

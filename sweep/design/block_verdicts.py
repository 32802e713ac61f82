"""The judgement of a block's designs, as the variables that a cube stores.

A design with free parameters is judged twice: with the exact values that the search found, and
with the rounded values that are printed.
"""

from collections.abc import Mapping

import numpy as np

from sweep.design.arrangement import Arrangement
from sweep.design.reliability import Reliability
from sweep.design.roots import Solved
from sweep.design.search.rounding import rounded
from sweep.design.verdict import judge
from sweep.physics.stay import frequency_scale
from sweep.status import DesignStatus, Verdict
from sweep.study.variables import ROUNDED, judged_names, printed_names

Arrays = Mapping[str, np.ndarray]
"""Arrays with an axis for each dimension of a block, or with no axis."""


def whole_judgement(block: Arrangement, values: Arrays, results: Arrays) -> dict[str, np.ndarray]:
    """Judge the exact designs, then round any chosen values and judge the rounded designs."""
    found = exact_judgement(block, values, results)
    if block.study.free:
        exact = {name: values[name].ravel() for name in block.study.free}
        passes = np.zeros(block.shape, bool)
        if block.study.design.required:
            passes = found["verdict"] == Verdict.PASS
        fixed = {name: value for name, value in values.items() if name not in exact}
        chosen = rounded(block.designs(fixed), exact, passes.ravel())
        printed = {name: value.reshape(block.shape) for name, value in chosen.items()}
        found |= rounded_judgement(block, fixed | printed, results)
    return found


def exact_judgement(
    block: Arrangement, values: Arrays, results: Arrays, demands: bool = True
) -> dict[str, np.ndarray]:
    """Judge the designs with these values, from the roots and the reliability in `results`."""
    known, reliability = None, None
    # A design that could not be made has no results, and its closest trial has yet to be solved.
    all_were_made = not any(np.isnan(results[name]).any() for name in block.study.free)
    if all_were_made:
        known = known_roots(block, values, results)
        reliability = _known_reliability(block, results)
    found = judge(block.designs(values), known, reliability, demands)
    return _in_block(block, found, results)


def rounded_judgement(block: Arrangement, values: Arrays, results: Arrays) -> dict[str, np.ndarray]:
    """Judge designs whose chosen values are rounded. Every name ends in `ROUNDED`."""
    from sweep.kernels.block import wind_results

    study = block.study
    wind = wind_results(study, block.block, values) if study.wind else {}
    judged = judge(block.designs(values), reliability=_known_reliability(block, wind))
    found = {**values, **wind, **_in_block(block, judged, results)}
    return {name + ROUNDED: found[name] for name in printed_names(study)}


def known_roots(block: Arrangement, values: Arrays, results: Arrays) -> Solved | None:
    """The roots in the results, or None if the results do not hold enough of them."""
    study = block.study
    if study.per_mode or "zeta" not in results or "status" not in results:
        return None
    if "wavenumber" in results:
        wavenumber = results["wavenumber"]
    elif "frequency" in results:
        wavenumber = results["frequency"] / frequency_scale(study.layout.tie(values))
    else:
        return None
    return Solved(
        mode=study.coords["mode"][block.block["mode"]],
        wavenumber=block.flat(wavenumber),
        zeta=block.flat(results["zeta"]),
        status=block.flat(results["status"]),
    )


def _known_reliability(block: Arrangement, results: Arrays) -> Reliability | None:
    if "reliability_index" not in results or "reliability_error" not in results:
        return None

    def by_step(name: str) -> np.ndarray:
        """A flat array repeats each step's value for all its samples, unless it has one value."""
        return block.flat(results[name])[:, :: block.sizes["sample"], 0]

    return Reliability(by_step("reliability_index"), by_step("reliability_error"))


def _in_block(block: Arrangement, found: Arrays, results: Arrays) -> dict[str, np.ndarray]:
    """The judgement in the block's shape. Where the search failed, the verdict is unknown."""
    names = [name for name in judged_names(block.study) if name in found]
    shaped = {name: found[name].reshape(block.shape) for name in names}
    if "verdict" in shaped and "design_status" in results:
        shaped["verdict"][results["design_status"] == DesignStatus.FAILED] = Verdict.UNKNOWN
    return shaped

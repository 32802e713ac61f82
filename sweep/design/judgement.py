"""The judgement of a block's designs, as the variables that a cube stores."""

from collections.abc import Mapping

import numpy as np

from sweep.design.counted import Solved
from sweep.design.designs import Arrangement
from sweep.design.requirements import all_modes
from sweep.design.search.rounding import rounded
from sweep.design.verdict import judge
from sweep.physics.stay import frequency_scale
from sweep.status import DesignStatus, Verdict
from sweep.study.variables import ROUNDED

Arrays = Mapping[str, np.ndarray]
"""Arrays with an axis for each dimension of a block, or with none."""


def exact_judgement(
    block: Arrangement, values: Arrays, results: Arrays, duty: bool = True
) -> dict[str, np.ndarray]:
    """Of the designs with these `values`. Roots and β in `results` are not computed again."""
    study, known, index = block.study, None, None
    if not any(np.isnan(results[name]).any() for name in study.free if name in results):
        known = _known_roots(block, values, results)
        index = block.flat(results["reliability_index"]) if "reliability_index" in results else None
    designs = block.designs(values)
    return _shaped(
        block, judge(designs, known, None if index is None else index[..., 0], duty), results
    )


def rounded_judgement(
    block: Arrangement, values: Arrays, results: Arrays, passes: np.ndarray
) -> dict[str, np.ndarray]:
    """The chosen `values` as they are printed, and the judgement of those."""
    free = block.study.free
    designs = block.designs({name: value for name, value in values.items() if name not in free})
    chosen = rounded(designs, {name: values[name].ravel() for name in free}, passes.ravel())
    found = _shaped(block, chosen | judge(designs.given(chosen)), results)
    return {name + ROUNDED: value for name, value in found.items()}


def _known_roots(block: Arrangement, values: Arrays, results: Arrays) -> Solved | None:
    study = block.study
    if "zeta" not in results or "status" not in results:
        return None
    if "wavenumber" in results:
        wavenumber = results["wavenumber"]
    elif "frequency" in results:
        wavenumber = results["frequency"] / frequency_scale(study.layout.tie(values))
    elif all_modes(study).windows:
        return None
    else:
        wavenumber = np.broadcast_to(np.nan, results["zeta"].shape)
    roots = map(block.flat, (wavenumber, results["zeta"], results["status"]))
    return Solved(study.coords["mode"][block.block["mode"]], *roots)


def _shaped(block: Arrangement, found: Arrays, results: Arrays) -> dict[str, np.ndarray]:
    """In the block's shape. A search that failed leaves the verdict open."""
    shaped = {name: value.reshape(block.shape) for name, value in found.items()}
    if "verdict" in shaped and "design_status" in results:
        shaped["verdict"][results["design_status"] == DesignStatus.FAILED] = Verdict.UNKNOWN
    return shaped

"""The one judgement of a design, which the cube, the charts, the report and the table all use."""

import numpy as np

from sweep.design.counted import Solved
from sweep.design.designs import Designs, governing, least_of, reliability_ratio
from sweep.physics.quantities import JUDGEMENT
from sweep.physics.scaling import total_damping
from sweep.physics.stay import scruton_scale
from sweep.status import Verdict
from sweep.study.variables import judged_names

TOLERANCE = 1e-9
"""A minimised design sits on its requirement, so rounding must not decide whether it passes."""


def judge(
    designs: Designs,
    known: Solved | None = None,
    index: np.ndarray | None = None,
    duty: bool = True,
) -> dict[str, np.ndarray]:
    """Each of `judged_names` for each design.

    `known` roots, and the reliability `index` by design and step of `over`, are not computed again.
    The dampers' `duty` always needs the solver, and may be left out.
    """
    study, rows = designs.study, np.arange(designs.count)
    values, overall, weakest, ratios = designs.appraise(known)
    total = total_damping(values, overall.zeta, study.design.efficiency)
    found = {"least_zeta": least_of([total])}
    if "diameter" in values:
        found["least_scruton"] = least_of([total * scruton_scale(values)])
    spoilt = (overall.zeta == -np.inf).any(axis=1)

    which, member = governing(ratios or [total])
    found["governing_mode"] = np.stack([w.mode[rows, member] for w in weakest or [overall]])[
        which, rows
    ]
    margin = least_of(ratios) - 1 if ratios else np.full(designs.count, np.inf)
    idle = (margin == np.inf) & bool(ratios)
    if study.design.reliability is not None:
        index = designs.reliability()[0] if index is None else index
        wind = np.broadcast_to(reliability_ratio(study, index).min(axis=1) - 1, margin.shape)
        which = np.where(wind < margin, len(ratios), which)
        found["governing_mode"][wind < margin] = np.nan
        spoilt |= np.isnan(wind) & (margin < -TOLERANCE)  # the modes alone decide this one
        margin = np.minimum(margin, wind)
    margin = np.where(idle | (np.isnan(found["least_zeta"]) & (margin >= 0)), np.nan, margin)
    margin[(margin < 0) & (margin >= -TOLERANCE)] = 0

    verdict = np.full(designs.count, Verdict.UNKNOWN, np.uint8)
    verdict[margin >= 0], verdict[(margin < 0) | spoilt] = Verdict.PASS, Verdict.FAIL
    judged = np.isfinite(margin if study.design.required else found["least_zeta"])
    found["governing_mode"][~judged] = np.nan
    found |= {"margin": margin, "governing_requirement": np.where(judged, which + 1.0, np.nan)}
    names = [name for name in judged_names(study) if duty or name in JUDGEMENT]
    if not JUDGEMENT.keys() >= set(names):
        found |= designs.duty(overall.mode)
    found = {name: np.where(np.isinf(value), np.nan, value) for name, value in found.items()}
    return {name: (found | {"verdict": verdict})[name] for name in names}

"""Requirements that have no mode to hold in, because a range of frequencies holds none."""

import numpy as np

from sweep.design.designs import Designs
from sweep.design.requirements import Requirement, all_modes, requirements_of
from sweep.design.weakest import has_no_mode
from sweep.design.worst_case import at_worst_cases
from sweep.study.model import Study


def may_have_no_mode(study: Study) -> list[Requirement]:
    """The requirements that ask for modes only by a range with a lower end."""
    return [r for r in requirements_of(study) if not (r.modes or all_modes(study)).certain]


def without_mode(designs: Designs, requirement: Requirement) -> np.ndarray:
    """Whether the requirement has no mode in any member of each design."""
    selection = designs.selections().index(requirement.modes)
    asked = designs.find_bands(with_edges=False).asked[selection].any(axis=-1)
    found = np.all(np.broadcast_to(~asked, (designs.count, designs.members)), axis=1)
    rows = np.flatnonzero(found)
    if rows.size and (designs.study.design.tolerances or not designs.study.per_mode):
        # No bare mode is in the range, but a damper or a tolerance may move a root into it.
        number = requirements_of(designs.study).index(requirement)

        def ratios(some: Designs) -> list[np.ndarray]:
            return [some.appraise().ratios[number]]

        (worst,) = ratios(at_worst_cases(designs.take(rows), ratios))
        found[rows] = has_no_mode(worst).all(axis=1)
    return found

"""Which results of a cube an earlier version computed wrongly."""

import json
import re
from collections.abc import Mapping
from typing import Any

from sweep.study.linearising import allowance_range
from sweep.study.model import Study
from sweep.study.variables import is_judgement

REVISION = 4
"""Of the results. It rises when a stored value is corrected; `outdated` says for which studies."""

# Revision 2 recorded a column that it could not use only as a notice. These patterns are part of
# that stored format, so they never change. A notice is harmless if something else gave the
# same quantity, or if the column only held the stays' names.
_COLUMN_NOTICE = re.compile(r": ignored the column |: none was read where ")
_HARMLESS_NOTICE = re.compile(
    r"is given as well\.$|could each give name\.|Give (every|each) case|printable characters"
)


def revision_of(attrs: Mapping[str, Any]) -> int:
    return attrs.get("revision", 1)


def left_out_of(attrs: Mapping[str, Any]) -> tuple[str, ...]:
    """A cube's `Study.left_out`."""
    if "left_out" in attrs:
        return tuple(json.loads(attrs["left_out"]))
    notices = json.loads(attrs.get("notices", "[]"))
    return tuple(
        notice
        for notice in notices
        if _COLUMN_NOTICE.search(notice) and not _HARMLESS_NOTICE.search(notice)
    )


def has_earlier_reading(attrs: Mapping[str, Any]) -> bool:
    """Whether the cube has a schedule that only an earlier version has read."""
    return "cases" in json.loads(attrs["config"]) and "sources" not in attrs


def outdated(attrs: Mapping[str, Any], study: Study) -> str | None:
    """Why the cube's stored judgement may be wrong, or None if this version would make the same."""
    is_judged = study.design.required or any(map(is_judgement, study.variables))
    reason = superseded(attrs, study)
    if reason is None and is_judged and revision_of(attrs) < 4:
        return "an earlier version judged it, and could pass a design that fails"
    return reason


def superseded(attrs: Mapping[str, Any], study: Study) -> str | None:
    """Why judging its designs again cannot make the cube what this version would compute."""
    revision = revision_of(attrs)
    if revision > REVISION:
        return "a newer version of cable-sweep computed it"
    if revision < 2 and study.free:
        if study.design.required or not study.per_mode:
            return (
                "its designs were chosen by an earlier version, which overlooked a mode whose "
                "root had left its band"
            )
        if any(mount.device.has("mass") for mount in study.layout.mounts):
            return (
                "its designs were chosen by an earlier version, which failed where two roots meet"
            )
    forces = {f"{m.name}_peak_force" for m in study.layout.mounts if m.device.has_inner_joint}
    if revision < 4 and forces & set(study.variables):
        return "an earlier version could give a tuned inerter too low a force"
    if lacks_allowance(attrs, study):
        return "an earlier version made no allowance for linearising friction or a power law"
    return None


def lacks_allowance(attrs: Mapping[str, Any], study: Study) -> bool:
    """Whether the cube stores a total damping, or a result of one, that the allowance lowers."""
    if revision_of(attrs) >= 3:
        return False
    least_share, _ = allowance_range(study)
    has_total = any(name == "scruton" or is_judgement(name) for name in study.variables)
    return least_share < study.design.efficiency and (study.design.required or has_total)

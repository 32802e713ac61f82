"""The product's tables against the oracle, for one design."""

from dataclasses import replace
from itertools import product as combinations
from typing import NamedTuple

import numpy as np

from tests.hunt import config, oracle, product, scaling
from tests.hunt.scan import Box

ALLOWED = 0.003
_NO_DAMPING = {"margin": 1e-3, "least_zeta": 1e-6}
"""Scores that differ by less than this are the same, as for a damper that is stuck."""


class Finding(NamedTuple):
    kind: str
    detail: str
    config: str = ""
    false_pass: bool = False
    """Whether a design that fails did pass, and was not only given too good a number."""


def finding(kind, detail, given, false_pass=False):
    """A finding about a given design, with the config of its first stay."""
    stay = given.steps()[0]
    alone = config.alone(given, stay)
    return Finding(kind, f"{stay['name']}: {detail}", alone, false_pass)


def exceeds(first, second, key, allowed=ALLOWED):
    return first > second * (1 + allowed) + _NO_DAMPING.get(key, 0)


def check_design(study, row, mode_rows, rng):
    """The findings for one row of the design table, with its rows of the table of modes."""
    if not np.isfinite([row[name] for name in study.searches]).all():
        return
    given = product.printed(study, row)
    if row.get("independent_check") == "disagrees":
        yield finding("the independent check disagrees", row["note"], given)
    boxes = [Box(given, stay) for stay in given.steps()]
    if study.each and row["verdict"] != "unknown" and "tension" not in study.searches:
        yield from _listing(study, given, boxes)
    if row["verdict"] == "pass":
        yield from _sag(given, boxes)
    if row["verdict"] == "unknown" or not np.isfinite(row["margin"]):
        return
    yield from _tables(given, row, mode_rows)
    weakest = sorted(mode_rows, key=lambda mode: mode["margin"])[:2]
    for box in boxes:
        box.search(rng, [_named_case(box, named) for named in (row, *weakest)])
    if row["verdict"] == "pass":
        yield from _unchecked(given, boxes)
    yield from _too_favourable(given, row, boxes)
    if not given.has_slider:
        yield from _too_severe(given, row, boxes, rng)


def _named_case(box, row):
    named = {name: row.get(f"{name}_worst", np.nan) for name in box.names}
    return box.stay | {name: value for name, value in named.items() if np.isfinite(value)}


def _reported(row):
    """The row's results as the oracle's scores, in which lower is worse."""
    scores = {"margin": 1 + row["margin"], "least_zeta": row["least_zeta"]}
    motions = [key for key in row if key.endswith(("_stroke", "_peak_force")) and key[1] == "_"]
    return scores | {key: 1 / max(row[key], 1e-300) for key in motions}


def _shown(key, score):
    return f"{score - 1 if key == 'margin' else score if key == 'least_zeta' else 1 / score:.5g}"


def _too_favourable(given, row, boxes):
    """At most one finding for the damping, and one for the strokes and forces."""
    kinds = set()
    for key, reported in _reported(row).items():
        lowest = [(box, box.lowest(key)[0]) for box in boxes]
        box, point = min(lowest, key=lambda p: p[0].at(p[1]).scores.get(key, np.inf))
        if not exceeds(reported, box.at(point).scores.get(key, np.inf), key):
            continue
        values = box.values(point)
        outcome = oracle.judge(given, values, fine=True)
        score, is_motion = outcome.scores.get(key, np.inf), key not in _NO_DAMPING
        if not exceeds(reported, score, key) or (is_motion and score > 1e6):
            continue
        limits = [values[f"{name} limit"] * outcome.scores.get(name, 9e9) for name in given.limits]
        by_limit = key == "margin" and np.isclose(score, min(limits, default=np.inf))
        kind = "stroke or force too low" if is_motion or by_limit else "damping too high"
        if kind not in kinds:
            kinds.add(kind)
            where = ", ".join(f"{name} = {values[name]:.7g}" for name in box.names)
            detail = f"{box.stay['name']}: {key} is {_shown(key, reported)} ({row['verdict']}), "
            detail += f"but the elements give {_shown(key, score)}" + (where and f" at {where}")
            false_pass = key == "margin" and row["verdict"] == "pass" and score < 1 - ALLOWED
            yield Finding(kind, detail, config.alone(given, box.stay), false_pass)


def _too_severe(given, row, boxes, rng):
    """A worst case may lie exactly on a jump, so the points beside it count too."""
    reported, score = 1 + row["margin"], np.inf
    for size in (0, *np.repeat([1e-5, 1e-4, 1e-3], 8 if given.tolerances else 0), None):
        for box in boxes:
            values = _named_case(box, row)
            for name in set(box.names) - {"fixity"}:
                values[name] *= 1 + (size or 0) * rng.uniform(-1, 1)
            score = min(score, oracle.judge(given, values, fine=size is None).scores["margin"])
        if not exceeds(score, reported, "margin"):
            return
    detail = f"the margin is {reported - 1:.5g} ({row['verdict']}), "
    detail += f"but the elements give {score - 1:.5g} in the named worst case"
    yield finding("margin too low", detail, given)


def _corners(box, names):
    """The values at each corner of these tolerances, with the others at their lower ends."""
    for point in combinations(*((0, 1) if name in names else (0,) for name in box.names)):
        yield box.values(point)


def _sag(given, boxes):
    names = ("tension", "mass", "length", "inclination")
    sag = max(scaling.sag_ratio(values) for box in boxes for values in _corners(box, names))
    if sag > 1.0001 / 8:
        yield finding("pass with sag above L/8", f"the sag reaches {sag:.4f} L", given, True)


def _unchecked(given, boxes):
    """Each stay needs a root that meets a requirement on the damping."""
    columns = {requirement.column for requirement in given.requirements}
    for stay in given.stays:
        seen = (o for box in boxes if box.stay["name"] == stay["name"] for o in box.seen.values())
        if not any(columns & outcome.achieved.keys() for outcome in seen):
            alone = replace(given, stays=(stay,))
            yield finding("pass with no mode checked", "no root is in the range", alone, True)


def _listing(study, given, boxes):
    """A design for one mode is listed only if the study can ask for that mode."""
    (number,), modes = given.modes.numbers, study.all_modes
    if number in modes.always:
        return
    names = [name for name in given.tolerances if name[1] != "_"]
    corners = [values for box in boxes for values in _corners(box, names)]
    bare = np.array([oracle.bare_frequencies(given, values, number)[:, -1] for values in corners])
    # With sag, a frequency can be least between the corners.
    if not any(low < 1.03 * bare.max() and 0.97 * bare.min() < high for low, high in modes.ranges):
        detail = f"mode {number} has {bare.min():.4g} to {bare.max():.4g} Hz, outside {modes}"
        yield finding("design for a mode that is not asked for", detail, given)


def missing_designs(study, listed):
    """With a design for each mode, `listed` must hold every stay's name with each of its modes."""
    modes = study.all_modes
    for stay in study.steps():
        highest = oracle.highest_mode(modes, stay)
        bare = oracle.bare_frequencies(study, stay, highest)
        inside = [modes.covers(0.999 * plane) & modes.covers(1.001 * plane) for plane in bare]
        for number in sorted({*modes.always, *1 + np.flatnonzero(np.any(inside, axis=0))}):
            if (stay["name"], number) not in listed:
                detail = f"{stay['name']}: mode {number} is asked for"
                yield Finding("no design for a mode", detail, config.alone(study, stay))


def _tables(given, row, mode_rows):
    """The design's margin is the least of its modes' and its limits', and decides the verdict."""
    margins = [mode["margin"] for mode in mode_rows]
    if not given.over_cases:
        stay = given.stays[0]
        margins += [stay[f"{name} limit"] / max(row[name], 1e-300) - 1 for name in given.limits]
    least, margin = np.nanmin([np.inf, *margins]), row["margin"]
    differs = exceeds(1 + margin, 1 + least, "margin", 0.002)
    if not (given.over_cases and given.limits):
        differs |= exceeds(1 + least, 1 + margin, "margin", 0.002)
    if differs:
        detail = f"the margin is {margin:.5g}, but its modes and limits give {least:.5g}"
        yield finding("law 5: the outputs differ", detail, given)
    if row["verdict"] == "pass" and margin < -1e-8:
        yield finding("law 5: the outputs differ", f"a pass by {margin:.5g}", given, True)

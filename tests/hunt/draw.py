"""Random studies. An outline holds what needs compiling, and is then filled with many stays."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tests.hunt import oracle, scaling
from tests.hunt.dampers import DAMPERS, draw_damper
from tests.hunt.scan import Box
from tests.hunt.stays import REGIMES, between, draw_stay, rounded
from tests.hunt.study import Damper, Modes, Requirement, Search, Study, Tolerance

_SEARCHES = {
    (): 0.54,
    ("optimize tension",): 0.06,
    ("optimize",): 0.13,
    ("choose",): 0.08,
    ("minimize",): 0.07,
    ("minimize", "optimize"): 0.12,
}
_TOLERANCES = {0: 0.25, 1: 0.13, 2: 0.14, 3: 0.12, 4: 0.07, 5: 0.05, 6: 0.07, 7: 0.07, 10: 0.10}
_LISTS = ("all", "some", "some and the highest")
_RANGES = ("below", "between", "mixed", "narrow")
_FORMS = (*_LISTS, *_RANGES, "below")
_WIDEST = {"length": 0.005, "inclination": 0.03, "mass": 0.06, "tension": 0.15, "frequency": 0.08}
"""The greatest relative tolerances of parameters that are better known than the others."""


@dataclass(frozen=True)
class Outline:
    seed: int
    number: int
    kinds: tuple
    regime: str
    highest: int
    tolerances: int
    searches: tuple
    each: bool
    over: str | None
    designs: int = 1

    @property
    def tuned(self):
        return all(kind.startswith("tuned") for kind in self.kinds)

    @property
    def searches_tension(self):
        return "optimize tension" in self.searches

    @property
    def lowest(self):
        """Tuned dampers do little below their own frequency, so are mostly used for high modes."""
        narrow = self.tuned and self.generator("lowest").random() < 0.75
        return math.ceil(0.55 * self.highest) if narrow else 1

    @property
    def cost(self):
        """The relative time for one design."""
        effort = 1.5 + self.tolerances * (2.5 + 2**self.tolerances / 12)
        effort *= (1 + len(self.searches) ** 2) * (1 + self.highest / 10) * len(self.kinds) ** 0.5
        if any(DAMPERS[kind].slider for kind in self.kinds):
            effort *= 3 * (1 + self.tolerances) * len(self.kinds) ** 2
        if self.searches:
            effort *= (1 + self.tolerances) * (2 if self.searches_tension else 1)
        if self.tolerances and any(kind.startswith("tuned") for kind in self.kinds):
            effort *= 8  # The product searches the inside of the box too.
        return effort * (2 if self.over or "L/8" in self.regime else 1)

    def generator(self, purpose):
        return np.random.default_rng([self.seed, self.number, *purpose.encode()])


def plan(designs, seed):
    """Outlines with about this many designs in all. Costly studies get fewer."""
    outlines = [_outline(seed, number) for number in range(math.ceil(0.5 * math.sqrt(designs)))]
    weights = np.array([0 if o.over == "case" else 1 / o.cost for o in outlines]) + 1e-9
    counts = np.ceil(designs * weights / weights.sum())
    return [replace(o, designs=int(count)) for o, count in zip(outlines, counts, strict=True)]


def _pick(rng, shares):
    options = list(shares)
    return options[rng.choice(len(options), p=list(shares.values()))]


def _in_turn(seed, number, prime, shares):
    """A pick that spreads evenly over the studies, so that a few dozen have every option."""
    place = (np.random.default_rng([seed, 0, prime]).random() + number * math.sqrt(prime)) % 1
    return list(shares)[np.searchsorted(np.cumsum(list(shares.values()))[:-1], place)]


def _outline(seed, number):
    rng, names = np.random.default_rng([seed, number]), list(DAMPERS)
    kinds = [names[(seed + number) % len(names)]]
    if rng.random() < 0.35:
        kinds.append("viscous" if rng.random() < 0.4 else names[rng.integers(len(names))])
    regime = _in_turn(seed, number, 2, {name: regime.share for name, regime in REGIMES.items()})
    highest = int(rng.integers(*REGIMES[regime].highest_modes, endpoint=True))
    tolerances = _in_turn(seed, number, 3, _TOLERANCES)
    searches = _in_turn(seed, number, 7, _SEARCHES)
    over = _in_turn(seed, number, 13, {None: 0.82, "tension": 0.13, "case": 0.05})
    if "optimize tension" in searches:
        over = None
    if over == "case":
        searches = searches or ("optimize",)
    # The product solves a slider slowly, and a search solves every tolerance many times.
    if any(DAMPERS[kind].slider for kind in kinds):
        simple = set(kinds[1:]) <= {"viscous", "rubber"} and DAMPERS[kinds[0]].slider
        searches = searches[-1:] if simple else ()
        quick = simple and not searches and regime == "ordinary stays"
        highest, tolerances = min(highest, 8), min(tolerances, 2 if quick else 1)
    elif searches:
        tolerances = min(tolerances, 7 if len(searches) == 1 and highest <= 12 else 3)
    elif kinds[0].startswith("tuned") and tolerances < 2 and rng.random() < 0.7:
        tolerances += 2  # Their strokes and forces peak inside the box.
    each = bool(searches) and highest <= 12 and over != "case" and rng.random() < 0.4
    if over == "case" and not searches:
        over = None
    return Outline(seed, number, tuple(kinds), regime, highest, tolerances, searches, each, over)


def draw_study(outline):
    rng = outline.generator("study")
    study = _with_stays(rng, outline)
    study = _with_requirements(rng, study, outline)
    study = _with_tolerances(rng, study, outline)
    study = replace(study, stays=tuple(_with_targets(rng, study, stay) for stay in study.stays))
    return _with_searches(rng, study, outline)


def _cable_keys(rng, outline):
    """The optional parameters of the cable, and its `ends`."""
    chances = {"axial_stiffness": 0.7, "bending_stiffness": 0.6, "damping": 0.4, "amplitude": 0.6}
    keys = {key for key, p in chances.items() if rng.random() < p or outline.tolerances > 7}
    if outline.tuned:
        keys |= {"damping", "amplitude"}
    if "sag" in outline.regime:
        keys.add("axial_stiffness")
    if any(DAMPERS[kind].type in ("friction", "power_law") for kind in outline.kinds):
        keys.add("amplitude")
    if "bending_stiffness" not in keys:
        return keys, None
    ends = _pick(rng, {"fixity": 0.4, "end_stiffness": 0.15, "clamped": 0.3, "pinned": 0.15})
    return keys | {ends}, ends if ends in ("clamped", "pinned") else None


def _with_stays(rng, outline):
    regime, (keys, ends) = REGIMES[outline.regime], _cable_keys(rng, outline)
    kinds = dict(zip("ab", (DAMPERS[kind] for kind in outline.kinds), strict=False))
    left_out = {n: [key for key in k.optional if rng.random() < 0.6] for n, k in kinds.items()}
    length, by_height = between(rng, *regime.lengths), rng.random() < 0.25
    tension = None
    if outline.over == "tension":
        tension = rounded(draw_stay(rng, regime, length, keys)["tension"], 3)
    count = math.ceil(outline.designs / (0.6 * outline.highest if outline.each else 1))
    stays = []
    for i in range(3 if outline.over == "case" else count):
        stay = draw_stay(rng, regime, length, keys, tension)
        places = _places(rng, outline.highest, kinds.values())
        for (name, kind), x in zip(kinds.items(), places, strict=True):
            mode = _aim(rng, outline)
            values = draw_damper(rng, kind, left_out[name], stay, x, mode)
            stay |= {f"{name}_{key}": value for key, value in values.items()}
        if by_height:
            stay["a_height"] = stay.pop("a_distance") * math.sin(math.radians(stay["inclination"]))
        stays.append({"name": f"S{i + 1}"} | {key: rounded(value) for key, value in stay.items()})
    sides = ["lower", "upper" if rng.random() < 0.4 else "lower"]
    return Study(
        dampers=tuple(Damper(n, k.type, sides[n == "b"]) for n, k in kinds.items()),
        modes=Modes(),
        stays=tuple(stays),
        ends=ends,
        both_planes=bool(rng.random() < 0.35),
        efficiency=1.0 if rng.random() < 0.7 else rounded(rng.uniform(0.6, 0.95), 2),
        tensions=tuple(rounded(tension * share) for share in (0.88, 1.1)) if tension else (),
        over_cases=outline.over == "case",
    )


def _aim(rng, outline):
    """The mode that a damper is sized for. A damper for a low mode locks in the high ones."""
    if rng.random() < 0.6:
        return between(rng, outline.lowest, outline.highest)
    return rng.uniform(0.5, 1.1) * outline.highest


def _places(rng, highest, kinds):
    """Fractions of the length. Half the stays have a mode × x/L near 0.5, where roots move far."""
    reach = rng.uniform(0.35, 0.75) if rng.random() < 0.5 else rng.uniform(0.08, 0.35)
    x = max(reach / highest, 0.008)
    x = x if x < 0.14 else rng.uniform(0.02, 0.14)
    for kind in kinds:
        yield x * (between(rng, 1, 2) if kind.type == "tuned_mass" else 1)
        x *= rng.uniform(0.3, 0.65)


def _modes(rng, study, lowest, highest, forms):
    """One of these forms of `modes`, in about these modes.

    Only the first stay is sure to have a mode in a narrow range. All have one in the other forms.
    """
    spacings = [math.pi * scaling.hertz(stay) for stay in study.steps()]
    top = rounded(max(highest * np.median(spacings), 2.5 * max(spacings)), 3)
    bottom = rounded(rng.uniform(0.4 if lowest == 1 else 0.8, 1) * (top - 2.2 * max(spacings)), 3)
    some = tuple(sorted({int(n) for n in rng.integers(lowest, highest + 1, 3)}))
    first = oracle.bare_frequencies(study, study.steps()[0], highest)[0, some[-1] - 1]
    narrow = tuple(rounded(first + side * spacings[0] * rng.uniform(0.1, 0.4)) for side in (-1, 1))
    return {
        "narrow": Modes((), (narrow,)),
        "all": Modes(tuple(range(lowest, highest + 1))),
        "some": Modes(some),
        "some and the highest": Modes(tuple(sorted({*some, highest}))),
        "below": Modes((), ((0 if lowest == 1 else bottom, top),)),
        "between": Modes((), ((bottom, top),)),
        "mixed": Modes(some[:1], ((bottom, top),)),
    }[rng.choice(forms)]


def _with_requirements(rng, study, outline):
    measures = [str(measure) for measure in rng.permutation(list(oracle.MEASURES))]
    groups = _pick(rng, {0: 0.6, 1: 0.2, 2: 0.2})
    direct = 0 if groups and not outline.each and rng.random() < 0.4 else rng.integers(1, 3)
    requirements = [Requirement(m, f"required {i}") for i, m in enumerate(measures[:direct])]
    for i in range(groups):
        highest = int(rng.integers(max(2, outline.lowest), outline.highest + 1))
        modes = _modes(rng, study, outline.lowest, highest, _FORMS)
        requirements.append(Requirement(measures[-1 - i], f"group {i}", modes))
    results = [f"{d.name}_{result}" for d in study.dampers for result in ("stroke", "peak_force")]
    chance = (0.7 if outline.tuned else 0.45) if "amplitude" in study.stays[0] else 0
    limits = [name for name in results if rng.random() < chance]
    # With many tolerances, a worst case is hardest to find where modes enter a range.
    forms = _RANGES if outline.tolerances > 4 else _FORMS
    modes = _modes(rng, study, outline.lowest, outline.highest, forms)
    if outline.each:  # Only the modes at the top of the config get a design.
        modes = replace(study, modes=modes, requirements=requirements).all_modes
    return replace(study, modes=modes, requirements=tuple(requirements), limits=tuple(limits))


def _with_tolerances(rng, study, outline):
    count, has_one_tension = outline.tolerances, not (study.tensions or outline.searches_tension)
    fixed = ("name", "diameter", "a_velocity", "b_velocity")
    names = [name for name in study.stays[0] if name not in fixed]
    odds = np.array(
        [8 if n == "tension" else 3 if n[1] == "_" or n == "mass" else 1 for n in names]
    )
    chosen = rng.choice(names, min(count, len(names)), replace=False, p=odds / odds.sum())
    tolerances, stays = {}, [dict(stay) for stay in study.stays]
    for name in map(str, chosen):
        key = name[2:] if name[1] == "_" else name
        down, up = (rounded(_WIDEST.get(key, 0.25) * rng.uniform(0.3, 1), 2) for _ in range(2))
        if name == "fixity" or (name == "tension" and has_one_tension and rng.random() < 0.4):
            tolerances[name] = Tolerance("columns")
            for stay in stays:
                stay[f"{name} from"] = rounded(stay[name] * (1 - down * rng.uniform(0.5, 1)))
                stay[f"{name} to"] = 1.0 if name == "fixity" else rounded(stay[name] * (1 + up))
        elif key in ("distance", "height", "exponent"):
            amount = rounded(min(stay[name] for stay in stays) * rng.uniform(0.02, 0.1), 2)
            tolerances[name] = Tolerance("absolute", amount, amount)
        else:
            tolerances[name] = Tolerance("relative", down, up)
    return replace(study, tolerances=tolerances, stays=tuple(stays))


def _with_targets(rng, study, stay):
    """The stay with requirements and limits that it will probably meet, but not by much."""
    boxes = [Box(study, step) for step in replace(study, stays=(stay,)).steps()]
    corners = rng.integers(2, size=(4, len(study.tolerances)))
    seen = [box.at(corner).achieved for box in boxes for corner in corners]
    slack, targets = 0.04 * len(study.tolerances), {}
    for measure, column, _ in study.requirements:
        least, most = (oracle.MEASURES[measure](zeta, stay) for zeta in (1e-4, 0.04))
        value = min(achieved.get(column, most) for achieved in seen)
        targets[column] = np.clip(value * rng.uniform(0.75 - slack, 1.02), least, most)
    for name in study.limits:
        value = max(achieved.get(f"{name} limit", 0) for achieved in seen)
        targets[f"{name} limit"] = max(value, 1e-4) / rng.uniform(0.75 - slack, 1.02)
    return stay | {column: rounded(value, 4) for column, value in targets.items()}


def _with_searches(rng, study, outline):
    """`minimize` chooses the first damper's position, and `optimize` or `choose` its size."""
    position = "a_height" if "a_height" in study.stays[0] else "a_distance"
    searches, stays = {}, [dict(stay) for stay in study.stays]
    for form in outline.searches:
        name = position if form == "minimize" else f"a_{DAMPERS[outline.kinds[0]].size}"
        down, up = (0.7, 1.4) if form == "minimize" else (0.4, 2.5)
        if outline.searches_tension:
            form, name, down, up = "optimize", "tension", 0.85, 1.2
        drawn = [stay[name] for stay in stays]
        if form == "choose":
            choices = np.geomspace(0.7 * min(drawn), 1.4 * max(drawn), 6)
            searches[name] = Search(form, choices=tuple(rounded(value, 3) for value in choices))
            continue
        step = rounded(min(drawn) * rng.uniform(0.02, 0.15), 1) if rng.random() < 0.6 else None
        searches[name] = Search(form, step)
        for stay in stays:
            span = drawn if study.over_cases else [stay[name]]
            stay[f"{name} least"] = rounded(down * min(span), 3)
            stay[f"{name} most"] = rounded(up * max(span), 3)
    return replace(study, searches=searches, each=outline.each, stays=tuple(stays))


def features(outline, study):
    """The names under which the summary counts this study's designs."""
    modes, keys = study.all_modes, study.stays[0]
    count = len(study.tolerances)
    present = {
        "two dampers": len(study.dampers) == 2,
        "flexible support": any(key.endswith("support_stiffness") for key in keys),
        "sag": "axial_stiffness" in keys,
        "bending": "bending_stiffness" in keys,
        "1 to 3 tolerances": 1 <= count <= 3,
        "4 to 6 tolerances": 4 <= count <= 6,
        "7 to 10 tolerances": count >= 7,
        "both planes": study.both_planes,
        "modes with gaps": len(modes.numbers) < max(modes.numbers, default=0),
        "below": any(low == 0 for low, _ in modes.ranges),
        "between": any(low > 0 for low, _ in modes.ranges),
        "narrow range": any(high < 1.5 * low for low, high in modes.ranges),
        "groups": any(r.modes for r in study.requirements),
        f"over {outline.over}": outline.over,
        "each mode": study.each,
        "step": any(search.step for search in study.searches.values()),
    }
    names = {name for name, is_present in present.items() if is_present}
    names |= {f"limit on {name[2:]}" for name in study.limits}
    names |= {requirement.measure for requirement in study.requirements}
    return names | {*outline.kinds, *outline.searches, outline.regime}

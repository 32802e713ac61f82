"""Five laws that need no reference value. Each takes a study of given designs, with no search."""

import math
from dataclasses import replace

import numpy as np

from tests.hunt import config, oracle, outputs, product, scaling
from tests.hunt.compare import exceeds, finding
from tests.hunt.stays import between, rounded
from tests.hunt.study import Damper, Modes, Tolerance

_ALLOWED = 0.002
"""For the numerical search of the worst case."""


def _margins(study, units=None):
    rows = product.designs(study, units)
    return np.array([np.nan if row["verdict"] == "unknown" else row["margin"] for row in rows])


def _breaches(law, change, study, before, after, either_way=False):
    """The stays whose margin the change has raised. `study` is the one to show."""
    for stay, old, new in zip(study.stays, before, after, strict=True):
        pairs = [(new, old), (old, new)] if either_way else [(new, old)]
        if any(exceeds(1 + a, 1 + b, "margin", _ALLOWED) for a, b in pairs):
            detail = f"{change} takes the margin from {old:.5g} to {new:.5g}"
            yield finding(law, detail, replace(study, stays=(stay,)))


def _another_mode(study, rng):
    numbers = study.modes.numbers
    new = int(rng.choice([n for n in range(1, max((4, *numbers)) + 3) if n not in numbers]))
    return f"adding mode {new}", study, replace(study, modes=study.modes.joined(Modes((new,))))


def _wider_range(study, rng):
    ranges = tuple((0.8 * low, 1.2 * high) for low, high in study.modes.ranges)
    wider = replace(study, modes=study.modes._replace(ranges=ranges))
    return ranges and ("widening the range", study, wider)


def _another_tolerance(study, rng):
    if not study.tolerances:
        tolerances = {"tension": Tolerance("relative", 0.1, 0.1)}
        return "adding the tolerance", study, replace(study, tolerances=tolerances)
    name = str(rng.choice(list(study.tolerances)))
    return f"adding the tolerance on {name}", _without(study, [name]), study


def _wider_tolerances(study, rng):
    halved = {n: t._replace(down=t.down / 2, up=t.up / 2) for n, t in study.tolerances.items()}
    return halved and ("doubling the tolerances", replace(study, tolerances=halved), study)


def _second_plane(study, rng):
    one, both = (replace(study, both_planes=both) for both in (False, True))
    return "axial_stiffness" in study.stays[0] and ("adding the second plane", one, both)


def _limits(study, rng):
    stays = _dropped(study.stays, [f"{name} limit" for name in study.limits])
    return study.limits and ("adding the limits", replace(study, limits=(), stays=stays), study)


def _dropped(stays, columns):
    return tuple({key: v for key, v in stay.items() if key not in columns} for stay in stays)


def _without(study, names):
    """The study without these tolerances."""
    stays = _dropped(study.stays, [f"{name} {end}" for name in names for end in ("from", "to")])
    kept = {name: tolerance for name, tolerance in study.tolerances.items() if name not in names}
    return replace(study, tolerances=kept, stays=stays)


_MORE = (_another_mode, _wider_range, _another_tolerance, _wider_tolerances, _second_plane, _limits)


def asking_for_more(study, rng):
    pairs, margins = [pair for ask in _MORE if (pair := ask(study, rng))], _margins(study)
    for i in rng.permutation(len(pairs))[:3]:
        change, less, more = pairs[i]
        before, after = (margins if one == study else _margins(one) for one in (less, more))
        yield from _breaches("law 1: asking for more", change, more, before, after)


def negligible_damper(study, rng):
    tuned, stays = rng.random() < 0.7 and not (study.has_slider and study.tolerances), []
    for stay in study.stays:
        new = {"n_distance": stay["length"] * between(rng, 0.01, 0.4)}
        if tuned:
            spacing = math.pi * scaling.hertz(stay)
            highest = oracle.highest_mode(study.all_modes, stay)
            new["n_mass"] = 1e-9 * stay["mass"] * stay["length"]
            new["n_frequency"] = spacing * rng.uniform(0.4, highest + 1)
            new["n_damping"] = between(rng, 0.02, 0.3)
        else:
            new["n_c"] = 1e-8 * math.sqrt(stay["mass"] * stay["tension"])
        stays.append(stay | {key: rounded(value) for key, value in new.items()})
    damper = Damper("n", "tuned_mass" if tuned else "viscous")
    more = replace(study, dampers=(*study.dampers, damper), stays=tuple(stays))
    before, after = _margins(study), _margins(more)
    yield from _breaches("law 2: a negligible damper", "adding damper n", more, before, after)


def list_of_modes(study, rng):
    highest = max((6, *study.all_modes.numbers))
    numbers = sorted(int(n) for n in 1 + rng.choice(highest, 3, replace=False))
    study = replace(study, requirements=(study.requirements[0]._replace(modes=None),))
    unused = [key for key in study.stays[0] if key.startswith(("required ", "group "))]
    unused.remove(study.requirements[0].column)
    study = replace(study, modes=Modes(tuple(numbers)), stays=_dropped(study.stays, unused))
    alone = np.min([_margins(replace(study, modes=Modes((n,)))) for n in numbers], axis=0)
    change = "listing the modes together"
    yield from _breaches("law 3: a list of modes", change, study, alone, _margins(study), True)


def _dimensionless(study, stay):
    """For some physical keys, the dimensionless key and its value."""
    swaps = {"axial_stiffness": ("sag", scaling.sag(stay))}
    if "end_stiffness" not in stay:
        swaps["bending_stiffness"] = ("bending", scaling.bending(stay))
    for damper in study.dampers:
        device, name = scaling.device(damper, stay), damper.name
        own = {"distance": ("x", 1 - device.x if damper.end == "upper" else device.x)}
        if not (device.slip or device.given_stroke):
            own |= {"c": ("eta", device.eta), "k": ("k_bar", device.k.real)}
        own |= {"inertance": ("mu", device.mu), "mass": ("mu", device.mu)}
        swaps |= {f"{name}_{old}": (f"{name}_{new}", value) for old, (new, value) in own.items()}
    return {old: swap for old, swap in swaps.items() if old in stay}


def other_units(study, rng):
    # A dimensionless value does not follow the cable, as its physical value does.
    moving = ("tension", "mass", "length", "inclination", "axial_stiffness")
    study = _without(replace(study, tensions=()), moving)
    law, before = "law 4: other units or keys", _margins(study)
    after = _margins(study, config.OTHER_UNITS)
    yield from _breaches(law, "using other units", study, before, after, True)
    kept = [name for name, tolerance in study.tolerances.items() if tolerance.form != "relative"]
    stays, names = [], {}
    for stay in study.stays:
        swaps = {old: new for old, new in _dimensionless(study, stay).items() if old not in kept}
        stays.append(dict(swaps.get(key, (key, value)) for key, value in stay.items()))
        names = {old: new for old, (new, _) in swaps.items()}
    tolerances = {names.get(name, name): value for name, value in study.tolerances.items()}
    after = _margins(replace(study, stays=tuple(stays), tolerances=tolerances))
    yield from _breaches(law, f"using {', '.join(names.values())}", study, before, after, True)


LAWS = (asking_for_more, negligible_damper, list_of_modes, other_units, outputs.outputs_agree)

"""What a study can require, with one file for each kind of requirement.

A file in this folder that defines a `Requirement` adds its keys to [design] and to its groups. The
verdict, the searches, the independent check, the tables and the report then all apply it.
"""

import pkgutil
from importlib import import_module

from sweep.errors import InputError
from sweep.study.model import Study
from sweep.study.requirements.damping import LeastDamping
from sweep.study.requirements.limits import Limit
from sweep.study.requirements.record import Requirement
from sweep.study.requirements.reliability import LeastReliability

for _file in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_file.name}")


def kinds_by_key() -> dict[str, type[Requirement]]:
    """The kind of each requirement that [design] or a group can state."""
    return {key: kind for kind in Requirement.__subclasses__() for key in kind.schema()}


def requirements_of(study: Study) -> list[Requirement]:
    """All that a study requires. A cube numbers the requirements from 1, in this order."""
    design, kinds = study.design, kinds_by_key()
    found = []
    for table, group in design.groups.items():
        for key, value in group.stated.items():
            if key not in kinds:
                raise InputError(f"This version cannot check {table}.{key}. Upgrade cable-sweep.")
            found.append(kinds[key](table, key, value, group.modes))
    if design.reliability is not None:
        found.append(LeastReliability("design", "reliability", design.reliability))
    return found + [Limit("design.limit", key, value) for key, value in design.limits.items()]


def on_roots(study: Study) -> list[Requirement]:
    """The requirements that the checked roots decide."""
    return [requirement for requirement in requirements_of(study) if requirement.reads_roots]


def by_mode(study: Study) -> list[Requirement]:
    """The requirements whose margins the table of modes shows."""
    return [requirement for requirement in on_roots(study) if not requirement.reads_shape]


def on_damping(study: Study) -> list[LeastDamping]:
    """The requirements that are a least value of a measure of the damping."""
    return [r for r in requirements_of(study) if isinstance(r, LeastDamping)]

"""What a draft gives, as several rules need to know it."""

from sweep.errors import MissingParameterError
from sweep.inputs.messages import listed
from sweep.physics.quantities import CABLE, made_of, spellings
from sweep.physics.scaling import Mount
from sweep.study.draft import Draft


def require(draft: Draft, place: str, *names: str) -> None:
    """Refuse `place` unless these keys of the cable are given."""
    given = draft.forms.keys() | made_of(draft.forms)
    missing = [name for name in names if name not in given]
    if missing:
        pronoun = "it" if len(missing) == 1 else "them"
        raise MissingParameterError(
            f"{place}: needs the cable's {listed(missing)}. Add {pronoun} to [cable] or to the "
            "schedule.",
            tuple(missing),
        )


def is_given(draft: Draft, plain: str) -> bool:
    """Whether a quantity of the cable is given, by any of its keys."""
    return any(key in draft.forms for key in spellings(CABLE, plain))


def sliding_mounts(draft: Draft) -> list[Mount]:
    """The dampers with a slider and no amplitude of their own."""
    mounts = (m for m in draft.study.layout.mounts if m.device.has("slip"))
    return [mount for mount in mounts if f"{mount.name}_amplitude" not in draft.forms]

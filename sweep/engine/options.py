"""How to run a study. None of this changes its results."""

from dataclasses import dataclass
from typing import NamedTuple

from sweep.engine import processors
from sweep.errors import InputError
from sweep.inputs.messages import at
from sweep.study.forms import whole

MOST_WORKERS = 100_000


class RunPart(NamedTuple):
    """One share of a cube's blocks, as `--part number/parts` names it. Numbers start at 0."""

    number: int
    parts: int

    def blocks(self, count: int) -> range:
        """Parts take blocks in turn, since neighbouring blocks cost about the same."""
        return range(self.number, count, self.parts)


WHOLE = RunPart(0, 1)


@dataclass(frozen=True)
class Options:
    overwrite: bool = False
    device: str = "auto"
    workers: int | None = None
    scheduler: str | None = None
    part: RunPart = WHOLE

    def __post_init__(self) -> None:
        if self.device not in processors.CHOICES:
            raise InputError(f"device must be 'auto', 'cpu' or 'gpu', not {self.device!r}.")
        if self.workers is not None:
            with at("workers"):
                object.__setattr__(self, "workers", whole(self.workers, 1, MOST_WORKERS))
        if self.workers is not None and self.scheduler is not None:
            raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")
        if self.overwrite and self.part.parts > 1:
            raise InputError(
                "--overwrite cannot be used with --part, because each part would delete the work "
                "of the other parts. Delete the cube first, or choose another output."
            )

    @property
    def uses_dask(self) -> bool:
        return self.workers is not None or self.scheduler is not None

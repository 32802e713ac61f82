"""How to run a study. None of this changes its results."""

from dataclasses import dataclass

import numpy as np

from sweep.engine import processors
from sweep.errors import InputError


@dataclass(frozen=True)
class Options:
    overwrite: bool = False
    device: str = "auto"
    workers: int | None = None
    scheduler: str | None = None
    part: tuple[int, int] = (0, 1)

    def __post_init__(self) -> None:
        if self.device not in processors.CHOICES:
            raise InputError(f"device must be 'auto', 'cpu' or 'gpu', not {self.device!r}.")
        if self.workers is not None and not (
            isinstance(self.workers, int | np.integer) and self.workers >= 1
        ):
            raise InputError(f"workers must be a whole number from 1, not {self.workers!r}.")
        if self.workers is not None and self.scheduler is not None:
            raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")
        if self.overwrite and self.part[1] > 1:
            raise InputError(
                "--overwrite cannot go with --part, since each part would delete the others' "
                "work. Delete the cube first, or choose another output."
            )

    @property
    def uses_dask(self) -> bool:
        return self.workers is not None or self.scheduler is not None

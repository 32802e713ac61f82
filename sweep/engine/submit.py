"""Submitting a study, in such a way that a job that SLURM refuses costs no result."""

import os
import shutil
from pathlib import Path

from sweep.cube import prepare
from sweep.cube.store import Folder
from sweep.engine import slurm
from sweep.engine.runner import RunPlan


def submit(plan: RunPlan, script: str) -> str:
    """SLURM's answer. The cube is made first, so that jobs refuse a config that is edited later."""
    if not (plan.existing and plan.overwrite):
        cube = plan.cube()
        try:
            return slurm.sbatch(script)
        except OSError:
            if not plan.existing:
                prepare.remove(cube)
            raise
    if not (aside := _set_aside(plan)):
        answer = slurm.sbatch(script, hold=True)
        plan.cube()
        slurm.release(answer)
        return answer
    try:
        prepare.complete_metadata(plan.study, prepare.create(plan.study, plan.grid, plan.store))
        answer = slurm.sbatch(script)
    except BaseException:
        shutil.rmtree(plan.store.address, ignore_errors=True)
        aside.rename(plan.store.address)
        raise
    shutil.rmtree(aside)
    return answer


def _set_aside(plan: RunPlan) -> Path | None:
    """The old cube under another name, unless it is in a bucket or is a mount point."""
    if not isinstance(plan.store, Folder):
        return None
    path = plan.store.path
    try:
        return path.rename(path.with_name(f"{path.name}.old-{os.urandom(4).hex()}"))
    except OSError:
        return None

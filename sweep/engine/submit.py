"""Submitting a study, in such a way that no result is lost if SLURM refuses the job."""

import os
import shutil
from pathlib import Path

from sweep.cube import prepare
from sweep.cube.store import Folder
from sweep.engine import slurm
from sweep.engine.runner import RunPlan


def submit(plan: RunPlan, script: str) -> str:
    """Submit a job script, and return SLURM's answer.

    The cube is made before a job can start, so that jobs refuse a config that is edited later.
    """
    if plan.existing is None or not plan.overwrite:
        return _submit_without_replacing(plan, script)
    old_cube = _set_aside(plan)
    if old_cube is None:
        return _submit_held(plan, script)
    return _submit_or_restore(plan, script, old_cube)


def _submit_without_replacing(plan: RunPlan, script: str) -> str:
    cube = plan.cube()
    try:
        return slurm.sbatch(script)
    except OSError:
        if plan.existing is None:
            prepare.remove(cube)
        raise


def _submit_held(plan: RunPlan, script: str) -> str:
    """Replace the cube only once the job is accepted, and hold the job until that is done."""
    answer = slurm.sbatch(script, hold=True)
    job = slurm.job_in(answer)
    if job is None:
        raise OSError(
            "sbatch gave no job number, so the old cube is kept. Cancel any job that is now held, "
            "and remove --quiet or --test-only from cluster.directives"
        )
    plan.cube()
    slurm.release(job)
    return answer


def _submit_or_restore(plan: RunPlan, script: str, old_cube: Path) -> str:
    """Make the new cube and submit the job. If either fails, put the old cube back."""
    try:
        cube = prepare.create(plan.study, plan.grid, plan.store)
        prepare.complete_metadata(plan.study, cube)
        answer = slurm.sbatch(script)
    except BaseException:
        shutil.rmtree(plan.store.address, ignore_errors=True)
        old_cube.rename(plan.store.address)
        raise
    shutil.rmtree(old_cube)
    return answer


def _set_aside(plan: RunPlan) -> Path | None:
    """Rename the old cube, and return its new path. A bucket or a mount point gives None."""
    if not isinstance(plan.store, Folder):
        return None
    path = plan.store.path
    try:
        return path.rename(path.with_name(f"{path.name}.old-{os.urandom(4).hex()}"))
    except OSError:
        return None

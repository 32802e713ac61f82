"""`sweep.write_report`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sweep.outputs import format_of, path_of, replacing, save_workbook
from sweep.results.export import spare_schedule
from sweep.results.opening import Source, opened


def write_report(
    cube: Source,
    path: str | os.PathLike[str],
    *,
    select: Mapping[str, Any] | None = None,
    target: float | str | None = None,
) -> Path:
    """Write a calculation that can be checked and signed, as `sweep report` does.

    Args:
        cube: The path of a cube, or a dataset.
        path: An .html page or an .xlsx workbook. It is replaced only when the new one is complete.
        select: The part of the cube to use. It maps a coordinate's name to a value, a list of
            values, or a slice. A slice includes both its ends.
        target: The total damping ratio to require, in place of the study's `zeta`.

    Returns:
        The path of the file.

    Raises:
        InputError: `cube` is not a cube, or it lacks modes or samples that the verdict needs.

    Example:
        >>> import tempfile
        >>> damper = {"type": "viscous", "x": 0.02, "eta": 16}
        >>> cube = sweep.run({"modes": [1, 2], "dampers": {"d": damper}})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sweep.write_report(cube, f"{folder}/order.xlsx", target="0.5 %").name
        'order.xlsx'
    """
    file = path_of(path)
    write(cube, file, select or {}, target)
    return file


def write(cube: Source, path: Path, select: Mapping[str, Any], target: float | str | None) -> str:
    """Write the page or the workbook, as the path says, and return the verdict in a sentence."""
    suffix = format_of(path, (".html", ".htm", ".xlsx"))
    data = opened(cube)
    spare_schedule(data, path)
    if suffix == ".xlsx":
        from sweep.report.workbook import workbook_of

        book, verdict = workbook_of(data, select, target)
        with replacing(path) as partial:
            save_workbook(lambda: book, partial)
    else:
        from sweep.report.page import report_of

        page, verdict = report_of(data, select, target)
        with replacing(path) as partial:
            partial.write_text(page, encoding="utf-8", errors="replace")
    return verdict

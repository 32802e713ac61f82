"""The commands that turn a cube into a chart, a table or a report.

Each command imports what it needs when it runs, so that the others start quickly.
"""

import atexit
import gc
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from sweep.cli.printing import notify, say

_cube = click.argument("cube")
_select = click.option(
    "--select",
    metavar="NAME=VALUE",
    multiple=True,
    help="Keep one value, a list A,B,C, a range A..B, or the nearest ~A. May be repeated.",
)


def _pause_garbage_collection() -> None:
    """Pause the garbage collector, which saves about 18% of the time to draw a chart.

    Importing and drawing make many objects and little garbage.
    """
    gc.disable()
    atexit.register(gc.freeze)
    click.get_current_context().call_on_close(gc.enable)


def _output(formats: str) -> Callable[..., Any]:
    """Return the option that names the output file. `formats` is its help."""
    path = click.Path(path_type=Path, readable=False)
    return click.option("-o", "--output", type=path, metavar="FILE", required=True, help=formats)


class _KindOption(click.Option):
    """The option --kind. The table of kinds is slow to import, so only showing the help does so."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from sweep.charts.kinds import KINDS

        *others, last = KINDS
        self.help = f"{', '.join(others)} or {last}."
        return super().get_help_record(ctx)


@click.command()
@_cube
@_output("A .png, .svg or .pdf file.")
@click.option("--kind", cls=_KindOption, metavar="KIND")
@click.option(
    "--variable",
    metavar="NAME",
    multiple=True,
    help="What to draw; least_zeta is the worst mode, and margin its excess. May be repeated.",
)
@click.option("--x", metavar="NAME", help="The horizontal axis.")
@click.option("--y", metavar="NAME", help="The vertical axis of contours.")
@click.option("--lines", metavar="NAME", help="A line for each step of this axis.")
@click.option("--panels", metavar="NAME", help="A panel for each step of this axis.")
@_select
@click.option("--target", metavar="VALUE", help='A required value to draw, such as "0.5 %".')
@click.option("--title", help="In place of the study's name.")
@click.option("--size", metavar="WxH", help="The exact size in mm, such as 85x60.")
@click.option("--font-size", type=float, metavar="POINTS", help="Of labels, ticks and the legend.")
@click.option("--mono", is_flag=True, help="Greys only; lines differ by dash and marker.")
@click.option(
    "--footer/--no-footer",
    default=True,
    help="Without it, the title and the fixed values are printed for a caption.",
)
@click.option(
    "--normalise",
    is_flag=True,
    help="For damping, the papers' axes: zeta/x against n pi x eta. For sensitivities, each times "
    "its parameter, on one scale.",
)
def plot(cube: str, output: Path, select: tuple[str, ...], **options: Any) -> None:
    """Draw a chart of a cube.

    Whatever is left out is chosen to suit the cube, and printed on the figure.
    """
    _pause_garbage_collection()
    from sweep.charts import api
    from sweep.charts.finishing import MissingFontWarning
    from sweep.files.outputs import format_of, replacing
    from sweep.results import selecting

    suffix = format_of(output, (".png", ".svg", ".pdf"))
    with warnings.catch_warnings(record=True) as notices:
        figure = api.plot(cube, select=selecting.parse(select), **options)
    with replacing(output) as partial:
        api.save(figure, partial, suffix)
    if suffix == ".svg":  # Its viewer draws any characters that our fonts lack.
        notices = [notice for notice in notices if notice.category is not MissingFontWarning]
    notify(str(notice.message) for notice in notices)
    say(f"Wrote {output}")


@click.command()
@_cube
@_output("A .csv, .xlsx or .nc file.")
@click.option("--variable", metavar="NAME", multiple=True, help="Write only this. May be repeated.")
@_select
@click.option("--designs", is_flag=True, help="Write the design table: a row for each design.")
@click.option("--modes", is_flag=True, help="Write a row for each design and each checked mode.")
def export(
    cube: str, output: Path, variable: tuple[str, ...], select: tuple[str, ...], **tables: bool
) -> None:
    """Write a slice of a cube as CSV, xlsx or netCDF."""
    from sweep.cli.answer import conclusion
    from sweep.results import selecting
    from sweep.results.api import write_export

    amount, answer = write_export(cube, output, variable, selecting.parse(select), **tables)
    if answer is not None:
        say(*conclusion(answer))
    say(f"Wrote {amount} to {output}")


@click.command()
@_cube
@_output("An .html page, or an .xlsx workbook.")
@_select
@click.option("--target", metavar="VALUE", help='The total damping required, such as "0.5 %".')
def report(cube: str, output: Path, select: tuple[str, ...], target: str | None) -> None:
    """Write a calculation that can be checked and signed."""
    from sweep.report.api import write
    from sweep.results import selecting

    verdict = write(cube, output, selecting.parse(select), target)
    say(f"{verdict}\nWrote {output}")

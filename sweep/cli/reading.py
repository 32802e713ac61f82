"""The commands that turn a cube into a chart, a table or a report.

Each command imports what it needs when it runs, so that the others start quickly.
"""

import atexit
import gc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from sweep.cli.printing import notify, say

_cube = click.argument("cube")
_select = click.option(
    "--select",
    metavar="NAME=VALUE",
    multiple=True,
    help="Use only a part of the cube: one value (mode=1), a list (mode=1,2,3), a range "
    "(mode=1..4), or the nearest value (d_eta=~12). May be repeated.",
)


def _pause_garbage_collection() -> None:
    """Pause the garbage collector, which saves about 18% of the time to draw a chart.

    Importing and drawing make many objects and little garbage.
    """
    gc.disable()
    atexit.register(gc.freeze)
    click.get_current_context().call_on_close(gc.enable)


@contextmanager
def _warnings_as_notices() -> Iterator[None]:
    from sweep.results.provenance import ChangedFileWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ChangedFileWarning)
        yield
    notify(dict.fromkeys(str(warning.message) for warning in caught))


def _output(formats: str) -> Callable[..., Any]:
    """Return the option that names the output file. `formats` is its help."""
    path = click.Path(path_type=Path, readable=False)
    return click.option("-o", "--output", type=path, metavar="FILE", required=True, help=formats)


class _KindOption(click.Option):
    """The option --kind. The table of kinds is slow to import, so only showing the help does so."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from sweep.charts.kinds import KINDS

        *others, last = KINDS
        self.help = f"The kind of chart: {', '.join(others)} or {last}."
        return super().get_help_record(ctx)


@click.command()
@_cube
@_output("A .png, .svg or .pdf file.")
@click.option("--kind", cls=_KindOption, metavar="KIND")
@click.option(
    "--variable",
    metavar="NAME",
    multiple=True,
    help="The result to draw, such as zeta, least_zeta (the total damping of the worst mode) or "
    "margin. May be repeated.",
)
@click.option("--x", metavar="NAME", help="The parameter on the horizontal axis.")
@click.option("--y", metavar="NAME", help="The parameter on the vertical axis of a contour chart.")
@click.option("--lines", metavar="NAME", help="Draw one line for each value of this parameter.")
@click.option("--panels", metavar="NAME", help="Draw one panel for each value of this parameter.")
@_select
@click.option(
    "--target", metavar="VALUE", help='Draw a line at this required value, such as "0.5 %".'
)
@click.option("--title", help="The chart's title. The default is the study's title or name.")
@click.option("--size", metavar="WxH", help="The width and height in mm, such as 85x60.")
@click.option(
    "--font-size",
    type=float,
    metavar="POINTS",
    help="The font size of the labels, ticks and legend.",
)
@click.option(
    "--mono", is_flag=True, help="Use only greys. Lines then differ by their dashes and markers."
)
@click.option(
    "--footer/--no-footer",
    default=True,
    help="With --no-footer, the title and the fixed values are left off the chart. They are "
    "shown in the terminal instead, for use in a caption.",
)
@click.option(
    "--normalise",
    is_flag=True,
    help="Draw the damping on the dimensionless axes that most papers use. With --kind "
    "sensitivity, multiply each derivative by its parameter, so that all have one scale.",
)
def plot(cube: str, output: Path, select: tuple[str, ...], **options: Any) -> None:
    """Draw a chart of a cube.

    Only -o is required. The other options have defaults that suit the cube. The chart's footer
    lists the values of the parameters that are not drawn.
    """
    _pause_garbage_collection()
    from sweep.charts import api
    from sweep.charts.finishing import MissingFontWarning
    from sweep.outputs import format_of, replacing
    from sweep.results import selecting

    suffix = format_of(output, (".png", ".svg", ".pdf"))
    with _warnings_as_notices():
        if suffix == ".svg":  # Its viewer draws any characters that our fonts lack.
            warnings.simplefilter("ignore", MissingFontWarning)
        figure = api.plot(cube, select=selecting.parse(select), **options)
    with replacing(output) as partial:
        api.save(figure, partial, suffix)
    say(f"Wrote {output}")


@click.command()
@_cube
@_output("A .csv, .xlsx or .nc file.")
@click.option(
    "--variable", metavar="NAME", multiple=True, help="Write only this variable. May be repeated."
)
@_select
@click.option("--designs", is_flag=True, help="Write the design table: a row for each design.")
@click.option("--modes", is_flag=True, help="Write a row for each design and each checked mode.")
def export(
    cube: str, output: Path, variable: tuple[str, ...], select: tuple[str, ...], **tables: bool
) -> None:
    """Write a cube, or a part of it, as CSV, xlsx or netCDF."""
    from sweep.cli.conclusion import conclusion
    from sweep.results import selecting
    from sweep.results.api import write_export

    with _warnings_as_notices():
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
    """Write a report that can be checked and signed."""
    from sweep.report.api import write
    from sweep.results import selecting

    with _warnings_as_notices():
        verdict = write(cube, output, selecting.parse(select), target)
    say(f"{verdict}\nWrote {output}")

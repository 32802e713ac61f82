"""The ``sweep`` command. Each command imports what it needs, so that all start quickly."""

from typing import Any

import click

from sweep.cli import examples, init, reading, running
from sweep.cli.printing import BAD_INPUT, BROKEN, fail, reason
from sweep.errors import InputError
from sweep.runtime import process, progress

_COMMANDS = [
    running.run,
    running.check,
    running.info,
    running.submit,
    reading.plot,
    reading.export,
    reading.report,
    init.init,
    examples.examples,
]


class _Commands(click.Group):
    """Shows that a slow command is alive, and turns errors into a message and an exit code."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Say where the manual is. Its path is never wrapped, so that it can be copied."""
        formatter.write_paragraph()
        formatter.write_text("`sweep examples` copies the manual to a folder. Its first page is:")
        formatter.write(f"  {examples.bundled() / 'README.md'}\n")

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with progress.shown("Working"):
                return super().invoke(ctx)
        except InputError as error:
            fail(BAD_INPUT, str(error))
        except BrokenPipeError:
            raise  # click ends quietly when the reader of our output has gone.
        except (OSError, MemoryError) as error:
            fail(BROKEN, reason(error))


@click.group(
    cls=_Commands, commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="cable-sweep")
def main() -> None:
    """Exact damping of stay cables with dampers, for millions of designs at once.

    \b
    Exit codes:
      0  The command finished. The designs may still fail: read the verdict.
      1  The run stopped early. Run the same command again to resume.
      2  The input is wrong, and nothing was written.
      3  The run finished, but the solver failed at some points.
    """
    process.adopt()
    # JAX would reserve most of a free GPU, and fail on a busy one. Only a run has use for a GPU,
    # and the jobs of `submit` inherit this process's environment.
    if click.get_current_context().invoked_subcommand not in ("run", "submit"):
        process.leave_gpus_alone()

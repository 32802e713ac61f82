"""`sweep init`."""

from pathlib import Path

import click

from sweep.cli.printing import command_line, say
from sweep.errors import InputError
from sweep.files import atomic


@click.command()
@click.argument("config", type=click.Path(path_type=Path, readable=False), required=False)
@click.option(
    "--template",
    type=click.Choice(["cable", "bridge"]),
    default="cable",
    help="One cable (the default), or a bridge with a schedule of stays.",
)
def init(config: Path | None, template: str) -> None:
    """Write an example config for you to edit.

    An existing file is never replaced.
    """
    from importlib.resources import files

    if config is None:
        config = Path(f"{template}.toml")
    if config.suffix.lower() != ".toml":
        raise InputError(f"{config}: give the name of a .toml file, such as {template}.toml.")
    templates = files("sweep.cli") / "templates"
    if not create(config, (templates / f"{template}.toml").read_bytes()):
        raise InputError(f"{config} exists already. Give another name: sweep init NAME.toml")
    say(f"Wrote {config}")
    if template == "bridge":
        schedule = config.with_name("stays.csv")
        if create(schedule, (templates / schedule.name).read_bytes()):
            say(f"Wrote {schedule}, with invented stays")
        else:
            say(f"Kept your {schedule}")
    say("Put in your own values, and then run these commands:", *_next_commands(config))


def _next_commands(config: Path) -> list[str]:
    """Return the commands that take a config to a chart and a report."""
    cube = Path("outputs", f"{config.stem}.zarr")
    commands: list[list[object]] = [
        ["run", config],
        ["plot", cube, "-o", cube.with_suffix(".png")],
        ["report", cube, "-o", cube.with_suffix(".html")],
    ]
    return [f"  {command_line('sweep', *words)}" for words in commands]


def create(path: Path, content: bytes) -> bool:
    """Write a new file. Return False if something is at the path already."""
    if path.exists() or path.is_symlink():
        return False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return atomic.create(path, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None

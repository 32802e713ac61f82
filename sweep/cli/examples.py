"""`sweep examples`."""

from pathlib import Path

import click

from sweep.cli.init import create
from sweep.cli.printing import command_line, say
from sweep.errors import InputError
from sweep.inputs.messages import plural

_PATTERNS = (
    "README.md",
    "configs/**/*.toml",
    "configs/*.csv",
    "configs/*.py",
    "docs/*.md",
    "docs/*.png",
    "notebooks/*.ipynb",
)


def bundled() -> Path:
    """Return the folder with the examples and the manual: in a wheel, or else in a checkout."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "bundled"
    return in_wheel if in_wheel.is_dir() else package.parent


@click.command()
@click.argument("folder", type=click.Path(path_type=Path, readable=False))
def examples(folder: Path) -> None:
    """Copy the examples and the manual to a folder. No file is ever replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    source = bundled()
    if not (source / "configs").is_dir():
        raise InputError("This installation has no examples. Install cable-sweep again with pip.")
    files = [file for pattern in _PATTERNS for file in sorted(source.glob(pattern))]
    written = sum(create(folder / file.relative_to(source), file.read_bytes()) for file in files)
    say(f"Wrote {plural(written, 'file')} to {folder}")
    if written < len(files):
        say(f"Kept {plural(len(files) - written, 'file')} that you had there already")
    first = command_line("sweep", "run", folder / "configs" / "office.toml")
    say(f"The manual starts at {folder / 'README.md'}. For a first design:", f"  {first}")

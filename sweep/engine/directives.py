"""Reading the sbatch options that a user gives in `cluster.directives`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

MEMORY = {"--mem", "--mem-per-cpu", "--mem-per-gpu"}

# Options whose names start like this ask for processors, memory, devices or whole nodes.
_RESOURCES = (
    "--contiguous",
    "--core",
    "--cpu",
    "--exclusive",
    "--extra-node-info",
    "--gpu",
    "--gres",
    "--hint",
    "--mem",
    "--mincpus",
    "--node",
    "--ntasks",
    "--sockets",
    "--thread",
    "--tmp",
    "--tres",
)
_LONG_NAMES = {
    "-B": "--extra-node-info",
    "-c": "--cpus-per-task",
    "-F": "--nodefile",
    "-G": "--gpus",
    "-M": "--clusters",
    "-N": "--nodes",
    "-n": "--ntasks",
    "-S": "--core-spec",
    "-w": "--nodelist",
    "--cluster": "--clusters",
}
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")
"""Spaces separate the words of a line, except between quotes."""


class SbatchOption(NamedTuple):
    name: str
    """With its dashes, and in its long form if it is one of `_LONG_NAMES`."""
    value: str
    text: str
    """The option and its value, as the user wrote them."""


def names(lines: Sequence[str]) -> set[str]:
    """Return the names of the options in these lines."""
    return {option.name for option in _options(lines)}


def clusters(lines: Sequence[str]) -> list[str]:
    """Return the clusters that the lines name. The last such option counts, as it does in SLURM."""
    values = [option.value for option in _options(lines) if option.name == "--clusters"]
    return values[-1].split(",") if values else []


def without_resources(lines: Sequence[str]) -> list[str]:
    """Return a line for each option that does not ask for resources, such as a QOS or a cluster."""
    return [option.text for option in _options(lines) if not _asks_for_resources(option.name)]


def _asks_for_resources(name: str) -> bool:
    abbreviated = any(resource.startswith(name) for resource in _RESOURCES)  # such as --exclus
    return abbreviated or name.startswith(_RESOURCES)


def _options(lines: Sequence[str]) -> Iterator[SbatchOption]:
    """Yield each option. A line may hold several, and may end in a comment."""
    for line in lines:
        groups: list[list[str]] = []
        for word in _WORD.findall(line):
            if word.startswith("#"):
                break
            if word.startswith("-") or not groups:
                groups.append([word])
            else:
                groups[-1].append(word)
        yield from map(_option, groups)


def _option(words: list[str]) -> SbatchOption:
    """Read any of the forms --name=value, --name value, -nvalue and -n value."""
    first, *later = words
    if first.startswith("--"):
        name, _, value = first.partition("=")
    else:
        name, value = first[:2], first[2:]
    if later and not value:
        value = later[0]
    return SbatchOption(_LONG_NAMES.get(name, name), value.strip("\"'"), " ".join(words))

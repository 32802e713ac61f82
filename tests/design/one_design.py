"""The designs under `faults/`, and the one row of results that such a design has."""

import tomllib
from pathlib import Path

import sweep
from sweep import Verdict

FAULTS = Path(__file__).parent / "faults"
STRING = {"length": 100, "tension": 2.4e6, "mass": 60}


def config_of(name):
    return tomllib.loads((FAULTS / f"{name}.toml").read_text("utf-8"))


def row_of(config):
    cube = sweep.run(config_of(config) if isinstance(config, str) else config)
    (row,) = sweep.designs(cube).to_dict("records")
    assert row["verdict"] == Verdict(cube.get("verdict_rounded", cube.verdict).item()).name.lower()
    assert row["independent_check"] == ("not checked" if row["verdict"] == "unknown" else "agrees")
    return row

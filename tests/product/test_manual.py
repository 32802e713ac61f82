"""The manual's examples run as a reader would follow them, and its links lead somewhere.

docs/contributing.md says how to write an example.
"""

import os
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from sweep.study.load import load_study
from tests.oracles import elements

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: page.read_text("utf-8") for name, page in PAGES.items()}

BLOCK = re.compile(
    r"(?:\sas\s`(?P<file>\w+\.\w+)`:\n\n)?"
    r"^```(?P<language>\w+)\n(?P<text>.*?)^```\n"
    r"(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


class Block(NamedTuple):
    file: str
    """The name under which the reader is told to save it, if any."""
    language: str
    text: str
    shown: str
    """What the page shows as its output."""

    @property
    def has_commands(self):
        return self.language == "sh" and self.text.startswith("sweep ")


def blocks_of(text):
    return [Block(*match.groups("")) for match in BLOCK.finditer(text)]


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def examples():
    """Each page with something to run. Each recipe must work by itself, so it counts as a page."""
    texts = {name: text for name, text in TEXTS.items() if name != "recipes.md"}
    for recipe in TEXTS["recipes.md"].split("\n## ")[1:]:
        texts[f"recipes.md#{anchor_of(recipe.splitlines()[0])}"] = recipe
    return {
        name: blocks_of(text)
        for name, text in texts.items()
        if any(block.has_commands or block.language == "python" for block in blocks_of(text))
    }


EXAMPLES = examples()


@pytest.fixture
def slurm_that_accepts_jobs(tmp_path, monkeypatch):
    """tests/engine/test_submit.py also runs the jobs."""
    programs = tmp_path / "slurm"
    programs.mkdir()
    for name, script in {"sbatch": "echo Submitted batch job 1", "scontrol": ""}.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.usefixtures("slurm_that_accepts_jobs", "precision_restored")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_the_page_shows(name, command, tmp_path, capsys):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    variables = {}
    for block in EXAMPLES[name]:
        printed = ""
        if block.file:
            (tmp_path / block.file).write_text(block.text, "utf-8")
        elif block.has_commands:
            printed = "".join(command(*shlex.split(line)[1:]) for line in block.text.splitlines())
        elif block.language == "python":
            exec(compile(block.text, name, "exec"), variables)
            printed = capsys.readouterr().out
        assert set(block.shown.splitlines()) - {"..."} <= set(printed.splitlines())


@pytest.mark.parametrize("name", ["README.md", "tutorial.md", "tutorial_paper.md", "modes.md"])
def test_the_output_that_a_page_shows_is_found(name):
    assert any(block.has_commands and block.shown for block in EXAMPLES[name])


def test_every_recipe_runs():
    for heading in re.findall(r"^## (.*)", TEXTS["recipes.md"], re.M):
        assert f"recipes.md#{anchor_of(heading)}" in EXAMPLES


def test_the_example_of_checked_modes_agrees_with_finite_elements():
    damper = {"type": "viscous", "x": 0.12, "eta": 120e3 / np.sqrt(60 * 2400e3)}
    roots = elements.Model([damper]).roots()
    roots = roots[roots.real > 1][:5]
    hertz, percent = roots.real / np.pi, 100 * roots.imag / np.abs(roots)
    assert np.rint(hertz).tolist() == [1, 2, 3, 5, 6]
    assert percent[:3].min() > 1
    assert f"from 4 Hz to {hertz[3]:.2f} Hz" in TEXTS["modes.md"]
    assert hertz[4] > 5.5 and "The roots above 5.5 Hz were not asked for" in TEXTS["modes.md"]
    assert f" {np.floor(percent[3] * 1e4) / 1e4} " in TEXTS["modes.md"]


def unsaved_configs(name):
    """The configs that a page shows without running them, unless they need a schedule."""
    texts = [b.text for b in blocks_of(TEXTS[name]) if b.language == "toml" and not b.file]
    return [text for text in texts if "{ column" not in text and "dampers" in tomllib.loads(text)]


@pytest.mark.parametrize("name", [name for name in PAGES if unsaved_configs(name)])
def test_configs_load(name, tmp_path):
    for text in unsaved_configs(name):
        (tmp_path / "example.toml").write_text(text, "utf-8")
        assert load_study(tmp_path / "example.toml").layout.mounts


def test_the_tutorial_shows_its_files_as_they_are():
    for name in ("office_stays.csv", "office.toml"):
        assert f"```text\n{(ROOT / 'configs' / name).read_text('utf-8')}```" in TEXTS["tutorial.md"]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = PAGES[name]
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[name]):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in map(anchor_of, headings)


def test_the_readme_links_to_every_page():
    assert {name for name in PAGES if f"(docs/{name})" not in TEXTS["README.md"]} == {"README.md"}


def test_the_tables_of_keys_are_current():
    """If not, run `python docs/tables.py`."""
    page = TEXTS["config.md"]
    assert runpy.run_path(str(ROOT / "docs" / "tables.py"))["current"](page) == page

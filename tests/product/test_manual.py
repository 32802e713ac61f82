"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import jax
import pytest

from sweep.study.load import load_study

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[name].read_text("utf-8"), re.S | re.M)


def whole_configs(name):
    """Fragments start with a table's name."""
    return [text for text in blocks(name, "toml") if not text.startswith("[")]


@pytest.mark.parametrize("name", [name for name in PAGES if whole_configs(name)])
def test_configs_load(name, tmp_path):
    for text in whole_configs(name):
        (tmp_path / "example.toml").write_text(text, "utf-8")
        assert load_study(tmp_path / "example.toml").layout.mounts


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "python")])
def test_python_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, x64 = {}, jax.enable_x64.value
    try:
        for text in blocks(name, "python"):
            exec(compile(text, name, "exec"), names)
    finally:
        jax.config.update("jax_enable_x64", x64)
    assert "sweep" in names


@pytest.mark.parametrize("name", ["README.md", "tutorial.md", "tutorial_paper.md"])
def test_commands_print_what_the_page_shows(name, command, tmp_path):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    for text in whole_configs(name):
        (tmp_path / "stay.toml").write_text(text, "utf-8")
    page, ran = PAGES[name].read_text("utf-8"), 0
    for lines, shown in re.findall(
        r"^```sh\n(sweep .*?)^```\n(?:\n```text\n(.*?)^```)?", page, re.S | re.M
    ):
        printed = "".join(command(*shlex.split(line)[1:]) for line in lines.splitlines())
        assert set(shown.splitlines()) - {"..."} <= set(printed.splitlines())
        ran += bool(shown)
    assert ran


def test_the_tutorial_shows_its_files_as_they_are():
    shown = [text.strip() for text in blocks("tutorial.md", "text")[:2]]
    files = [ROOT / "configs" / name for name in ("office_stays.csv", "office.toml")]
    assert shown == [path.read_text("utf-8").strip() for path in files]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = PAGES[name]
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_tables_of_keys_are_current():
    """If not, run `python docs/tables.py`."""
    page = PAGES["config.md"].read_text("utf-8")
    assert runpy.run_path(str(ROOT / "docs" / "tables.py"))["current"](page) == page

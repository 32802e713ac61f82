"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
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

"""The configs, the templates and the notebooks."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

from sweep.cli.reading import plot
from sweep.study.load import load_study

ROOT = Path(__file__).parents[2]
CONFIGS = sorted((ROOT / "configs").rglob("*.toml"))
DRAW_ALL = runpy.run_path(str(ROOT / "configs" / "draw_all.py"))


def test_every_config_loads_and_its_chart_options_parse():
    for config in CONFIGS:
        assert load_study(config).sizes["mode"] >= 1
        for options in DRAW_ALL["charts_of"](config):
            plot.make_context("plot", ["cube", "-o", "chart.png", *options])


def test_every_figure_of_the_papers_has_a_config_that_names_it():
    figures = {"li": (3, 9), "nguyen": (3, 12), "hoang": (2, 3), "wang": (2, 9)}
    for author, (first, last) in figures.items():
        for number in range(first, last + 1):
            text = (ROOT / f"configs/papers/{author}_fig{number}.toml").read_text(encoding="utf-8")
            assert re.match(rf"# {author.title()}.* Fig\. {number}:", text)


def test_draw_all_writes_a_figure(command, tmp_path):
    DRAW_ALL["main"]("li_fig8")
    assert [path.name for path in tmp_path.glob("outputs/figures/*")] == ["li_fig8.png"]


def test_init_gives_working_configs_and_replaces_nothing(command, tmp_path):
    assert "sweep run cable.toml" in command("init")
    assert not load_study("cable.toml").notices
    text = (tmp_path / "cable.toml").read_text(encoding="utf-8")
    assert "exists already" in command("init", "--template", "bridge", "cable.toml", code=2)
    assert [path.name for path in tmp_path.iterdir()] == ["cable.toml"]
    assert (tmp_path / "cable.toml").read_text(encoding="utf-8") == text

    # Every suggestion in the comments works too.
    text = re.sub(r"(?m)^(distance|c) = .*\n", "", text)
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# +(?=\w+ = |\[)", "", text), encoding="utf-8")
    assert set(load_study("all.toml").free) == {"damper_distance", "damper_c"}

    command("init", "--template", "bridge")
    assert not load_study("bridge.toml").notices
    (tmp_path / "stays.csv").write_text("mine")
    assert "Kept your stays.csv" in command("init", "--template", "bridge", "other.toml")
    assert (tmp_path / "stays.csv").read_text() == "mine"


@pytest.mark.usefixtures("precision_restored")
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, tmp_path, monkeypatch):
    """Its code runs, here and not in a kernel, and its stored outputs are fit to read."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells) and path.stat().st_size < 400_000
    assert any("image/png" in output.get("data", {}) for output in outputs)
    texts = [o.get("text", "") + o.get("data", {}).get("text/plain", "") for o in outputs]
    assert not re.search(r"(^|[\s'\"])/\w+/|Traceback", " ".join(texts))
    variables = {}
    exec("\n".join(cell.source for cell in cells), variables)
    if path.stem == "1_slicing_a_cube":
        assert_sliders_select(variables["show"])


def assert_sliders_select(show):
    """A widget hides its function's errors, so look at the chart that it last drew."""
    stiffness, position = show.widget.kwargs_widgets
    stiffness.value, position.value = 1000, 0.05
    assert "k̄ = 1000" in show.widget.result.caption
    assert "x/L = 0.05" in show.widget.result.caption

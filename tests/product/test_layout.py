"""The package as an editor, a type checker and a maintainer see it."""

import ast
import doctest
import graphlib
import inspect
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import jax
import numpy as np
import pytest
from mypy import api as mypy

import sweep
from sweep.physics.devices import DEVICES

ROOT = Path(__file__).parents[2]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in ROOT.glob("sweep/**/*.py")
}
FUNCTIONS = [name for name in sweep.__all__ if inspect.isfunction(getattr(sweep, name))]


def test_no_class_name_is_used_twice():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_imports_run_in_a_circle():
    def imported(tree):
        for node in ast.walk(tree):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in TREES else node.module

    graph = {name: set(imported(tree)) for name, tree in TREES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(TREES)


def test_only_its_record_and_its_public_function_name_a_device():
    naming = {
        name
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and node.value in (*DEVICES, "mu") and name != "sweep"
    }
    naming.discard("sweep.inputs.slots")  # It lists the keys of the first release, and never grows.
    naming -= {"sweep.check.networks", "sweep.check.printed"}  # The second model has its own.
    assert naming == {"sweep.physics.devices", "sweep.physics.quantities", "sweep.solve.dampers"}


def test_the_command_starts_without_jax():
    code = (
        "import sys, sweep.cli, sweep.cli.conclusion, sweep.study.load; print('jax' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_mypy_sees_real_types(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    lines = ["import sweep", *(f"reveal_type(sweep.{name})" for name in sweep.__all__), "sweep.rnu"]
    (tmp_path / "user.py").write_text("\n".join(lines))
    found = mypy.run([str(tmp_path / "user.py")])[0]
    types = re.findall(r'Revealed type is "(.*)"', found)
    assert len(types) == len(sweep.__all__) and all(text.startswith("def (") for text in types)
    assert not any(re.search(r"(: |-> )Any\b", text) for text in types)
    assert 'has no attribute "rnu"' in found


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_all_and_its_example_runs(name):
    function = getattr(sweep, name)
    text = inspect.getdoc(function)
    assert all(f"\n    {argument}: " in text for argument in inspect.signature(function).parameters)
    assert "Returns:" in text and re.search("Raises:|Nothing is raised", text)
    names = {"sweep": sweep, "jax": jax, "np": np}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


LAYERS = """errors status check files runtime outputs physics inputs solve wind schedule study
    kernels design cube results charts report engine cli __main__""".split()  # noqa: SIM905
"""Each imports only from those before it, except for the sake of a type annotation."""
APART = {
    "check": LAYERS,
    "charts": ["kernels", "solve"],
    "cube": ["design", "kernels"],
    "engine": ["charts", "report"],
}


def imported_by(package):
    names = set()
    for name, tree in TREES.items():
        if not f"{name}.".startswith(f"sweep.{package}."):
            continue
        for_types = [node for node in tree.body if "TYPE_CHECKING:" in ast.unparse(node)]
        for node in (n for top in tree.body if top not in for_types for n in ast.walk(top)):
            if isinstance(node, ast.ImportFrom):
                assert not node.level
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
    return {name.split(".")[1] for name in names if name.startswith("sweep.")} - {package}


def test_every_folder_has_a_layer():
    assert {name.split(".")[1] for name in TREES if name != "sweep"} == set(LAYERS)


@pytest.mark.parametrize("package", LAYERS)
def test_nothing_imports_upwards(package):
    allowed = set(LAYERS[: LAYERS.index(package)]) - set(APART.get(package, ()))
    assert imported_by(package) <= allowed


def test_only_the_schema_parses_a_cube_s_settings():
    files = [path for path in ROOT.glob("sweep/**/*.py") if '["study"]' in path.read_text("utf-8")]
    assert [path.name for path in files] == ["schema.py"]

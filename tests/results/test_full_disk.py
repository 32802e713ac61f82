"""An output is written whole or not at all."""

import subprocess
import sys
import zipfile

import openpyxl
import pytest

from sweep.outputs import write_rows

# A limit on the size of files makes a write fail as a full disk does. A new process shows whether
# a library prints errors of its own, or crashes at the end.
SCRIPT = """
import resource, sys
from sweep.cli import main

def command(*arguments):
    try:
        main(arguments)
    except SystemExit as end:
        return end.code

command("run", "study.toml", "-o", "c.zarr")
print("start", file=sys.stderr)
for limit in (2_000, 20_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    for name in sys.argv[1:]:
        assert command(name.partition(".")[0], "c.zarr", "-o", name) == 1, name
"""
CONFIG = """
method = "asymptotic"
modes = [1, 2]
dampers.d = { type = "viscous", x = 0.02, eta = { linear = [1, 20], num = 700 } }
"""


@pytest.mark.slow
def test_a_full_disk_gives_one_line_and_keeps_the_old_file(tmp_path):
    pytest.importorskip("resource")
    names = ["export.csv", "export.xlsx", "export.nc", "report.xlsx", "plot.png"]
    (tmp_path / "study.toml").write_text(CONFIG)
    for name in names:
        (tmp_path / name).write_text("old")
    command = [sys.executable, "-c", SCRIPT, *names]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Wrote" not in done.stdout, done.stderr
    lines = done.stderr.partition("start\n")[2].splitlines()
    lines = [line for line in lines if not line.startswith(("Working", "Writing"))]
    assert [line.split(": ")[1] for line in lines] == 2 * names, done.stderr
    assert all(line.endswith("The old file is unchanged.") for line in lines)
    assert all((tmp_path / name).read_text() == "old" for name in names)
    assert not [*tmp_path.glob(".*")]


@pytest.mark.parametrize("name", ["S_x0041_1", "_x0041__x005F_", "=_x000D_ a"])
def test_a_name_like_an_escape_stays_itself_in_a_workbook(name, tmp_path):
    write_rows(tmp_path / "a.xlsx", ["name"], [[name]], {})
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"].value == name
    # By ECMA-376 (ST_Xstring), a reader decodes _xHHHH_ in each text element.
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        assert not any(b"_x00" in book.read(part) for part in book.namelist())

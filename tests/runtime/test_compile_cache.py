"""The compile cache may save time, and must never change a result."""

import dataclasses
import functools
import json
import os
import platform
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import jax
import jaxlib
import numpy as np
import pytest

import sweep
from sweep.kernels import programs
from sweep.kernels.batch import Kernel
from sweep.physics import stiffness  # noqa: F401 (it lets a damper pass through JAX)
from sweep.physics.devices import DEVICES, Part, spring
from sweep.physics.system import Damper
from sweep.runtime import cache_folder, compile_cache, source
from sweep.runtime.describe import NotDescribable, describe

posix_only = pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("SWEEP_NO_CACHE", raising=False)
    monkeypatch.setattr(source, "digest", lambda: "one version")
    monkeypatch.setattr(compile_cache, "_usable_folder", cache_folder.find)
    return cache_folder.find()


def times(factor, identity="program"):
    """Ask for a program that multiplies. If an earlier one is loaded, its factor is returned."""

    def compile_it(name):
        def multiply(x):
            return factor * x

        multiply.__name__ = name
        return jax.jit(multiply).lower(np.float32(1)).compile()

    program = compile_cache.load_or_compile(identity, jax.devices("cpu")[0], compile_it)
    return float(program(np.float32(1)))


def test_an_entry_is_loaded_only_for_its_own_program(folder):
    assert times(2) == 2
    assert times(3) == 2
    (first,) = folder.iterdir()
    assert times(5, "another") == 5
    (second,) = set(folder.iterdir()) - {first}
    shutil.copy(second, first)
    assert times(7) == 7


@pytest.mark.parametrize("module", [jax, jaxlib, np])
def test_another_version_of_a_library_compiles_again(folder, monkeypatch, module):
    times(2)
    monkeypatch.setattr(module, "__version__", "99")
    assert times(3) == 3


@pytest.mark.parametrize(
    "setting",
    [
        lambda: jax.default_matmul_precision("bfloat16"),
        lambda: jax.numpy_dtype_promotion("strict"),
        lambda: jax.threefry_partitionable(False),
    ],
)
def test_other_settings_of_the_caller_compile_again(folder, setting):
    times(2)
    with setting():
        assert times(3) == 3
    assert times(5) == 2


@posix_only
@pytest.mark.parametrize("mode", [0o777, 0o770, 0o702])
@pytest.mark.parametrize("part", ["folder", "entry"])
def test_what_others_can_write_to_is_not_loaded(folder, part, mode):
    times(2)
    (entry,) = folder.iterdir()
    (folder if part == "folder" else entry).chmod(mode)
    assert times(3) == 3


@posix_only
def test_the_folder_of_another_user_is_not_used(folder, monkeypatch):
    monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    assert cache_folder.find() is None


@posix_only
def test_the_cache_works_under_a_generous_umask(folder):
    previous = os.umask(0)
    try:
        assert (times(2), times(3)) == (2, 2)
    finally:
        os.umask(previous)


def test_pruning_counts_bytes_and_spares_subfolders_and_entries_in_use(folder, monkeypatch):
    times(2)
    (entry,) = folder.iterdir()
    subfolder = folder / "xla_gpu_per_fusion_autotune_cache_dir"
    subfolder.mkdir()
    oldest, old, recent = subfolder / "a", folder / "b", subfolder / "c"
    for second, path in enumerate([entry, oldest, old, recent], 1):
        if path != entry:
            path.write_bytes(bytes(1000))
        os.utime(path, (second, second))
    assert times(3) == 2
    assert entry.stat().st_mtime > 100
    monkeypatch.setattr(cache_folder, "MOST_BYTES", entry.stat().st_size + 1500)
    cache_folder.prune(folder)
    assert set(folder.rglob("*")) == {entry, subfolder, recent}


def test_unlike_processors_do_not_share_a_folder(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(cache_folder, "_CPU_INFO", tmp_path / "cpuinfo")
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    folders = [cache_folder.find()]
    monkeypatch.setattr(np, "show_config", lambda mode: {"SIMD Extensions": {"found": ["NEW"]}})
    folders.append(cache_folder.find())
    monkeypatch.setattr(platform, "node", lambda: "another machine")
    folders.append(cache_folder.find())
    for flags in ("sse2", "sse2 avx2"):
        (tmp_path / "cpuinfo").write_text(f"processor\t: 0\nflags\t\t: {flags}\n")
        folders.append(cache_folder.find())
    assert len(set(folders)) == 5


def test_the_folder_of_a_mac_follows_its_chip_and_not_its_network(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(cache_folder, "_CPU_INFO", tmp_path / "absent")
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "processor", lambda: "arm")

    def folder_of(host, chip):
        monkeypatch.setattr(platform, "node", lambda: host)
        monkeypatch.setattr(subprocess, "check_output", lambda command, text: f"{chip}\n")
        return cache_folder.find()

    at_home = folder_of("laptop.local", "Apple M4")
    assert at_home == folder_of("dhcp-17.example.org", "Apple M4")
    assert at_home != folder_of("laptop.local", "Apple M1")


@pytest.mark.parametrize("moved", ["experimental.serialize_executable", "extend.backend"])
def test_a_jax_that_has_moved_a_module_only_compiles_again(folder, monkeypatch, moved):
    times(2)
    monkeypatch.setitem(sys.modules, f"jax.{moved}", None)
    monkeypatch.delattr(f"jax.{moved}")
    runpy.run_path(compile_cache.__file__)
    assert times(3) == 3


@pytest.mark.parametrize("new_process", [False, True])
def test_a_device_never_gets_the_kernel_of_another_with_its_name(folder, monkeypatch, new_process):
    kernel = Kernel(spring)
    damper = Damper("mine", 0.1, {"k_bar": np.array([6.0]), "eta": 1.0, "force_bar": 1.0})
    viscous = DEVICES["viscous"]
    records = [
        (viscous, 6),
        (DEVICES["friction"], 6),
        (dataclasses.replace(viscous, parts=lambda p: (Part(k=p["k_bar"]),) * 2), 3),
        (dataclasses.replace(viscous, parts=lambda p: (Part(k=p["k_bar"]),) * 3), 2),
    ]
    monkeypatch.setattr(programs, "_executables", {})
    # JAX keeps a trace until its function is collected. A mock holds on to all its arguments.
    monkeypatch.setattr(jax, "jit", Mock(wraps=jax.jit))
    for record, expected in records:
        monkeypatch.setitem(DEVICES, "mine", record)
        if new_process:
            programs._executables.clear()
        assert kernel(damper) == pytest.approx(expected)
    assert len(list(folder.glob("kernel-*"))) == 2  # Only the package's own laws are stored.


def test_functions_with_one_name_are_told_apart():
    from sweep.files import atomic

    assert describe(functools.partial(atomic.write, 1)) != describe(
        functools.partial(atomic.write, 2)
    )
    assert "sweep.files.atomic.write" in describe((atomic.write,))

    @dataclasses.dataclass
    class Law:
        def __call__(self):
            return 2

    disguised = functools.wraps(atomic.write)(lambda: 2)
    for outside in (times, object(), (1, lambda: 2), Law(), Law().__call__, disguised):
        with pytest.raises(NotDescribable):
            describe(outside)


STUDY = {
    "method": "asymptotic",
    "modes": [1],
    "dampers": {"d": {"type": "viscous", "x": 0.02, "eta": [1 / (np.pi * 0.02)]}},
}
"""At this η the closed form has its peak, ζ = x/2."""

CALLER = f"""
import json, os, pathlib, sys, jax, jax.monitoring, sweep, sweep.engine.compute
jax.devices()
exec(sys.argv[1])
compiled = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: compiled.append(event))
before = jax.config.values, dict(os.environ)
zeta = sweep.run({STUDY!r}).zeta.item()
assert (jax.config.values, dict(os.environ)) == before
print(json.dumps([zeta, any("backend_compile" in event for event in compiled)]))
"""


def test_sweep_run_uses_the_cache_and_an_upgrade_under_it_stores_no_old_code(tmp_path):
    package = Path(sweep.__file__).parent
    shutil.copytree(package, tmp_path / "sweep", ignore=shutil.ignore_patterns("__pycache__"))
    env = os.environ | {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    for name in ("JAX_COMPILATION_CACHE_DIR", "SWEEP_NO_CACHE"):
        env.pop(name, None)

    def run(after_import=""):
        command = [sys.executable, "-c", CALLER, after_import]
        done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        zeta, compiled = json.loads(done.stdout)
        return round(zeta, 9), compiled

    # The old version has a fault: it halves every root. It is mended while a process is running.
    file = tmp_path / "sweep" / "physics" / "asymptotic.py"
    mended = file.read_text("utf-8")
    (tmp_path / "mended").write_text(mended, "utf-8")
    fault = "\n_right = asymptotic_root\nasymptotic_root = lambda *given: _right(*given) * 0.5\n"
    file.write_text(mended + fault, "utf-8")
    upgrade = f"pathlib.Path({str(file)!r}).write_bytes(pathlib.Path('mended').read_bytes())"
    assert run(upgrade) == (0.005, True)
    assert run() == (0.01, True)
    assert run() == (0.01, False)


def test_every_source_file_counts(tmp_path, monkeypatch):
    (tmp_path / "solve").mkdir()
    files = [tmp_path / "status.py", tmp_path / "solve" / "new.py"]
    monkeypatch.setattr(source, "_PACKAGE", str(tmp_path))
    monkeypatch.setattr(source, "_content_hash", source._content_hash.__wrapped__)
    digests = set()
    for number, file in enumerate(files * 2, 1):
        file.write_text("#" * number)
        assert source.digest() is None
        monkeypatch.setattr(source, "_AT_IMPORT", source._file_states())
        digests.add(source.digest())
    assert len(digests - {None}) == 4

"""Cubes after what people do with xarray: they still work, or the message names the cause."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from matplotlib.figure import Figure

import sweep
from sweep.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAY = {"length": 200, "tension": 4e6, "mass": 100}


def config(cable=(), zeta=0.008, modes=(1, 2), design=(), **damper):
    dampers = {"d": {"type": "viscous", "x": 0.02, "c": [1e5, 2e5, 4e5]} | damper}
    tables = {"cable": STAY | dict(cable), "design": {"zeta": zeta} | dict(design)}
    return {"modes": modes, "dampers": dampers} | tables


def run(**changes):
    return sweep.run(config(**changes))


def joined(cubes, dim):
    return xr.concat(cubes, dim, data_vars="all", coords="different", compat="equals", join="outer")


def assert_same_designs(found, expected):
    found, expected = (sweep.designs(cube) for cube in (found, expected))
    keys = [name for name in expected if "[" in name]
    found, expected = (t.sort_values(keys, ignore_index=True) for t in (found, expected))
    pd.testing.assert_frame_equal(found[expected.columns], expected)


def use(command, path):
    for output in ("a.png", "a.csv", "a.nc", "a.html"):
        verb = {"png": "plot", "html": "report"}.get(output[2:], "export")
        command(verb, path, "-o", output)


def test_cubes_joined_along_a_parameter_are_the_cube_that_sweeps_it(command):
    both = joined([run(cable={"tension": t}) for t in (3e6, 5e6)], "tension")
    assert_same_designs(both, run(cable={"tension": [3e6, 5e6]}))
    assert_same_designs(joined([run(c=[1e5]), run(c=[2e5, 4e5])], "d_c"), run())
    both.to_zarr("both.zarr")
    use(command, "both.zarr")
    assert "3000 and 5000 kN" in Path("a.html").read_text("utf-8")


def test_a_dimension_of_ones_own_is_a_list_of_cases():
    names = pd.Index(["low", "high"], name="variant")
    table = sweep.designs(joined([run(c=2e5, x=0.01), run(c=2e5)], names))
    assert table[["name", "d_x", "verdict"]].values.tolist() == [
        ["low", 0.01, "fail"],
        ["high", 0.02, "pass"],
    ]


def test_more_modes_or_members_are_judged_anew():
    assert_same_designs(joined([run(modes=[1]), run(modes=[2, 3])], "mode"), run(modes=[1, 2, 3]))
    over = {"over": ["tension"]}
    parts = [run(cable={"tension": t}, design=over) for t in ([3e6], [9e6], [3e6, 9e6])]
    assert_same_designs(joined(parts[:2], "tension"), parts[2])


def test_no_verdict_comes_from_a_config_that_does_not_describe_the_data():
    other, first = {"tension": 5e6}, run()
    for data in (
        joined([first, run(cable=other, zeta=0.002)], "tension"),
        joined(
            [run(c=[1e5], x=0.4), run(c=[2e5], x=0.4, type="viscous", k=9e4).drop_vars("d_k")],
            "d_c",
        ),
        first.assign_coords(tension=9e6),
    ):
        table = sweep.designs(data)
        doubted = table[table.note.str.contains("do not fit its inputs")]
        assert len(doubted) and "pass" not in set(doubted.verdict)
        assert "differ from those of its inputs" in table.attrs["cautions"][0]


def test_a_chart_or_an_export_refuses_roots_that_do_not_fit_the_inputs(command):
    edited = run().assign_coords(tension=9e6)
    for function, path in ((sweep.plot, ()), (sweep.export, ["a.csv"])):
        with pytest.raises(InputError, match="differ from the result of solving"):
            function(edited, *path)
    assert sweep.designs(edited).least_zeta.tolist() == pytest.approx(
        run(cable={"tension": 9e6}).least_zeta.values
    )
    assert "pass" not in set(sweep.designs(edited).verdict)
    assert "do not fit its inputs" in sweep.write_report(edited, "a.html").read_text("utf-8")


def assert_no_pass_is_shown(command, data, variable="margin"):
    data.drop_encoding().to_zarr("saved.zarr", mode="w")
    assert set(sweep.designs(data).verdict) == {"fail"}
    (curve, *_) = sweep.plot(data, variable=variable).axes[0].lines
    assert np.nanmax(curve.get_ydata()) < 0
    assert ", 0 pass and" in command("report", "saved.zarr", "-o", "a.html")
    command("export", "saved.zarr", "-o", "a.csv")
    assert set(pd.read_csv("a.csv")[variable.replace("margin", "verdict")]) == {"fail"}


def test_a_join_that_looks_like_one_cube_is_judged_again(command):
    """The parts have one grid, and one design of 3,000 was judged against the lower requirement."""
    grid = {"x": {"linear": [0.015, 0.02], "num": 3000}, "c": 2e5}
    strict, lenient = run(zeta=0.02, **grid), run(zeta=0.005, **grid)
    parts = [strict.isel(d_x=slice(1777)), lenient.isel(d_x=[1777])]
    both = joined([*parts, strict.isel(d_x=slice(1778, None))], "d_x")
    assert (both.verdict == sweep.Verdict.PASS).sum() == 1
    assert_no_pass_is_shown(command, both)


def test_a_stored_failure_never_becomes_a_pass_in_silence():
    both = joined([run(zeta=0.002, c=[1e5]), run(zeta=0.02, c=[2e5])], "d_c")
    assert sweep.designs(both).verdict.tolist() == ["pass", "unknown"]


def test_rounded_designs_from_two_requirements_are_judged_again():
    free = {"x": {"minimize": [0.005, 0.05]}, "c": [1e5, 2e5], "design": {"modes": "worst"}}
    strict, lenient = run(zeta=0.008, **free), run(zeta=0.005, **free)
    both = joined([strict.isel(d_c=[0]), lenient.isel(d_c=[1])], "d_c")
    assert sweep.designs(both).margin.tolist() == pytest.approx([0, 5 / 8 - 1], abs=1e-3)
    (curve, *_) = sweep.plot(both, variable="margin_rounded").axes[0].lines
    assert curve.get_ydata()[-1] == pytest.approx(-37.5, abs=0.1)
    assert_same_designs(joined([strict.isel(d_c=[1]), strict.isel(d_c=[0])], "d_c"), strict)


@pytest.mark.parametrize("name", ["verdict", "margin"])
def test_an_edit_in_memory_is_judged_again(command, name):
    cube = run(zeta=0.02)
    cube[name].values[1] = 1
    assert_no_pass_is_shown(command, cube)


def test_edited_roots_give_no_pass():
    cube = run(zeta=0.02)
    cube.zeta.values[1] = 0.5
    assert set(sweep.designs(cube).verdict) == {"fail"}
    with pytest.raises(InputError, match="differ from the result of solving"):
        sweep.plot(cube, variable="margin")


def test_an_edit_of_the_stored_cube_is_found_out(command):
    sweep.run(config(zeta=0.02), "c.zarr")
    zarr.open_array("c.zarr/verdict", mode="r+")[1] = sweep.Verdict.PASS
    with pytest.raises(InputError, match="damaged chunk"):
        sweep.designs("c.zarr")
    assert set(sweep.designs(sweep.run(config(zeta=0.02), "c.zarr")).verdict) == {"fail"}


def test_an_untouched_cube_is_not_solved_again(tmp_path, monkeypatch):
    cubes = run(), sweep.run(config(), tmp_path / "c"), tmp_path / "c"
    monkeypatch.setattr("sweep.kernels.block.solve_block", None)
    for cube in cubes:
        assert len(sweep.designs(cube)) == 3


def test_what_cannot_be_used_is_named():
    cube = run()
    for data, words in (
        (cube.stack(point=["d_c", "mode"]), "Unstack point"),
        (cube.mean("mode", keep_attrs=True), "lacks the coordinate 'mode'"),
        (cube.sel(mode=[1]), "must pass in every mode"),
        (cube.drop_attrs(), "put them back"),
    ):
        with pytest.raises(InputError, match=words):
            sweep.designs(data)
    masked = sweep.designs(cube.where(cube.d_c > 1e5))
    assert masked.verdict.tolist() == ["not_computed", *sweep.designs(cube).verdict[1:]]


def test_added_variables_and_appending(command):
    cube = sweep.run(config(), "c.zarr")
    extra = {
        "percent": 100 * cube.zeta,
        "own": ("week", [1, 2]),
        "who": ((), "me"),
        "ok": cube.zeta > 0,
    }
    xr.Dataset(extra).drop_vars(list(cube.coords)).to_zarr("c.zarr", mode="a")
    assert "config" not in xr.open_zarr("c.zarr").attrs
    use(command, "c.zarr")
    command("plot", "c.zarr", "-o", "a.png", "--variable", "percent")
    assert_same_designs(xr.open_zarr("c.zarr"), run())
    assert "100%" in command("info", "c.zarr")

    run(c=[1e5]).to_zarr("grown.zarr")
    run(c=[2e5, 4e5]).to_zarr("grown.zarr", append_dim="d_c")
    assert_same_designs("grown.zarr", run())


def test_a_dataset_never_shows_the_study_that_replaced_it(tmp_path):
    old = sweep.run(config(), tmp_path / "c")
    (tmp_path / "c" / "zeta" / "._c.0.0").write_text("macOS")
    new = sweep.run(config(x=0.03), tmp_path / "c", overwrite=True)
    with pytest.raises(InputError, match="overwritten since"):
        old.zeta.load()
    np.testing.assert_array_equal(new.zeta, run(x=0.03).zeta)
    shutil.rmtree(tmp_path / "c")
    with pytest.raises(InputError, match="removed"):
        new.wavenumber.load()


def test_swapping_two_minimize_keys_is_another_study(tmp_path):
    keys = {"x": {"minimize": [0.001, 0.05]}, "eta": {"minimize": [5, 20]}}

    def front(order):
        dampers = {"d": {"type": "viscous"} | {key: keys[key] for key in order}}
        design = {"zeta": 0.005, "front_points": 2}
        study = {"method": "asymptotic", "modes": [1], "dampers": dampers, "design": design}
        return sweep.run(study, tmp_path / "c")

    front(["x", "eta"])
    with pytest.raises(InputError, match="order of the minimize keys"):
        front(["eta", "x"])


@pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning")
@pytest.mark.parametrize("output", [None, "c.zarr"])
def test_xarray_plots_along_the_stays_and_saves_their_names_whole(command, schedule, output):
    def stays(name):
        given = config(c=2e5) | {"cases": schedule(f"name,length [m]\n{name},150\n{name}2,200\n")}
        del given["cable"]["length"]
        return sweep.run(given, output, overwrite=bool(output)).load()

    cube, ax = stays("A"), Figure().add_subplot()
    (line,) = cube.zeta.sel(mode=1).plot(ax=ax)
    assert list(line.get_xdata()) == ["A", "A2"]
    cube.to_zarr("both.zarr")
    stays("a longer name").to_zarr("both.zarr", append_dim="case")
    assert sweep.designs("both.zarr").name.tolist()[2:] == ["a longer name", "a longer name2"]

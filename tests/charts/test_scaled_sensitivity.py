"""p·∂ζ/∂p on a chart, against finite differences of the damping."""

import numpy as np
import pytest

import sweep

CABLE = {"length": 200, "tension": 5e6, "mass": 80}
PARAMETERS = ["a_distance", "b_c", "tension"]
DASHPOTS = np.array([5e4, 1e5, 3e5, 6e5])


def study(a_c=DASHPOTS, a_distance=4.0, tension=5e6, **tables):
    """Two dampers, whose dashpots are tied."""
    dampers = {
        "a": {"type": "viscous", "distance": a_distance, "c": a_c},
        "b": {"type": "viscous", "distance": 6.0, "c": {"same": "a_c"}, "end": "upper"},
    }
    return {
        "modes": [1],
        "cable": CABLE | {"tension": tension},
        "dampers": dampers,
        "output": {"sensitivities": PARAMETERS},
        **tables,
    }


def curves(figure):
    """The heights of the first curve in each panel."""
    return [ax.lines[0].get_ydata() for ax in figure.axes]


def chart(cube, **options):
    return sweep.plot(cube, kind="sensitivity", normalise=True, **options)


def test_curves_show_the_change_of_damping_for_a_relative_change_of_each_parameter():
    step = 1e-5
    factors = np.array([1 - step, 1, 1 + step])
    cube = sweep.run(study(np.outer(DASHPOTS, factors).ravel(), 4 * factors, 5e6 * factors))
    zeta = cube.zeta.transpose("a_c", "a_distance", "tension", "mode").values.reshape(4, 3, 3, 3)
    differences = [
        zeta[:, 1, 2, 1] - zeta[:, 1, 0, 1],
        zeta[:, 2, 1, 1] - zeta[:, 0, 1, 1],
        zeta[:, 1, 1, 2] - zeta[:, 1, 1, 0],
    ]
    figure = chart(cube, select={"a_c": DASHPOTS, "a_distance": 4, "tension": 5e6})
    np.testing.assert_allclose(curves(figure), 100 * np.array(differences) / (2 * step), rtol=1e-5)

    assert [ax.get_ylabel() for ax in figure.axes] == [
        "Scaled sensitivity x·∂ζ/∂x (a) [%]",
        "Scaled sensitivity c·∂ζ/∂c (b) [%]",
        "Scaled sensitivity T·∂ζ/∂T [%]",
    ]
    ((low, high),) = {ax.get_ylim() for ax in figure.axes}
    assert low < np.min(curves(figure)) and np.max(curves(figure)) < high
    assert "c (a) and c (b) have the same value, so they change together." in figure.caption


def test_a_chosen_parameter_and_its_tie_have_the_value_of_each_design(made_up):
    config = study({"optimize": [1e4, 1e6]}, a_distance=[3, 4, 5])
    cube = made_up(config, a_c=[[1e5], [2e5], [4e5]], d_zeta_d_b_c=1e-8)
    figure = sweep.plot(cube, variable="d_zeta_d_b_c", normalise=True)
    np.testing.assert_allclose(curves(figure), [[0.1, 0.2, 0.4]])
    assert "The chosen design stays fixed" in figure.caption


def test_each_sample_is_scaled_by_its_own_value(made_up):
    config = study(tension={"uniform": [2e6, 8e6]}, sampling={"num": 5})
    tensions = made_up(config).tension.values
    cube = made_up(config, d_zeta_d_tension=(0.003 / tensions)[:, None])
    figure = chart(cube, variable="d_zeta_d_tension", target="-0.1 %")
    np.testing.assert_allclose(curves(figure), 0.3)
    band, *_ = figure.axes[0].collections
    np.testing.assert_allclose(band.get_paths()[0].vertices[:, 1], 0.3)
    (target,) = (line for line in figure.axes[0].lines if line.get_gid() == "target")
    np.testing.assert_allclose(target.get_ydata(), -0.1)


def test_maps_share_one_scale_of_colours(made_up):
    slopes = {"d_zeta_d_a_distance": 1e-3, "d_zeta_d_b_c": -1e-9, "d_zeta_d_tension": 1e-10}
    figure = chart(made_up(study(a_distance=[2, 4]), **slopes), x="a_c", y="a_distance")
    by_distance, by_dashpot, by_tension = (ax.collections[0] for ax in figure.axes[:3])
    np.testing.assert_allclose(by_distance.get_array(), [[0.2] * 4, [0.4] * 4])
    np.testing.assert_allclose(by_dashpot.get_array(), [-1e-7 * DASHPOTS] * 2)
    np.testing.assert_allclose(by_tension.get_array(), 0.05)
    for cells in (by_distance, by_dashpot, by_tension):
        assert (cells.norm.vmin, cells.norm.vmax) == pytest.approx((-0.4, 0.4))


def test_with_no_kind_or_variable_normalise_still_gives_the_papers_axes(made_up):
    assert sweep.plot(made_up(study()), normalise=True).axes[0].get_ylabel() == "ζ/x"


@pytest.mark.parametrize(
    "options",
    [{"variable": ["zeta", "d_zeta_d_b_c"]}, {"kind": "sensitivity", "variable": "zeta"}],
)
def test_a_sensitivity_is_never_put_on_one_scale_with_something_else(made_up, options):
    with pytest.raises(sweep.InputError, match="cannot normalise zeta"):
        sweep.plot(made_up(study()), normalise=True, **options)

"""What a reader needs in order to tell the parts of a chart apart."""

import re

import pytest

import sweep

DAMPER = {"type": "viscous", "x": 0.02, "eta": {"log": [1, 100], "num": 9}}


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_narrow_legend_names_the_parameter_in_every_entry(made_up):
    dampers = {"inner": DAMPER | {"eta": 1, "ks_bar": [0, 0.5]}, "outer": DAMPER}
    figure = sweep.plot(made_up({"modes": [1], "dampers": dampers}), size="85x70")
    assert legend_of(figure)[:2] == ["k̄ₛ (inner) = 0", "k̄ₛ (inner) = 0.5"]


def test_a_lone_exact_curve_is_named_beside_the_closed_form(made_up):
    output = {"variables": ["zeta", "zeta_asymptotic"]}
    figure = sweep.plot(made_up({"modes": [1], "dampers": {"d": DAMPER}, "output": output}))
    assert legend_of(figure)[:2] == ["exact", "asymptotic"]


def test_small_grey_contours_have_labels(made_up):
    damper = DAMPER | {"x": {"linear": [0.01, 0.05], "num": 9}}
    cube = made_up({"modes": [1], "dampers": {"d": damper}})
    ax = sweep.plot(cube, kind="contour", size="85x70", mono=True).axes[0]
    assert sum(text.get_visible() for text in ax.texts) > 1


@pytest.mark.parametrize("spacing", ["log", "linear"])
def test_no_number_is_written_as_a_program_would(made_up, spacing):
    cable = {"bending": {spacing: [1e-6, 4e-5], "num": 9}, "ends": "pinned", "sag": 4e-5}
    figure = sweep.plot(made_up({"modes": [1], "cable": cable}), x="bending", kind="curves")
    figure.draw_without_rendering()
    axis = figure.axes[0].xaxis
    texts = [text.get_text() for text in (*axis.get_ticklabels(), axis.get_offset_text())]
    assert "4×10⁻⁵" in figure.caption and not re.search(r"\de[-−+]?\d", " ".join(texts))

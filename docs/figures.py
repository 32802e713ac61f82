"""Draw the manual's diagrams. Run it as `python docs/figures.py`."""

from itertools import pairwise
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc

import sweep

HERE = Path(__file__).parent
BLUE, RED, GREY = "#0072B2", "#D55E00", "#777777"


def cable() -> Figure:
    figure = Figure((7, 3.5), layout="constrained")
    ax = figure.add_subplot(aspect="equal", xlim=(-0.16, 1.1), ylim=(-0.07, 0.56))
    ax.set_axis_off()
    along = np.exp(1j * np.radians(26))
    up = 1j * along

    def line(*points: complex, **style: object) -> None:
        ax.plot(np.real(points), np.imag(points), **{"color": "black"} | style)

    def say(where: complex, words: str, **style: object) -> None:
        ax.text(where.real, where.imag, words, **{"ha": "center", "va": "center"} | style)

    def arrow(start: complex, end: complex, heads: str = "<->", color: str = GREY) -> None:
        props = {"arrowstyle": heads, "color": color, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=props)

    def stay(x: np.ndarray | float) -> np.ndarray | complex:
        return x * along - 0.16 * x * (1 - x) * up

    line(-0.14 - 0.012j, 1.05 - 0.012j, color="#bbbbbb", lw=5)
    line(0j, along, ls="--", lw=0.8, color=GREY)
    line(*stay(np.linspace(0, 1, 80)), lw=2)
    line(0j, along, ls="none", marker="o")
    damper = stay(0.24)
    line(damper, damper.real - 0.005j, color=BLUE)
    line(damper.real + 0.5j * damper.imag, marker="s", ms=8, color=BLUE)
    say(damper.real + 0.03 + 0.5j * damper.imag, "damper: c, k, …", color=BLUE, ha="left")
    arrow(0.05 * up, 0.24 * along + 0.05 * up)
    say(0.12 * along + 0.075 * up, "distance = x·L", rotation=26)
    arrow(0.125 * up, along + 0.1 * up + 0.025 * up)
    say(0.5 * along + 0.15 * up, "length L, along the chord", rotation=26)
    arrow(along, 1.13 * along, "->", RED)
    say(1.1 * along - 0.05 * up, "tension T", color=RED)
    ax.add_patch(Arc((0, 0), 0.22, 0.22, theta2=26, color=GREY))
    say(0.135 + 0.018j, "θ")
    arrow(stay(0.55), stay(0.55) + 0.1 * up, "->", RED)
    say(stay(0.55) + 0.085 * up + 0.045 * along, "v(x)", color=RED)
    say(stay(0.62) - 0.05 * up, "mass m, EA, EI", ha="left")
    say(-0.01 - 0.05j, "lower end, x = 0")
    say(along.real + 0.02 + 0.33j, "upper end, x = 1,\nwith the same fixity γ", ha="left")
    return figure


def bands() -> Figure:
    """A rubber damper at x = 0.1, with every root as it stiffens from nothing to locked."""
    figure = Figure((7, 3), layout="constrained")
    ax = figure.add_subplot(xlim=(2.5, 6.5), ylim=(0, 2.4))
    ax.set(xlabel="Frequency / first frequency of the bare cable", ylabel="Damping ratio ζ [%]")
    dampers = [sweep.rubber(0.1, k_bar, 0.5) for k_bar in np.geomspace(0.2, 1000, 70)]
    with jax.enable_x64(True):
        roots = np.concatenate([sweep.spectrum([damper], 21) for damper in dampers]) / np.pi
    for n in range(3, 7):
        ax.axvspan(n - 0.5, n + 0.5, color="black", alpha=0.03 + 0.05 * (n % 2), lw=0)
        ax.text(n, 2.22, f"band {n}", ha="center")
        own = roots[np.rint(roots.real) == n]
        ax.plot(own.real, 100 * own.imag / abs(own), ".", ms=3, color=(BLUE, RED)[n % 2])
    ends = {"ls": "none", "color": "black", "clip_on": False}
    ax.plot(np.arange(3, 7), np.zeros(4), marker="o", mfc="white", label="no damper", **ends)
    ax.plot(np.arange(3, 6) / 0.9, np.zeros(3), marker="s", label="rigid damper", **ends)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def checked_modes() -> Figure:
    """The example of modes.md. Its bare cable has 1 Hz, so Re z/π is the frequency in Hz."""
    figure = Figure((7, 3.4), layout="constrained")
    ax = figure.add_subplot(xlim=(0, 5.5), ylim=(0, 5))
    ax.set(xlabel="Frequency [Hz]", ylabel="Damping ratio ζ [%]")
    eta = 120e3 / np.sqrt(60 * 2400e3)
    with jax.enable_x64(True):
        roots = np.asarray(sweep.spectrum([sweep.viscous(0.12, eta)], 5.5 * np.pi))
    hertz, percent = roots.real / np.pi, 100 * roots.imag / abs(roots)

    for n, (low, high) in enumerate(pairwise([0, 1.5, 2.5, 3.5, 4.5, 5.5]), start=1):
        ax.axvspan(low, high, color="black", alpha=0.03 + 0.05 * (n % 2), lw=0)
        remark = {4: "\nempty", 5: "\nnot asked for"}.get(n, "")
        ax.text((low + high) / 2, 4.85, f"band {n}{remark}", ha="center", va="top")
    ax.axhline(1, color=GREY, ls="-.", lw=1)
    ax.text(0.05, 1.08, "required", color=GREY)

    marks = {"ls": "none", "marker": "o", "clip_on": False}
    ax.plot(range(1, 6), np.zeros(5), color="black", mfc="white", label="no damper", **marks)
    passes = percent >= 1
    ax.plot(hertz[passes], percent[passes], color=BLUE, label="checked, passes", **marks)
    ax.plot(hertz[~passes], percent[~passes], color=RED, label="checked, fails", **marks)
    for bare, damped in enumerate(zip(hertz, percent, strict=True), start=1):
        arrow = {"arrowstyle": "->", "color": GREY, "shrinkA": 5, "shrinkB": 5}
        ax.annotate("", damped, (bare, 0), arrowprops=arrow)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


if __name__ == "__main__":
    for draw in (cable, bands, checked_modes):
        draw().savefig(HERE / f"{draw.__name__}.png", dpi=110)

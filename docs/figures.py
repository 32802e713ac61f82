"""Draw the manual's two diagrams. Run it as `python docs/figures.py`."""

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
    say(along.real + 0.02 + 0.33j, "upper end, x = 1,\nwith the same fixity ρ", ha="left")
    return figure


def bands() -> Figure:
    """A rubber damper at x = 0.1, with every root as it stiffens from nothing to locked."""
    figure = Figure((7, 3), layout="constrained")
    ax = figure.add_subplot(xlabel="Re z/π", ylabel="Im z/π", xlim=(2.5, 6.5), ylim=(0, 0.14))
    dampers = [sweep.rubber(0.1, k_bar, 0.5) for k_bar in np.geomspace(0.2, 1000, 70)]
    with jax.enable_x64(True):
        roots = np.concatenate([sweep.spectrum([damper], 21) for damper in dampers]) / np.pi
    for n in range(3, 7):
        ax.axvspan(n - 0.5, n + 0.5, color="black", alpha=0.03 + 0.05 * (n % 2), lw=0)
        ax.text(n, 0.13, f"band {n}", ha="center")
        own = roots[np.rint(roots.real) == n]
        ax.plot(own.real, own.imag, ".", ms=3, color=(BLUE, RED)[n % 2])
    ends = {"ls": "none", "color": "black", "clip_on": False}
    ax.plot(np.arange(3, 7), np.zeros(4), marker="o", mfc="white", label="no damper", **ends)
    ax.plot(np.arange(3, 6) / 0.9, np.zeros(3), marker="s", label="locked", **ends)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


if __name__ == "__main__":
    for draw in (cable, bands):
        draw().savefig(HERE / f"{draw.__name__}.png", dpi=110)

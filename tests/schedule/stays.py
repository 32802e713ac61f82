"""Two stays, which the tests write down in many ways."""

import numpy as np

CONFIG = {"modes": [1], "dampers": {"d": {"type": "viscous", "x": 0.02, "eta": 16}}}
BODY = "A1,120,3000,50\nA2,500,6000,95\n"
CLEAN = "name,length [m],tension [kN],mass [kg/m]\n" + BODY
OFFICE = "Stay,L (m),T (kN),m (kg/m)\n" + BODY
VALUES = {"length": [120, 500], "tension": [3e6, 6e6], "mass": [50, 95]}


def values_of(study):
    known = study.layout.tie({name: p.values for name, p in study.parameters.items()})
    return {name: np.round(value, 9).tolist() for name, value in known.items() if np.ndim(value)}


def more(text, header, *cells):
    """The text with another column."""
    return "".join(f"{a},{b}\n" for a, b in zip(text.splitlines(), [header, *cells], strict=True))

"""The Alamillo stay, and a finite-element model of it that shares nothing with the solvers."""

from functools import partial

import jax
import numpy as np
from scipy import linalg

from sweep.kernels import wind_records
from sweep.kernels.wind import _reliability, _spectral, _stepped, _take, setting_of, wind_of
from sweep.wind.turbulence import CELLS, site_of
from tests.oracles.wind_elements import Mesh

ALAMILLO = {
    "length": 292.0,
    "tension": 4.13e6,
    "mass": 60.0,
    "diameter": 0.2,
    "inclination": 26.0,
    "wind_basic_speed": 26.0,
    "wind_base_height": 10.0,
    "wind_drag": 1.2,
    "wind_lift": 0.3,
    "wind_air_density": 1.23,
    "wind_coherence_decay": 10.0,
    "wind_vertical_intensity": 0.5,
    "wind_vertical_scale": 0.1,
}
SITE = site_of("III", ALAMILLO)


def compiled(function, **options):
    """The jitted function with NumPy results, built in haste: tests spend their time compiling."""
    jitted = jax.jit(function, compiler_options={"xla_backend_optimization_level": 0}, **options)
    return lambda *arguments: jax.device_get(jitted(*arguments))


def config(dampers, method, samples=None, cable=(), **wind):
    tables = {
        "cable": {
            "length": "292 m",
            "tension": "4130 kN",
            "mass": "60 kg/m",
            "diameter": "0.2 m",
            "inclination": "26 deg",
            **dict(cable),
        },
        "dampers": dampers,
        "wind": {
            "basic_speed": "26 m/s",
            "terrain": "III",
            "base_height": "10 m",
            "limit": 1.0,
            "method": method,
            **wind,
        },
    }
    return tables | ({"sampling": {"num": samples, "seed": 3}} if samples else {})


def bare_elements(mesh: Mesh, sag, bending):
    """The dimensionless mass and stiffness matrices, and the roots and modes that they give."""
    area = mesh.cell_loads(1)
    mass = mesh.matrix(1.0).toarray()
    stiffness = (mesh.matrix(1.0, 1) + mesh.matrix(bending, 2)).toarray() + sag * area @ area.T
    inverse_squares, modes = linalg.eigh(mass, stiffness)
    roots = np.abs(inverse_squares[::-1]) ** -0.5
    return mass, stiffness, roots, modes[:, ::-1] * roots


def lowerable(study):
    """Each compiled function that `respond` uses for this study, with example arguments."""
    wind = wind_of(study)
    first = {name: p.values.ravel()[:1] for name, p in study.parameters.items()}
    first |= {name: np.array([free.high]) for name, free in study.free.items()}
    points = {name: value.astype(float) for name, value in study.layout.tie(first).items()}
    setting = setting_of(study)
    if wind.method == "spectral":
        yield "wind_spectral", jax.jit(partial(_spectral, setting)), (points,)
    else:
        knots = int(wind_records.knots_of(study, wind, points)[0])
        site = site_of(wind.terrain, {name: value[0] for name, value in points.items()})
        generate = partial(wind_records.generate, duration=wind.duration, knots=knots)
        yield "wind_records", jax.jit(generate), (site, wind_records.key_of(0), np.arange(1))
        stepped = partial(_stepped, setting, wind_records.steps_of(wind, knots))
        yield (
            "wind_time",
            jax.jit(stepped),
            (_take(points, np.zeros((1, 1), int)), np.zeros((knots, 1, CELLS))),
        )
    if "sample" in study.coords:
        index = partial(_reliability, lognormal=wind.distribution == "lognormal")
        yield "wind_reliability", jax.jit(index), (np.ones(study.sizes["sample"]),) * 3

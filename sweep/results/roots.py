"""A slice's complex roots and mode shapes. JAX is imported only for what the cube does not hold."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sweep.physics.bare import bare_root
from sweep.physics.scaling import system_of
from sweep.results.totals import inputs_of
from sweep.study.model import Study


@dataclass(frozen=True)
class SampledShape:
    places: np.ndarray
    """Positions x/L from the lower end, which include those of the dampers."""
    displacement: np.ndarray
    """Complex values, of which the greatest has a size of 1. The first half-wave is positive."""
    damper_places: list[float]


def complex_roots(data: xr.Dataset) -> xr.DataArray:
    """Return the root z of each mode, from its wavenumber Re z and its damping ratio Im z/|z|."""
    real, zeta = data["wavenumber"], data["zeta"]
    return real + 1j * (real * zeta / np.sqrt(1 - zeta**2))


def closed_form_roots(data: xr.Dataset, study: Study) -> xr.DataArray:
    """Return the closed form's root z of each mode. A cube holds only its damping."""
    import jax

    from sweep.physics.asymptotic import asymptotic_root

    sizes = dict(data["zeta"].sizes)

    def at_every_point(array: xr.DataArray) -> np.ndarray:
        return array.variable.to_base_variable().set_dims(sizes).values

    inputs = {name: at_every_point(array) for name, array in inputs_of(data, study).items()}
    system = system_of(study.layout, inputs)
    bare = bare_root(system.cable, at_every_point(data["mode"]))
    with jax.enable_x64(True):
        roots = jax.jit(lambda system, bare: asymptotic_root(system, bare).pack())(system, bare)
    return xr.DataArray(np.asarray(roots), dims=list(sizes))


def shape_of(point: xr.Dataset, study: Study, count: int) -> SampledShape:
    """Return the shape of one mode of one design, at `count` even steps and at the dampers."""
    import jax

    from sweep.kernels.modal import Solver
    from sweep.solve.api import mode_shape

    inputs = {name: array.values.flat[0] for name, array in inputs_of(point, study).items()}
    mode = np.array([point["mode"].item()], float)
    system = jax.tree.map(np.squeeze, Solver(study.layout).linear_system(inputs, mode))
    damper_places = [float(damper.x) for damper in system.dampers]
    places = np.sort(np.concatenate([np.linspace(0, 1, count), damper_places]))
    root = complex_roots(point).item()
    with jax.enable_x64(True):
        displacement = np.asarray(mode_shape(system.dampers, root, places, system.cable))
    first_large = np.argmax(np.abs(displacement.real) > 0.5)
    return SampledShape(
        places, displacement * np.sign(displacement.real[first_large]), damper_places
    )

"""One design's response, from its named parameters in SI units to metres and a status."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.scaling import Layout, system_of, total_damping
from sweep.physics.stay import Values, axial_ratio, frequency_scale, sag_load
from sweep.physics.system import Damper
from sweep.status import Status
from sweep.wind import reliability, spectral, stepping, transient, turbulence
from sweep.wind.structure import MODES, Structure, stable, structure_of


class Setting(NamedTuple):
    """What is the same at every point of a study. Hashable, so that JAX can compile for it."""

    layout: Layout
    terrain: str
    duration: float
    aerodynamic_damping: bool = True
    stretching: bool = False
    modes: int = MODES
    cells: int = turbulence.CELLS


class Response(NamedTuple):
    """Displacements at mid-span in metres, which are NaN unless the `Status` is ``OK``."""

    mean: jax.Array
    rms: jax.Array
    peak: jax.Array
    scatter: jax.Array
    """The standard deviation of an expected peak, and 0 for an observed one."""
    status: jax.Array


def in_frequency(setting: Setting, values: Values) -> Response:
    """The stationary response. Differentiable in every value.

    The RMS covers all frequencies. The peak is that of a record of the duration, whose slowest
    gusts are part of its mean wind, as they are in time.
    """
    site, cells = turbulence.site_of(setting.terrain, values), setting.cells
    model, dampers = assemble(setting, values)
    hertz = frequency_scale(values)
    gain = turbulence.gust_load(site, cells) * hertz**0.5

    def spectrum(z: jax.Array) -> tuple[jax.Array, jax.Array]:
        amplitudes = gain * turbulence.amplitudes(site, z * hertz, cells)
        return amplitudes, turbulence.coherence(site, z * hertz, cells)

    mean_load = turbulence.mean_load(site, cells)
    knee = turbulence.knee(site, cells) / hertz
    cycles = hertz * setting.duration
    found = spectral.stationary(model, dampers, mean_load, spectrum, knee, 0.5 / cycles)
    recorded = jnp.where(found.z * cycles > 0.5, found.power, 0.0)
    peak = reliability.peak(found.mean, found.z * cycles, recorded)
    motion = found.mean, reliability.root(found.power.sum()), *peak
    status = jnp.where(found.resolved, Status.OK, Status.FAILED)
    return _response(values, motion, status, stable(model, dampers))


def in_time(
    setting: Setting, values: Values, loads: jax.Array, steps: int, keep: bool = False
) -> tuple[Response, tuple[jax.Array, jax.Array] | None]:
    """The response to a record of `records.loads`, with so many `steps` for each of its values.

    With `keep`, also returns the displacements at the dampers and mid-span, and their forces.
    """
    model, dampers = assemble(setting, values)
    length, tension = values["length"], values["tension"]
    interval = 2 * jnp.pi * frequency_scale(values) * setting.duration / len(loads)
    stretching = None
    if setting.stretching:
        stretching = stepping.Stretching(axial_ratio(values), sag_load(values))
    found = transient.simulate(model, dampers, loads, interval, steps, stretching, keep=keep)
    least, most = found.tension
    status = jnp.where(least <= -1, Status.INVALID, Status.OK)
    if setting.stretching:
        # Stretching is explicit, so the stiffness that it adds must be slow beside the step.
        followed = most * jnp.diag(model.slopes).max() * (interval / steps) ** 2 < 2
        status = jnp.where(followed, status, Status.FAILED)
    motion = found.mean, found.rms, found.peak, jnp.zeros(())
    response = _response(values, motion, status, stable(model, dampers))
    if found.history is None:
        return response, None
    history = jnp.where(response.status == Status.OK, found.history, jnp.nan)
    return response, (history[:, len(dampers) :] * length, history[:, : len(dampers)] * tension)


def assemble(setting: Setting, values: Values) -> tuple[Structure, tuple[Damper, ...]]:
    """The dimensionless model of a design, in the mean wind and for loads in N/m."""
    system = system_of(setting.layout, values)
    air = turbulence.air_damping(turbulence.site_of(setting.terrain, values), setting.cells)
    air *= (
        setting.aerodynamic_damping * values["length"] / (values["mass"] * values["tension"]) ** 0.5
    )
    unit = values["length"] / values["tension"]
    model = structure_of(system, total_damping(values, 0.0, 1.0), air, unit, setting.modes)
    return model, system.dampers


def _response(values: Values, motion: tuple, status: jax.Array, standing: jax.Array) -> Response:
    metres = jnp.stack(motion) * values["length"]
    status = jnp.where(jnp.isfinite(metres).all(), status, Status.FAILED)
    status = jnp.where(standing, status, Status.UNSTABLE)
    mean, rms, peak, scatter = jnp.where(status == Status.OK, metres, jnp.nan)
    return Response(mean, rms, peak, scatter, status.astype(jnp.uint8))

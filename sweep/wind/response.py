"""One design's response, from its named parameters in SI units to metres and a status."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from sweep.physics.devices import Device
from sweep.physics.scaling import Layout, system_of, total_damping
from sweep.physics.stay import Values, axial_ratio, frequency_scale, sag_load
from sweep.physics.system import Damper, Number
from sweep.status import Status
from sweep.wind import reliability, spectral, stepping, transient, turbulence
from sweep.wind.structure import MODES, Structure, stable, structure_of

_FEWEST_CYCLES = 0.5
"""A gust that makes fewer cycles than this in a record is part of that record's mean wind."""


class Setting(NamedTuple):
    """What is the same at every point of a study. Hashable, so that JAX can compile for it."""

    layout: Layout
    terrain: str
    duration: float
    aerodynamic_damping: bool = True
    stretching: bool = False
    modes: int = MODES
    cells: int = turbulence.CELLS
    devices: tuple[Device, ...] = ()
    """The records that the layout names, so that JAX compiles again if one is replaced."""


class Response(NamedTuple):
    """Displacements at mid-span in metres, which are NaN unless the `Status` is ``OK``."""

    mean: Number
    rms: Number
    peak: Number
    scatter: Number
    """The standard deviation of an expected peak, and 0 for an observed one."""
    status: Number


class History(NamedTuple):
    """The motion at the middle of each step, which is along the first axis."""

    displacements: jax.Array
    """At each damper and then at mid-span, in metres."""
    forces: jax.Array
    """Of each damper, in newtons."""


def in_frequency(setting: Setting, values: Values) -> Response:
    """Return the stationary response, which JAX can differentiate by every value.

    The RMS covers all frequencies. The peak is that of a record of the duration, whose slowest
    gusts are part of its mean wind, as they are in time.
    """
    site = turbulence.site_of(setting.terrain, values)
    cells = setting.cells
    model, dampers = assemble(setting, values)
    hertz = frequency_scale(values)
    gain = turbulence.gust_load(site, cells) * hertz**0.5  # This makes the spectra per unit of z.

    def spectrum(z: jax.Array) -> tuple[jax.Array, jax.Array]:
        amplitudes = gain * turbulence.amplitudes(site, z * hertz, cells)
        return amplitudes, turbulence.coherence(site, z * hertz, cells)

    mean_load = turbulence.mean_load(site, cells)
    knee = turbulence.knee(site, cells) / hertz
    cycles_per_z = hertz * setting.duration
    slowest = _FEWEST_CYCLES / cycles_per_z
    found = spectral.stationary(model, dampers, mean_load, spectrum, knee, slowest)
    cycles = found.z * cycles_per_z
    power_in_record = jnp.where(cycles > _FEWEST_CYCLES, found.power, 0.0)
    peak, scatter = reliability.peak(found.mean, cycles, power_in_record)
    motion = [found.mean, reliability.rms_of(found.power.sum()), peak, scatter]
    status = jnp.where(found.resolved, Status.OK, Status.FAILED)
    return _response(values, motion, status, stable(model, dampers))


def in_time(
    setting: Setting, values: Values, loads: jax.Array, steps: int, with_history: bool = False
) -> tuple[Response, History | None]:
    """Return the response to a record of `records.loads`, in so many `steps` for each value."""
    model, dampers = assemble(setting, values)
    interval = 2 * jnp.pi * frequency_scale(values) * setting.duration / len(loads)
    stretching = None
    if setting.stretching:
        stretching = stepping.Stretching(axial_ratio(values), sag_load(values))
    found = transient.simulate(
        model, dampers, loads, interval, steps, stretching, with_history=with_history
    )
    least_tension, most_tension = found.tension
    slack = least_tension <= -1
    status = jnp.where(slack, Status.INVALID, Status.OK)
    if setting.stretching:
        # Stretching is an explicit force, so it is followed only if its stiffness times the square
        # of the step is small. The limit of stability is 4.
        added_stiffness = most_tension * jnp.diag(model.slopes).max()
        status = jnp.where(added_stiffness * (interval / steps) ** 2 < 2, status, Status.FAILED)
    motion = [found.mean, found.rms, found.peak, jnp.zeros(())]
    response = _response(values, motion, status, stable(model, dampers))
    if found.history is None:
        return response, None
    history = jnp.where(response.status == Status.OK, found.history, jnp.nan)
    forces, displacements = history[:, : len(dampers)], history[:, len(dampers) :]
    return response, History(displacements * values["length"], forces * values["tension"])


def assemble(setting: Setting, values: Values) -> tuple[Structure, tuple[Damper, ...]]:
    """Return the dimensionless model of a design, in the mean wind and for loads in N/m."""
    system = system_of(setting.layout, values)
    site = turbulence.site_of(setting.terrain, values)
    dashpot_unit = values["length"] / (values["mass"] * values["tension"]) ** 0.5
    air = turbulence.air_damping(site, setting.cells) * dashpot_unit
    air = jnp.where(setting.aerodynamic_damping, air, 0.0)
    own_damping = total_damping(values, zeta=0.0, efficiency=1.0)
    load_unit = values["length"] / values["tension"]
    return structure_of(system, own_damping, air, load_unit, setting.modes), system.dampers


def _response(
    values: Values, motion: list[jax.Array], status: jax.Array, is_stable: jax.Array
) -> Response:
    """Return the response in metres, from the dimensionless mean, RMS, peak and scatter."""
    metres = jnp.stack(motion) * values["length"]
    status = jnp.where(jnp.isfinite(metres).all(), status, Status.FAILED)
    status = jnp.where(is_stable, status, Status.UNSTABLE)
    mean, rms, peak, scatter = jnp.where(status == Status.OK, metres, jnp.nan)
    return Response(mean, rms, peak, scatter, status.astype(jnp.uint8))

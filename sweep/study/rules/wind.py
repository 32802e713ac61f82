"""Rules for the wind, and for the dampers that each of its methods accepts."""

from sweep.errors import InputError, MissingParameterError
from sweep.inputs import limits
from sweep.physics.quantities import SCALES
from sweep.study.draft import Draft
from sweep.study.rules.given import require, sliding_mounts


def check_wind(draft: Draft) -> None:
    study, wind = draft.study, draft.study.wind
    if wind is None:
        return
    require(draft, "wind", *SCALES, "diameter", "inclination")
    if study.design.modes != "worst":
        raise InputError('design.modes: the wind excites all modes at once. Use "worst".')
    if draft.sizes.get("sample") == 1:
        raise InputError("sampling.num: a reliability index needs at least 2 samples. Raise it.")
    if wind.stretching:
        require(draft, "wind.stretching", "axial_stiffness")
        if wind.method != "time":
            raise InputError('wind.stretching: is nonlinear, so it needs method = "time".')
    steps = wind.duration / wind.time_step
    if wind.method == "time" and not 100 <= steps <= limits.TIME_STEPS:
        raise InputError(
            f"wind.time_step: gives {steps:.3g} steps, and there must be from 100 to "
            f"{limits.TIME_STEPS:,}. Change time_step or duration."
        )


def check_devices(draft: Draft) -> None:
    """A constant loss has no form in time, and a slider has none in frequency."""
    method = draft.study.wind.method if draft.study.wind else None
    for mount in draft.study.layout.mounts:
        device, place = mount.device, f"dampers.{mount.name}: a {mount.kind} damper"
        if method == "time" and device.has("loss"):
            raise InputError(
                f"{place} has a constant loss factor, which the time-domain solver cannot model. "
                'Use method = "spectral" in [wind], or a viscous damper with c and k.'
            )
        if method == "spectral" and device.has("slip"):
            raise InputError(
                f'{place} is nonlinear, so it has no spectral response. Use method = "time" in '
                "[wind]."
            )
    sliding = sliding_mounts(draft)
    if sliding and method is None and "amplitude" not in draft.forms:
        mount = sliding[0]
        raise MissingParameterError(
            f"dampers.{mount.name}: a {mount.kind} damper needs an amplitude for modal results. "
            'Add the cable\'s greatest amplitude to [cable], such as amplitude = "0.1 m".',
            ("amplitude",),
        )

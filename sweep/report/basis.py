"""The method, its references and its assumptions, in sentences for the page and the workbook."""

from typing import NamedTuple

from sweep.design.statements import credited_percent
from sweep.physics.quantities import SCALES
from sweep.physics.scaling import Mount
from sweep.physics.stay import AIR_DENSITY, GRAVITY
from sweep.report.derived import CLOSED_FORM_REACH, has_closed_form
from sweep.results.independent_check import AGREEMENT, why_not_checked
from sweep.study.linearising import credited_range
from sweep.study.model import Study
from sweep.study.modes import in_words
from sweep.study.variables import has_stroke_and_force

REFERENCES = (
    "Irvine, H. M. (1981). Cable Structures. MIT Press.",
    "Krenk, S. (2000). Vibrations of a taut cable with an external damper. "
    "J. Appl. Mech. 67, 772–776.",
    "Krenk, S. and Nielsen, S. R. K. (2002). Vibrations of a shallow cable with a viscous damper. "
    "Proc. R. Soc. A 458, 339–357.",
    "Krenk, S. and Høgsberg, J. R. (2005). Damping of cables by a transverse force. "
    "J. Eng. Mech. 131, 340–348.",
)

_PHYSICAL_FORMS = {
    "weight": f"m = w/g, with g = {GRAVITY} m/s²",
    "modulus": "EA = E·Aₛ",
    "axial_stiffness": f"λ² = q²(EA/T)/(1 + q²/8), with q = {GRAVITY}·mL·cos θ/T",
    "bending_stiffness": "ε = EI/(TL²)",
    "end_stiffness": "γ = kᵣ/(kᵣ + √(T·EI))",
    "own_log_decrement": "ζ₀ = δ₀/√(4π² + δ₀²)",
}
_PHYSICAL_DAMPER_FORMS = {
    "height": "x = h/sin θ",
    "c": "η = c/√(mT)",
    "k": "k̄ = kL/T",
    "inertance": "μ = b/(mL)",
    "mass": "μ = M/(mL)",
    "frequency": "k̄ = μ(π·fₜ/f₁)²",
    "damping": "η = 2ζₜ√(μk̄)",
    "support_stiffness": "k̄ₛ = T/(kₛL)",
}


class MethodStep(NamedTuple):
    text: str
    equations: list[str]


def method(study: Study) -> list[MethodStep]:
    steps = [_scaling(study), _motion(study)]
    if study.layout.mounts:
        steps.append(_dampers(study))
    steps += [_roots(study), _measures(study)]
    if study.design.required and not why_not_checked(study):
        steps.append(_independent_check())
    if has_closed_form(study):
        steps.append(_hand_check(study))
    return [step for step in steps if step.equations]


def _scaling(study: Study) -> MethodStep:
    given = study.given
    keys = {slot.key for name, slot in study.slots.items() if name in given and slot.table[1:]}
    equations = [form for name, form in _PHYSICAL_FORMS.items() if name in given]
    if given >= set(SCALES):
        equations.append("f₁ = √(T/m)/(2L)")
    if any(mount.device.has("slip") for mount in study.layout.mounts):
        keys.add("c")
    equations += [form for key, form in _PHYSICAL_DAMPER_FORMS.items() if key in keys]
    return MethodStep("The derived values follow from the inputs, in SI units.", equations)


def _motion(study: Study) -> MethodStep:
    has_bending = bool(study.keys_for("bending"))
    bending = " − ε·y⁗" if has_bending else ""
    sag = " − λ²∫y ds" if study.keys_for("sag") else ""
    equations = [f"y″{bending} + z²y{sag} = 0", "y = 0 at both ends"]
    if has_bending and study.layout.ends:
        equations.append("y′ = 0 there" if study.layout.ends == "clamped" else "y″ = 0 there")
    elif has_bending:
        equations.append("γ·y′ = ±(1 − γ)√ε·y″ there, with + at the lower end")
    return MethodStep(
        "y(s) is a mode's displacement at right angles to the chord, and s is the position "
        "divided by L. z is the mode's complex dimensionless frequency [1, 3]. Except at a "
        "damper, the cable obeys:",
        equations,
    )


def _dampers(study: Study) -> MethodStep:
    devices = [mount.device for mount in study.layout.mounts]
    equations = [_stiffness(study, mount) for mount in study.layout.mounts]
    if len(equations) > 1:
        names = [mount.name for mount in study.layout.mounts]
        equations = [f"{name}: {form}" for name, form in zip(names, equations, strict=True)]
    if any(device.has("slip") for device in devices):
        equations.append(
            "a force F·|v/v₀|^α adds c = 2F(ωu/v₀)^α·Γ(1 + α/2)/(√π·ωu·Γ(3/2 + α/2)) at the "
            "stroke u and ω = 2πf; friction has α = 0"
        )
    if study.keys_for("ks_bar"):
        equations.append("on a flexible support, Z becomes Z/(1 + k̄ₛZ)")
    return MethodStep(
        "A damper's force is Z·y·T/L [4]. Z is its dimensionless dynamic stiffness, and i = √−1:",
        equations,
    )


def _stiffness(study: Study, mount: Mount) -> str:
    device = mount.device
    if not device.closed_form:
        return "1/Z = 1/(k̄ + iηz) − 1/(μz²)"
    if device.has("loss"):
        return "Z = k̄(1 + iφ)"
    has_spring = study.given & {f"{mount.name}_k", f"{mount.name}_k_bar"}
    spring = "k̄ + " if has_spring else ""
    inertia = " − μz²" if device.has("mass") else ""
    return f"Z = {spring}iηz{inertia}"


def _roots(study: Study) -> MethodStep:
    if study.method == "exact":
        text = (
            "The roots z are found numerically, with no approximation for small x/L. Each root is "
            "listed under the mode n of the nearest frequency without dampers, f₀, so one mode may "
            "have several roots. A root's frequency, and the damping ratio that the dampers add, "
            "are:"
        )
    else:
        text = (
            "The roots z come from the asymptotic formula, which is accurate only for dampers "
            "near an end:"
        )
    frequency = "f = f₁·Re z/π" if study.given >= set(SCALES) else "Re z = 2πfL√(m/T)"
    return MethodStep(
        text,
        [
            frequency,
            "ζ = Im z/|z|"
            if study.method == "exact"
            else "ζ = Im z/z₀, where z₀ is the root without dampers",
        ],
    )


def _measures(study: Study) -> MethodStep:
    is_reduced = credited_range(study)[0] < 1
    total = f"ζₜₒₜ = ψζ + ζ₀, with ψ = {credited_percent(study)}" if is_reduced else "ζₜₒₜ = ζ + ζ₀"
    equations = [total, "δ = 2πζₜₒₜ/√(1 − ζₜₒₜ²)"]
    if "diameter" in study.given:
        density = "" if study.wind else f", with ρ = {AIR_DENSITY} kg/m³ for air"
        equations.append(f"Sc = mζₜₒₜ/(ρD²){density}")
    if study.design.required:
        equations.append("margin = achieved/required − 1")
    if study.design.limits:
        equations.append("for a limit, margin = limit/achieved − 1")
    text = "The total damping includes the cable's own damping, ζ₀. δ is the logarithmic decrement."
    if "diameter" in study.given:
        text += " Sc is the Scruton number."
    if study.design.required:
        text += " A design passes if no checked mode has a negative margin, even in the worst case."
    return MethodStep(text, equations)


def _independent_check() -> MethodStep:
    return MethodStep(
        "The independent check shares no code with that solver. It writes y(s) as a sum of sines "
        "and static deflections (Ritz's method), which gives the matrices K, C and M. It then "
        "finds all the roots at once, as eigenvalues. A design cannot pass if the check differs by "
        f"more than {100 * AGREEMENT:g} %, or finds another root that should be checked.",
        ["det(K + izC − z²M) = 0"],
    )


def _hand_check(study: Study) -> MethodStep:
    text = (
        "The hand check ζₛ is the asymptotic formula for the same dampers on a taut string, with "
        f"z = nπ [2, 4]. It is given where n·x/L < {CLOSED_FORM_REACH}, with x from the nearer "
        "end. The verdict does not use the hand check."
    )
    if study.keys_for("sag") or study.keys_for("bending"):
        text += (
            " ζₛ differs from ζ because the formula leaves out sag and bending. Sag lowers the "
            "damping of mode 1. Bending matters where x/L is less than about 10√ε."
        )
    if len(study.layout.mounts) > 1:
        return MethodStep(
            text,
            [
                "ζₛ = Im[pᵀ(Z⁻¹ + G)⁻¹p], where the vector p holds each x/L and the diagonal "
                "matrix Z each damper",
                "Gᵢⱼ is the smaller x/L of two dampers at the same end, and otherwise 0",
            ],
        )
    (mount,) = study.layout.mounts
    has_more = study.keys_for("k_bar") or study.keys_for("ks_bar")
    if has_more or mount.device.has("mass"):
        return MethodStep(text, ["ζₛ = (x/L)·Im[κ/(1 + κ)], with κ = Z·x/L"])
    return MethodStep(text, ["ζₛ = (x/L)·κ/(1 + κ²), with κ = nπη·x/L"])


def assumptions(study: Study) -> list[str]:
    sentences = [_model(study), _modes(study), _scatter(study)]
    if not study.keys_for("damping"):
        sentences.append("The cable's own damping is taken as zero.")
    devices = [mount.device for mount in study.layout.mounts]
    sentences += dict.fromkeys(device.assumption for device in devices if device.assumption)
    if study.free:
        sentences.append("Chosen values are rounded, and every result is for the rounded design.")
    if study.chosen_by("minimize"):
        sentences.append(
            "A minimised value has no safety margin beyond the criteria and tolerances."
        )
    if has_stroke_and_force(study):
        sentences.append(
            "The stroke is the amplitude of the motion across the damper, without the motion of "
            "its support. The stroke and the force are the greatest values of any checked root, "
            "with each root at the cable's full amplitude A. Only a damper's own root gets less: "
            "its share falls from 1 to 0 as its damping rises from three to six times that of the "
            "cable's root beside it. They include no safety factor and no static movement."
        )
    if "sample" in study.coords:
        sentences.append(
            f"There are {study.sizes['sample']} random samples, from the seed {study.seed}. The "
            "results hold for those samples."
        )
    if study.wind:
        sentences.append(_wind(study))
    sentences.append(
        "The total damping and the margins are rounded down, and strokes and forces are rounded "
        "up. Other values are rounded to the nearest digit."
    )
    return sentences


def _model(study: Study) -> str:
    if study.design.planes == "both":
        planes = "in the vertical plane and sideways, where the same dampers act and λ² is 0"
    else:
        planes = "in the cable's vertical plane only"
    sag = "Sag follows a shallow parabola." if study.keys_for("sag") else "Sag is neglected."
    if not study.keys_for("bending"):
        bending = "Bending stiffness is neglected."
    elif study.layout.ends:
        bending = f"Bending stiffness is included, with {study.layout.ends} ends."
    else:
        bending = "Bending stiffness is included. The ends' fixity γ is 0 if pinned, 1 if clamped."
    return (
        f"The vibration is small and linear, between fixed anchorages, {planes}. Each damper acts "
        f"at a point, at right angles to the chord. {sag} {bending}"
    )


def _modes(study: Study) -> str:
    modes = study.all_modes
    text = f"The check covers {in_words(modes)}."
    if modes.windows:
        text += (
            " A mode is checked if its frequency is in the range, either with or without dampers."
        )
    if any(window.low is None for window in modes.windows):
        text += " Mode 1 is always checked."
    return text + (
        " Mode n stands for the n-th root from zero frequency upwards, and for every root that is "
        "nearest to the n-th frequency without dampers. A damper's own root does not take the "
        "place of one of the cable's. So a root that the dampers have moved is checked, even if it "
        "is listed under a mode that was not asked for."
    )


def _scatter(study: Study) -> str:
    supports = "A support is rigid unless its stiffness is given."
    if not study.design.tolerances:
        return (
            "No tolerance is applied. The calculation ignores manufacturing errors, temperature, "
            f"ageing and loose connections. {supports}"
        )
    return (
        "Each mode is taken at its own worst combination of values within the tolerances, which a "
        f"numerical search finds. Other inputs are taken as exact. {supports}"
    )


def _wind(study: Study) -> str:
    wind = study.wind
    assert wind is not None
    domain = "frequency" if wind.method == "spectral" else "time"
    aerodynamic = "with" if wind.aerodynamic_damping else "without"
    text = (
        f"The wind is turbulent buffeting after EN 1991-1-4, in terrain {wind.terrain}, for "
        f"{wind.duration:g} s, solved in the {domain} domain, {aerodynamic} aerodynamic damping. "
        "Displacements are at mid-span."
    )
    if "sample" in study.coords:
        text += (
            f" The peaks are assumed to have a {wind.distribution} distribution, and their mean "
            "over the samples is printed."
        )
    return f"{text} Rain-wind vibration, galloping and vortex shedding are not simulated."

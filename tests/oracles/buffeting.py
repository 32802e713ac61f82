"""A level, taut string in the wind of docs/theory.md, by a modal sum of its own."""

import numpy as np

DEFAULTS = {
    "drag": 1.2,
    "lift": 0.3,
    "air_density": 1.23,
    "coherence_decay": 10,
    "vertical_intensity": 0.5,
    "vertical_scale": 0.1,
    "aerodynamic_damping": True,
}


def mean_and_rms(cable, wind, roughness):
    w = DEFAULTS | wind
    length, tension, mass = cable["length"], cable["tension"], cable["mass"]
    sigma = 0.19 * (roughness / 0.05) ** 0.07 * w["basic_speed"]
    speed = sigma * np.log(w["base_height"] / roughness)
    scale = 300 * (w["base_height"] / 200) ** (0.67 + 0.05 * np.log(roughness))
    flow = w["air_density"] * speed * cable["diameter"]

    def spectrum(f, intensity, share):
        passage = scale * share / speed
        return (sigma * intensity) ** 2 * 6.8 * passage / (1 + 10.2 * f * passage) ** (5 / 3)

    n, s = np.arange(1, 40, 2), (np.arange(400) + 0.5) / 400
    natural = n * np.pi * np.sqrt(tension / mass) / length
    air = 0.5 * flow * w["drag"] * w["aerodynamic_damping"] / mass
    f = np.geomspace(1e-6, 6, 3000)
    omega = 2 * np.pi * f[:, None]
    gain = 2 / mass / (natural**2 - omega**2 + 1j * omega * (2 * cable["damping"] * natural + air))
    influence = (gain * np.sin(n * np.pi / 2)) @ np.sin(np.pi * np.outer(n, s)) / s.size
    overlap = np.fft.ifft(np.abs(np.fft.fft(influence, 2 * s.size)) ** 2).real
    lag = np.abs(np.fft.fftfreq(2 * s.size)) * 2 * length
    joint = (overlap * np.exp(-w["coherence_decay"] * f[:, None] * lag / speed)).sum(axis=1)
    load = (flow * w["lift"]) ** 2 * spectrum(f, 1, 1)
    load += (flow * w["drag"] / 2) ** 2 * spectrum(f, w["vertical_intensity"], w["vertical_scale"])
    mean = 0.5 * flow * speed * w["lift"] * length**2 / (8 * tension)
    return mean, np.sqrt(np.trapezoid(joint * load, f))

"""Friction and power laws: each root is iterated together with its equivalent dashpots."""

import math

import numpy as np

from tests.hunt import roots

_STUCK = math.log(1e8)
_EXPONENTS = [0, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2]
_ALLOWANCES = [0.50, 0.52, 0.67, 0.76, 0.85, 0.94, 1, 0.95, 0.90]


def allowance(devices):
    exponents = [d.exponent for d in devices if d.slip or d.given_stroke]
    return np.interp(exponents, _EXPONENTS, _ALLOWANCES).min(initial=1)


def solutions(cable, devices, below, amplitude):
    """The roots whose shapes give their own dashpots back, and the devices with those dashpots."""
    sliding = np.array([[bool(d.slip)] for d in devices])
    starts = [(eta, _with_dashpots(devices, [eta] * len(devices))) for eta in (0.5, 8.0)]
    starts = [(eta, roots.roots(cable, linear, below + np.pi)) for eta, linear in starts]
    z = np.concatenate([found for _, found in starts])
    logs = sliding * np.concatenate([np.full(len(found), np.log(eta)) for eta, found in starts])
    linear = _with_dashpots(devices, np.exp(logs))
    shapes = roots.shapes(cable, linear, z)
    step, before, slope = np.zeros_like(logs), 0, -np.ones_like(logs)
    for turn in range(40 if sliding.sum() == 1 else 120):
        mismatch = sliding * (_asked(cable, linear, z, shapes, amplitude) - logs)
        settled = (np.abs(mismatch) < 1e-4) | ((logs >= _STUCK) & (mismatch > 0))
        if settled.all():
            break
        # The secant method, with short steps until a damper is nearly locked.
        np.divide(mismatch - before, step, out=slope, where=np.abs(step) > 1e-6)
        if turn >= 15 and sliding.sum() > 1:  # Two sliders can keep each other's secants off.
            slope = np.where(turn % 10, -1, slope)
        locking = np.exp(logs) * z.real * [[min(d.x, 1 - d.x)] for d in devices]
        longest = np.where(locking > 30, 5, 1)
        step = np.clip(-mismatch / slope.clip(-3, -1e-4), -longest, longest) * ~settled
        step = np.minimum(step, _STUCK - logs)
        logs, before = logs + step, mismatch
        linear = _with_dashpots(devices, np.exp(logs))
        z, shapes = _followed(cable, linear, z, shapes)
    found = settled.all(axis=0) & (np.abs(_followed(cable, linear, z, shapes)[0] - z) < 1e-5)
    kept = np.flatnonzero(found & roots.listed(z) & (z.real < below))
    kept = kept[np.argsort(z[kept].real)]
    kept = kept[~np.tril(np.abs(z[kept, None] - z[kept]) < 3e-3, -1).any(axis=1)]
    return z[kept], _with_dashpots(devices, np.exp(logs[:, kept]))


def peak_force(device, linear, z, stroke):
    """The greatest force in a cycle. A stuck slider has the force that holds the cable."""
    phase = np.linspace(0, np.pi / 2, 200)[:, None]
    speed = z.real * stroke * np.cos(phase)
    moving = device.k * stroke * np.sin(phase) + device.eta * speed
    moving += device.slip * speed**device.exponent
    holding = np.minimum(stroke * np.abs(linear.link(z.real)), device.slip)
    return np.where(linear.eta > 0.99 * math.exp(_STUCK), holding, moving.max(axis=0))


def friction_force(device, z, stroke):
    """The greatest force in a cycle of a friction damper that is taken to slip."""
    slip = device.k.imag * math.pi * device.given_stroke / 4
    return slip + stroke * np.hypot(device.k.real, device.eta * z.real)


def _with_dashpots(devices, dashpots):
    pairs = zip(devices, dashpots, strict=True)
    return [d._replace(eta=d.eta + eta) if d.slip else d for d, eta in pairs]


def _asked(cable, linear, z, shapes, amplitude):
    """The logarithms of the dashpots that dissipate as much as the sliders do in these shapes."""
    logs = np.zeros((len(linear), len(z)))
    for i, moves in enumerate(amplitude * roots.displacements(cable, shapes)):
        if (device := linear[i]).slip:
            alpha, speed = device.exponent, np.abs(z.real) * device.stroke(z, moves) + 1e-300
            share = 2 / math.sqrt(math.pi) * math.gamma(1 + alpha / 2) / math.gamma(1.5 + alpha / 2)
            logs[i] = math.log(share * device.slip) + (alpha - 1) * np.log(speed)
    return logs


def _followed(cable, devices, z, shapes):
    """Newton's method on the roots and shapes together, which is inverse iteration."""
    rows = cable.at_dampers
    for _ in range(6):
        z = z + 1e-9  # The response at the root itself is infinite.
        rates = np.transpose([(d.stiffness(z + 1e-6) - d.stiffness(z)) / 1e-6 for d in devices])
        loads = (rates * (shapes @ rows.T)) @ rows - 2 * z[:, None] * cable.masses * shapes
        found = roots.response(cable, devices, z, loads)
        step = (shapes * loads).sum(axis=1) / (found * loads).sum(axis=1)
        z = z - step / np.maximum(1, np.abs(step))
        shapes = found / np.abs(found).max(axis=1, keepdims=True)
        if np.abs(step).max() < 1e-3:
            break
    return z, shapes

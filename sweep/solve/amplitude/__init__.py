"""A mode at a given amplitude, for dampers whose force is not linear in their speed.

Such a damper has a *slider*, with the force slip·|v/v₀|^α. Friction is α = 0. In a mode, the slider
is replaced by the dashpot η that takes out the same energy in a cycle. That dashpot depends on the
damper's stroke, the stroke depends on the mode's shape, and the shape depends on the dashpot.

So the unknowns are the root z and, for each such damper, t = log η. Let q be the damper's stroke
over the mode's greatest displacement, so that its speed is u = Re z·|q|·amplitude. The equations
are

    F(z, η) = 0,        η = harmonic_share(α)·slip·(u/v₀)^α / u.

A slider that no η can satisfy is stuck, and is given a dashpot so large that it is a rigid link.

| Module | Job |
|---|---|
| `unknowns` | The unknowns, their limits, and the linear system that they stand for |
| `guess` | A start from the closed form |
| `step` | One step of Newton's method |
| `antinode` | Where the mode moves most, which sets the scale of q |
| `iteration` | Steps until the solution, its forces and its derivatives |

Newton's method follows one root and knows nothing of bands. `sweep.kernels.amplitude_roots` chooses
the starts, and decides which solution is mode n.
"""

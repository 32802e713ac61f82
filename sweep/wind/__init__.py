"""The cable's response to turbulent wind, as pure JAX functions of one design.

Lengths are in units of L, forces of T and time of L√(m/T), except in `turbulence` and `records`,
which describe the wind in SI units.

| Module | Job |
|---|---|
| `turbulence`, `records` | The wind's spectra and loads, and random records of them |
| `basis`, `structure` | The bare cable's modes, and the small linear model with the dampers |
| `spectral`, `poles` | The response in frequency, and the points of its integral |
| `transient`, `stepping` | The response in time, and one step of it |
| `response` | Either of the two, from a design's parameters to metres and a status |
| `reliability` | Expected peaks, and the reliability index |
"""

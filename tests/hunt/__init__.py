"""A seeded random search for false passes. Run it with `python -m tests.hunt`.

| Job | Files |
|---|---|
| Drawing studies | `study` (the records), `draw`, `stays`, `dampers` |
| Running the product, through its public interface | `config`, `product` |
| The oracle, which shares no code with it | `scaling`, `mesh`, `roots`, `sliders`, `rule` |
| Judging | `oracle` (one point), `scan` (the tolerances), `compare`, `laws`, `outputs` |

A new damper needs a function in `dampers.DAMPERS`, and its force law in `roots.Device`. A new
measure of damping needs a line in `oracle.MEASURES`, and a new law a function in `laws.LAWS`.
"""

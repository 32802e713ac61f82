"""The families of reference roots, computed by a spectral-element model."""

import csv
from pathlib import Path

import numpy as np

import sweep

FOLDER = Path(__file__).parents[1] / "reference"
FAMILIES = sorted(path.stem for path in FOLDER.glob("*.toml"))


def check_family(name, device="auto"):
    cube = sweep.run(FOLDER / f"{name}.toml", device=device).stack(row=["case", "mode"])
    with open(FOLDER / f"{name}.expected.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    cube = cube.sel(row=[(row["name"], int(row["mode"])) for row in rows])

    def column(key):
        return [float(row[key] or "nan") for row in rows]

    assert [sweep.Status(s).name.lower() for s in cube.status.values] == [r["status"] for r in rows]
    if name == "power_law":  # whose expected values have eight digits, and no force where stuck
        for key in [*rows[0]][3:]:
            expected = np.array(column(key))
            known = ~np.isnan(expected)
            np.testing.assert_allclose(cube[key][known], expected[known], rtol=1e-6, err_msg=key)
    else:
        np.testing.assert_allclose(cube.wavenumber, column("wavenumber"), rtol=1e-9, atol=0)
        np.testing.assert_allclose(cube.zeta, column("zeta"), rtol=0, atol=1e-10)

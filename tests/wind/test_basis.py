"""The bare cable's modes and deflections, against finite elements."""

import numpy as np

from sweep.physics.system import Cable
from sweep.wind import basis
from tests.oracles import elements
from tests.wind.support import compiled


def test_the_wind_model_takes_a_fixity():
    cable, x = Cable(2.0, 2e-3, fixity=0.45), np.array([0.04, 0.3, 0.5])
    model = elements.Model([{"type": "viscous", "x": at} for at in x], 2.0, 2e-3, fixity=0.45)
    z, green = compiled(lambda: (basis.roots(cable, 4), basis.green(cable, x[:, None], x)))()
    np.testing.assert_allclose(np.sort(z), model.roots()[:4].real, rtol=1e-7)
    rows = np.searchsorted(model.free, 2 * np.searchsorted(model.nodes, x))
    np.testing.assert_allclose(green, np.linalg.inv(model.K.real)[np.ix_(rows, rows)], rtol=1e-7)
    shapes = compiled(lambda: basis.shapes(cable, z, x))()
    for root, shape in zip(z, shapes.T, strict=True):
        expected = model.shape(root, x).real
        np.testing.assert_allclose(shape / shape[np.abs(shape).argmax()], expected, atol=1e-6)

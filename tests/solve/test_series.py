"""A geometry's series, against the full search, on grids that reach far beyond ordinary ranges."""

import pytest

from tests.solve.grids import KINDS, compared


@pytest.mark.parametrize("kind", KINDS)
def test_the_series_agrees_with_the_full_search_wherever_it_is_sure(kind):
    points, solved, wavenumber, zeta = compared(kind, geometries=100, seed=0)
    assert 0.2 * points < solved < 0.9 * points
    assert max(wavenumber, zeta) < 1e-10

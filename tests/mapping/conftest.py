import numpy as np
import pytest

from tsingy.framework.polygon import FaultPolygon


@pytest.fixture(scope="session")
def fault():
    """Makes a polygon between two columns, whose hanging wall is the one at the greater column."""

    def fault(left, right, first=-1.0, last=1000.0, name="F", horizon="Top", lean=0.0):
        corners = np.array([[left, first], [left, last], [right, last], [right, first]], float)
        corners[:, 0] += lean * corners[:, 1]
        vertices = np.insert(corners, 0, 0, axis=1)[[0, 1, 2, 3, 0]]
        return FaultPolygon(horizon, name, vertices, np.array([0, 0, 1, 1, 0], bool))

    return fault

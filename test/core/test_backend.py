from itertools import product
from math import atan2, inf

import numpy as np
import pytest

from quat_ros.core.backend import ARRAYS

SIZES = (0.0, 5e-324, 1e-200, 1e-16, 0.3, 1.0, 7.0, 1e300, inf)


@pytest.mark.filterwarnings("error")
def test_atan2_of_arrays_is_that_of_floats_in_every_quadrant_and_on_every_edge():
    for y, x in product([sign * size for size in SIZES for sign in (1, -1)], repeat=2):
        (angle,) = ARRAYS.atan2(np.array([y]), np.array([x]))
        assert angle == pytest.approx(atan2(y, x), rel=5e-16, abs=1e-320), (y, x)
        assert np.signbit(angle) == np.signbit(y), (y, x)

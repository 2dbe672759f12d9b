"""The array types that many modules share."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Grid = NDArray[np.uint8]  # the state of each site of a lattice

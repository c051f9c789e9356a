"""Names for the NumPy array types that pass between packages, and the precision that results keep."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

DECIMALS = 6
"""Of result tables. Contracts settle on figures rounded alike, so a book pays the same in a run and after it."""

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = Any
"""A structured array, or one of its rows."""
Times: TypeAlias = NDArray[Any]
"""datetime64[s] in market time. A stamp ends its interval."""

"""Names for the kinds of numpy array that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
"""Real numbers, in SI units unless the name says pixels."""

Indices = NDArray[np.signedinteger[Any]]
"""Whole numbers that count, or that pick from another array."""

Pixels = NDArray[Any]
"""A picture, indexed by row and column. Colour is BGR, as in OpenCV."""

Mask = NDArray[np.bool_]
"""True or false for each pixel of a picture, or each entry of another array."""

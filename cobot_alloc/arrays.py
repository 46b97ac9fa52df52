"""Names for the kinds of numpy array that the package passes around."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
"""Real numbers, in SI units unless the name says pixels."""

Pixels = NDArray[Any]
"""A picture or a mask, indexed by row and column. Colour is BGR, as in OpenCV."""

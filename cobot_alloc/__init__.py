"""Distance-aware task allocation and speed scaling for one operator and one cobot."""

__version__ = "0.1.0"

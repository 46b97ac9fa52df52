"""One file for each executable."""

import os

# The nodes' arrays are small, and OpenBLAS's idle threads spin on cores that other nodes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

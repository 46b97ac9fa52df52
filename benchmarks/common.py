"""What the monitor's and the executor's benchmarks share."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
UPRIGHT = [0, -1.5708, 0, -1.5708, 0, 0]

# The tests' rigs and stand-in robots serve here too.
sys.path.append(str(ROOT / "test"))

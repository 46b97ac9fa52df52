"""Seeded cells drawn by MuJoCo, whose pictures and ground truth share no code with the monitor."""

import os

# Both are read once, when MuJoCo and Mesa load. Mesa's threads cost more than they save here.
os.environ.setdefault("MUJOCO_GL", "egl")
os.environ.setdefault("LP_NUM_THREADS", "0")

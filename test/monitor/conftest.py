import pytest
from rig import Rig
from support import EXAMPLE

from cobot_alloc.cell.reader import load_cell


@pytest.fixture
def rig():
    """The example cell at full speed, with nobody there."""
    rig = Rig(load_cell(EXAMPLE))
    assert rig.settle().override == 1
    return rig

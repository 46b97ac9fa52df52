import re

import pytest
from support import ROOT, write_cell

from cobot_alloc.cell import limits
from cobot_alloc.cell.model import Task
from cobot_alloc.cell.reference import renewed
from cobot_alloc.perception import images

pytestmark = pytest.mark.quick

PAGE = (ROOT / "docs" / "cell-file.md").read_text(encoding="utf-8")


def test_the_manuals_keys_are_the_models():
    assert renewed(PAGE) == PAGE, "run: python -m cobot_alloc.cell.reference docs/cell-file.md"


def test_the_manual_states_every_limit():
    section = PAGE.partition("## Limits")[2].partition("## Keys")[0]
    values = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    for name, value in (values | {"PICTURE_BYTES": images.MAX_FILE_BYTES}).items():
        stated = f"{value >> 20} MiB" if name.endswith("BYTES") else f"{value:,.0f}"
        assert re.search(rf" {stated}[ ;]", section), name
    assert "{0:.0f}x{0:.0f}".format(images.MAX_PIXELS**0.5) in section


def test_the_manuals_table_loads(tmp_path):
    (tmp_path / "tasks.csv").write_text(re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1])
    last = write_cell(tmp_path, tasks="tasks.csv").tasks[-1]
    assert last == Task("3", (-0.5, -0.2, 0), 6, None, ("1", "2"), "Fit the shaft")

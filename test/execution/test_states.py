import re
from typing import get_args

import pytest
from support import ROOT

from cobot_alloc.execution.machine import states, tables

pytestmark = pytest.mark.quick


def drawn(name):
    """The arrows of a drawing in the manual. One from a frame stands for one from each state in it."""
    page = (ROOT / "docs" / "architecture.md").read_text()
    drawing = re.search(rf"```mermaid\nstateDiagram-v2\n +%% {name}\n(.*?)```", page, re.DOTALL)[1]
    frames = {frame: body.split() for frame, body in re.findall(r"state (\w+) {([^}]*)}", drawing)}
    return {
        (state, trigger): new
        for old, new, triggers in re.findall(r"(\w+) --> (\w+): (.*)", drawing)
        for state in frames.get(old, [old])
        for trigger in triggers.split(", ")
    }


@pytest.mark.parametrize("name", ["Cell", "Unit", "Cobot", "Operator"])
def test_the_manual_draws_each_table_and_each_table_has_every_state(name):
    rows = getattr(tables, name.upper()).rows
    assert drawn(name) == rows
    assert {old for old, _ in rows} | {*rows.values()} == {
        *get_args(getattr(states, f"{name}State"))
    }

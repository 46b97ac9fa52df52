"""What tests in several folders share."""

import itertools
import json
import os
from pathlib import Path

import pytest
import yaml

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
EXAMPLE = ROOT / "test" / "gearbox.yaml"

# The stand-in robots have real controllers' names, so they keep to the high domains that cells
# hardly use, and out of this shell's. Each test takes the next, and meets no killed node's ghost.
_SPARE = [domain for domain in range(215, 233) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
DOMAINS = (_SPARE[number % len(_SPARE)] for number in itertools.count(os.getpid()))


def shared(relative):
    """A path in the data folder beside the checkout. Skips the test where that is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not here")
    return path


def write_cell(folder, base=None, **sections):
    """Write a cell file from `base` (a path) with these sections replaced, and load it."""
    data = yaml.safe_load(base.read_text()) if base else {"safety": {"d_s": 0.8, "f_s": 0.28}}
    path = folder / "cell.yaml"
    path.write_text(yaml.safe_dump(data | sections))
    return load_cell(path)


def run_json(capsys, *words):
    """The JSON that a command prints. It must succeed."""
    status = main([*map(str, words), "--json"])
    out, err = capsys.readouterr()
    assert status == 0, err
    return json.loads(out)

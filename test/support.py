"""What tests in several folders share."""

import itertools
import json
import os
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main
from cobot_alloc.ros.dds import confine

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
EXAMPLE = ROOT / "test" / "gearbox.yaml"

# The stand-in robots have real controllers' names, so they keep to the high domains that cells
# hardly use, and out of this shell's. Each test takes the next, and meets no killed node's ghost.
_SPARE = [domain for domain in range(215, 232) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
_DOMAINS = (_SPARE[number % len(_SPARE)] for number in itertools.count(os.getpid()))


@contextmanager
def claimed_domain():
    """Confines this process to a domain that no other test on this machine is in."""
    for domain in _DOMAINS:
        # An abstract socket is a lock that leaves no file, and that ends with its process.
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0cobot_alloc tests, domain {domain}")
            except OSError:
                continue
            confine(domain)
            yield
            return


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


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def script(path, commands):
    """An executable that stands in for another program."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{commands}\n")
    path.chmod(0o755)


def run_json(capsys, *words):
    """The JSON that a command prints. It must succeed."""
    status = main([*map(str, words), "--json"])
    out, err = capsys.readouterr()
    assert status == 0, err
    return json.loads(out)

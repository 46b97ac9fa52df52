import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from cobot_alloc.cli.main import COMMANDS

TOOLS = Path(sys.executable).parent


@pytest.mark.quick
def test_imports_point_one_way_and_only_the_nodes_import_ros():
    result = subprocess.run(
        [TOOLS / "lint-imports", "--no-cache"], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_help_imports_nothing_heavy(command):
    words = [sys.executable, "-X", "importtime", "-m", "cobot_alloc", command, "--help"]
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    assert not re.findall(r"\| +(numpy|cv2|ortools|matplotlib|rclpy)$", result.stderr, re.MULTILINE)


def test_the_cell_pc_gets_every_requirement_from_apt_or_from_the_manuals_pip_line():
    required = (ROOT / "setup.py").read_text().partition("install_requires=[")[2].partition("],")[0]
    from_apt = re.findall(r"<exec_depend>(?:python3-)?(\w+)", (ROOT / "package.xml").read_text())
    pip_line = re.search(r"venv/bin/pip install (.*)", (ROOT / "docs" / "install.md").read_text())[
        1
    ]
    with_rosbags_and_ortools = ["apsw", "backports", "lz4", "protobuf"]
    assert {name.lower() for name in re.findall(r'^ +"(?:Py)?(\w+)', required, re.MULTILINE)} <= {
        *from_apt,
        *re.findall(r"\w+", pip_line),
        *with_rosbags_and_ortools,
    }


def test_colcon_installs_the_executables_launch_files_and_config(tmp_path):
    source = tmp_path / "src" / "cobot_alloc"
    for name in ("cobot_alloc", "launch", "config", "resource"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("package.xml", "setup.py", "setup.cfg", "pyproject.toml"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "colcon", "build"], cwd=tmp_path, check=True, capture_output=True
    )
    shutil.rmtree(source)
    prefix = tmp_path / "install" / "cobot_alloc"
    executables, share = prefix / "lib" / "cobot_alloc", prefix / "share" / "cobot_alloc"
    assert {"planner", "executor", "ssm_monitor", "speed_gate"} <= {
        path.name for path in executables.iterdir()
    }
    assert {path.name for path in (ROOT / "launch").glob("*.py")} == {
        path.name for path in share.glob("launch/*.py")
    }
    [package] = prefix.rglob("cobot_alloc/ui/page/index.html")
    search = filter(None, [str(package.parents[3]), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search)}
    for words in (["init", "cell.yaml"], ["plan", share / "config" / "gearbox.yaml"]):
        subprocess.run(
            [executables / "cobot-alloc", *words], cwd=tmp_path, env=environment, check=True
        )


def test_the_manuals_example_of_the_public_api_runs(monkeypatch, capsys):
    import cobot_alloc

    monkeypatch.chdir(ROOT)
    exec((ROOT / "docs" / "architecture.md").read_text().split("```python")[1].split("```")[0])
    assert capsys.readouterr().out.split()[1] == "0.5"
    assert all(callable(getattr(cobot_alloc, name)) for name in cobot_alloc.__all__)

"""Finding and installing gz-sim, with scripts in place of `gz` and `micromamba`."""

import json

import pytest
from support import run_json, script

from cobot_alloc.cli.main import main
from cobot_alloc.errors import InputError
from cobot_alloc.simulation.gazebo.installation import find_gazebo
from cobot_alloc.simulation.gazebo.routes import Route, read_routes

pytestmark = pytest.mark.quick

INSTALL = ["gazebo", "--install-only"]


@pytest.fixture(autouse=True)
def tools(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("GZ_SIM_RELEASE", raising=False)
    return tmp_path / "bin"


def micromamba(tools, size, install='/bin/mkdir -p "$XDG_CACHE_HOME/cobot_alloc/gazebo/gz-sim9"'):
    plan = json.dumps({"actions": {"FETCH": [{"size": size}] * 2}})
    calls = tools / "calls"
    script(
        tools / "micromamba",
        f'echo "$*" >> "{calls}"\ncase "$*" in *--dry-run*) ;; *) {install} ;; esac\necho \'{plan}\'',
    )
    return calls


def test_an_installed_gazebo_is_used_and_one_of_its_releases_can_be_chosen(
    tools, capsys, monkeypatch
):
    script(tools / "gz", "echo 9.5.0; echo 8.10.0")
    assert run_json(capsys, *INSTALL) == {"program": str(tools / "gz"), "release": 9}
    monkeypatch.setenv("GZ_SIM_RELEASE", "8")
    assert find_gazebo().sim == ("gz", "sim", "--force-version", "8.10.0")
    monkeypatch.setenv("GZ_SIM_RELEASE", "harmonic")
    with pytest.raises(InputError, match="GZ_SIM_RELEASE"):
        find_gazebo()


def test_classics_gz_is_not_gz_sim_and_a_missing_micromamba_is_named(tools, capsys):
    script(tools / "gz", "echo Invalid arguments; exit 255")
    assert main(INSTALL) == 2
    assert "`micromamba`" in capsys.readouterr().err


def test_the_download_is_announced_and_made_once_from_conda_forge_alone(tools, capsys, tmp_path):
    calls = micromamba(tools, 10**7)
    assert main(INSTALL) == 0 == main(INSTALL)
    assert capsys.readouterr().err.count("downloading 0.02 GB") == 1
    looked, installed = calls.read_text().splitlines()
    assert "--dry-run" in looked and "--override-channels --channel conda-forge" in installed
    assert find_gazebo().program.is_relative_to(tmp_path / "cache")


def test_a_full_disk_and_a_failed_download_name_their_remedies_and_leave_no_gazebo(tools, capsys):
    calls = micromamba(tools, 10**15)
    assert main(INSTALL) == 2
    assert "XDG_CACHE_HOME" in capsys.readouterr().err and len(calls.read_text().splitlines()) == 1
    micromamba(tools, 1, "echo no route >&2; exit 1")
    assert main(INSTALL) == 2
    assert "no route" in capsys.readouterr().err and find_gazebo() is None


def test_a_run_that_cannot_start_is_refused_before_any_download(
    tools, capsys, tmp_path, monkeypatch
):
    calls = micromamba(tools, 1)
    monkeypatch.delenv("DISPLAY", raising=False)
    for words, cause in (
        (["--render-engine", "ogre"], "xvfb-run"),
        (["--frame-rate", "2"], "late"),
    ):
        assert main(["gazebo", "--out", str(tmp_path / "out"), *words]) == 2
        assert cause in capsys.readouterr().err and not calls.exists()


def test_a_bridges_file_is_read_by_ros_gz_bridges_rules(tmp_path):
    path = tmp_path / "bridge.yaml"
    path.write_text("- {topic_name: a, ros_type_name: r, gz_type_name: g, lazy: true}")
    assert read_routes(path) == [Route("a", "a", "r", "g", "BIDIRECTIONAL")]
    for text, cause in (("- {ros_type_name: r, gz_type_name: g}", "no topic"), ("a: [", "no list")):
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            read_routes(path)

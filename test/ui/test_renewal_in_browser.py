"""A new reference, from the page in Chromium through the real nodes to the disk.

SCREENSHOTS=FOLDER keeps the pictures.
"""

import os
import signal
from pathlib import Path

import yaml
from live import PATIENT_MONITOR
from sensor_msgs.msg import Image, JointState
from stage import FOCAL, Box, Stage
from support import EXAMPLE, write_cell

from cobot_alloc.monitor.reference_files import write_references
from cobot_alloc.ros.base import LATCHED
from cobot_alloc.ros.convert import header, image_message

TASKS = [{"id": "a", "label": "Clamp the housing", "position": [-0.8, -0.2, 0], "operator": 5}]


def filmed(ros, folder):
    """A stage whose pictures are published, and the file of a cell with its reference."""
    stage = Stage().started()
    write_references({(folder / "empty.png",): stage.monitor.feeds["top"].snapshot(stage.now)})
    camera = yaml.safe_load(EXAMPLE.read_text())["cameras"][0]
    camera |= {"learn_reference": False, "reference": "empty.png"}
    camera["intrinsics"] = {"fx": FOCAL, "fy": FOCAL, "cx": 160, "cy": 120}
    frames = ros.node.create_publisher(Image, camera["image"], 1)
    joints = ros.node.create_publisher(JointState, "joint_states", 1)

    def publish():
        now, names = ros.link.now(), stage.monitor.arm.names
        joints.publish(JointState(header=header(now), name=names, position=stage.q.tolist()))
        frames.publish(image_message(now, "top", stage.render()[0]))

    ros.link.every(0.1, publish)
    cell = write_cell(folder, EXAMPLE, cameras=[camera], tasks=TASKS, monitor=PATIENT_MONITOR)
    return stage, cell.path


def test_only_a_deliberate_word_takes_a_reference_which_is_journaled_and_kept(
    ros, browser, tmp_path
):
    from selenium.webdriver import ActionChains, Keys

    def element(name):
        return browser.find_element("id", name)

    def pedal(name):
        browser.execute_script("arguments[0].focus()", element(name))
        ActionChains(browser).send_keys(" ", Keys.ENTER, Keys.PAGE_DOWN).perform()

    def photograph(name):
        browser.save_screenshot(Path(os.environ.get("SCREENSHOTS", tmp_path)) / f"{name}.png")

    stage, cell = filmed(ros, tmp_path)
    journal, old = tmp_path / "cell.journal", (tmp_path / "empty.png").read_bytes()
    states, holds = ros.collect_json("monitor/state"), ros.collect_json("monitor/hold", LATCHED)
    previews = ros.collect_json("monitor/preview", LATCHED)
    taken = ros.collect_json("monitor/reference", LATCHED)
    address = ros.collect_json("operator/page", LATCHED)
    ros.start("ssm_monitor", cell=cell, palm_model=False)
    ros.start("executor", cell=cell, journal=journal)
    ros.start("operator_page", cell=cell, port=0)
    ros.until(lambda: address and states and states[-1]["override"] == 1)
    assert not ros.call("monitor/take_reference").success
    browser.get(address[0]["url"])

    stage.things = [Box(-1.15, -0.65, 0.2, 0.2)]
    ros.until(lambda: holds and holds[-1]["text"] and states[-1]["override"] == 1)
    assert not holds[-1]["slows"]
    ros.until(element("far_hold").is_displayed)

    stage.lens = lambda picture: picture // 3
    ros.until(lambda: states[-1]["cause"] == "dark" and element("open_renewal").is_displayed())
    photograph("renewal_offered")
    ActionChains(browser).double_click(element("open_renewal")).perform()
    ros.until(element("vouch").is_enabled)
    assert [picture["camera"] for picture in previews[-1]["pictures"]] == ["top"]
    assert browser.find_element("css selector", "#renewal img").get_property("naturalWidth") == 320
    for name in "vouch", "cancel_renewal":
        pedal(name)
    ros.more(states, 5)
    assert element("vouch").get_attribute("aria-checked") == "false"
    element("vouch").click()
    ros.until(element("take_reference").is_enabled)
    pedal("take_reference")
    ros.more(states, 5)
    photograph("renewal")
    assert element("take_reference").is_enabled() and not taken
    element("take_reference").click()
    ros.until(lambda: states[-1]["override"] == 1 and not element("renewal").is_displayed())
    ros.until(lambda: taken and "A new reference was taken" in element("notice").text)
    assert [Path(path).read_bytes() for path in taken[0]["backups"]] == [old]
    assert journal.read_text().count('"event": "reference"') == 1
    assert not ros.call("monitor/take_reference").success

    ros.send("ssm_monitor", signal.SIGTERM)
    ros.until(lambda: ros.processes.ended() and states[-1]["frames"])
    frames = states[-1]["frames"]
    ros.start("ssm_monitor", cell=cell, palm_model=False)
    ros.until(lambda: states[-1]["frames"] < frames)
    ros.until(lambda: states[-1]["override"] == 1)

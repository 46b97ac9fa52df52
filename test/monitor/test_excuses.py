"""A scene for each excuse, in which it is named and the arm is slowed without it."""

import cv2
import numpy as np
import pytest
from stage import SIZE, Box, Rod, Stage, ball, overrides, pixel

from cobot_alloc.perception.excuses import EXCUSES
from cobot_alloc.perception.view import View
from cobot_alloc.ui.overlay import annotate


def lit(stage, light):
    stage.light = lambda bench: np.clip(bench * light()[..., None], 0, 255).astype(np.uint8)


def sun(softness):
    patch = np.ones(SIZE[::-1], np.float32)
    patch[120:, 170:250] = 1.4
    return cv2.GaussianBlur(patch, (0, 0), softness) if softness else patch


def shadow(stage, across, of_links):
    arm, light = stage.monitor.arm.capsules(stage.q), np.ones(SIZE[::-1], np.float32)
    for ends in list(zip(arm.starts, arm.ends, strict=True))[of_links]:
        start, end = (pixel(x + across * z, y - 0.2 * z).astype(int).tolist() for x, y, z in ends)
        cv2.line(light, start, end, 0.6, 14)
    return light


def light(stage):
    lit(stage, lambda: sun(5))


def sudden_light(stage):
    lit(stage, lambda: sun(0))


def near_shadow(stage):
    lit(stage, lambda: shadow(stage, -0.5, np.s_[:]))


def far_shadow(stage):
    lit(stage, lambda: shadow(stage, -0.5, np.s_[:]) * shadow(stage, 2.2, np.s_[-3:]))


def load(stage):
    stage.things = [Box(*stage.tip[:2], 0.4, 0.3)]


def hose(stage):
    elbow = stage.monitor.arm.capsules(stage.q).ends[2] * (1, 1, 0.9)
    stage.above = [Rod(tuple(elbow), tuple(elbow + np.array([0.2, 0.02, 0])), 0.026, (20, 20, 200))]


def taken_away(stage):
    stage.things = []


def put_down(stage):
    stage.things = [Box(0.4, -0.05), Box(-0.3, -0.1, 0.15, 0.15)]


def speck(stage):
    stage.things = [Box(0.4, -0.05), ball(-0.3 + stage.now % 1 / 5, -0.1, 0, 0.02)]


SCENES = {
    "light": light,
    "sudden light": sudden_light,
    "shadow": near_shadow,
    "far shadow": far_shadow,
    "load": load,
    "hose": hose,
    "taken away": taken_away,
    "put down": put_down,
    "speck": speck,
}
STANDS_IN = {
    "shadow": ("far shadow", "load", "hose"),
    "load": ("hose",),
    "light": ("sudden light", "put down"),
}
"""Excuses overlap, so those that would take over are switched off with it."""


def play(name, excuses, monkeypatch):
    monkeypatch.setattr(View, "excuses", excuses)
    stage, named = Stage(texture=0, things=[Box(0.4, -0.05)]).started(), set()

    def each():
        named.update(stage.monitor.excuses())
        SCENES[name](stage)

    decisions = stage.turn(0.6, 2, each)
    return named, overrides(decisions[-3:] if name == "put down" else decisions), stage


@pytest.mark.parametrize("excuse", EXCUSES, ids=lambda excuse: excuse.name)
def test_each_excuse_is_named_for_its_scene_and_saves_a_slowdown(excuse, monkeypatch):
    named, speeds, _ = play(excuse.name, EXCUSES, monkeypatch)
    assert excuse.name in named and speeds == {1}
    off = (excuse.name, *STANDS_IN.get(excuse.name, ()))
    assert min(play(excuse.name, [e for e in EXCUSES if e.name not in off], monkeypatch)[1]) < 1


def test_the_debug_picture_letters_each_excused_region(monkeypatch):
    stage = play("load", EXCUSES, monkeypatch)[2]
    picture, seen = stage.monitor.feeds["top"].picture, stage.observation
    lettered = (annotate(cv2.resize(picture, None, fx=3, fy=3), seen, "") > 230).all(axis=2)
    rows, columns = np.nonzero(seen.occupancy.excused["load"])
    assert lettered[6 * rows.min() : 6 * rows.max(), 6 * columns.min() : 6 * columns.max()].any()

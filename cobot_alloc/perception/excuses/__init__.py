"""Reasons to dismiss what differs from the reference. The core says how far each may go."""

from cobot_alloc.perception.core.excuse import Excuse
from cobot_alloc.perception.excuses import arm, light, things

SOFT_LIGHT = Excuse("light", light.soft_light, is_light=True, settles=lambda _: False)
EXCUSES = (
    SOFT_LIGHT,
    Excuse("sudden light", light.sudden_light, is_light=True),
    Excuse("shadow", light.arms_shadow, is_light=True),
    Excuse("load", arm.load, settles=arm.has_moved_on),
    Excuse("hose", arm.hoses, settles=arm.has_moved_on),
    Excuse("taken away", things.taken_away, is_light=True),
    Excuse("put down", things.put_down),
    Excuse("far shadow", light.far_shadow, is_light=True, settles=lambda _: False),
    Excuse("speck", things.speck),
)

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobot_alloc.execution.speed.pendant import LOWEST, Pendant


class Ur:
    """A slider that the gate and a person both move. A call takes three steps."""

    def __init__(self, slider=1.0, remembered=None):
        self.pendant, self.slider, self.own, self.takes = Pendant(remembered), slider, 1.0, True
        self.now, self.settings, self._busy = 0.0, [], 0

    def run(self, override, seconds=1.0):
        for _ in range(round(seconds / 0.02)):
            self.now += 0.02
            self._busy = max(self._busy - 1, 0)
            if self._busy == 2 and self.takes:
                self.slider = self.settings[-1]
            self.pendant.read(self.slider * self.own, self.now)
            self.pendant.update(self.now, bool(self._busy))
            target = max(min(override, self.pendant.ceiling), LOWEST)
            if not self._busy and self.pendant.wants(target):
                self.pendant.set(target, self.now)
                self.settings.append(target)
                self._busy = 3
        return pytest.approx(self.slider)


OVERRIDES = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0.02, 0.06, 0.3])), max_size=8)


@settings(max_examples=60)
@given(OVERRIDES, st.floats(0.02, 1), OVERRIDES)
def test_the_slider_is_never_set_above_a_persons_setting_and_comes_back_to_it(
    before, chosen, after
):
    ur = Ur()
    for step in before:
        ur.run(*step)
    ur.run(before[-1][0] if before else 1, 0.4)
    if abs(chosen - ur.slider) < 0.02:
        return
    ur.slider, ur.settings = chosen, []
    for step in after:
        ur.run(*step)
    assert ur.run(1) == chosen
    assert max(ur.settings, default=0) <= chosen + 1e-9


def test_a_person_who_lowers_the_slider_just_after_the_gate_has_set_it_is_not_overruled():
    ur = Ur()
    ur.run(1)
    ur.run(0.6, 0.04)
    ur.slider = 0.1
    assert [ur.run(0.5, 0.1), ur.run(1)] == [0.1, 0.1]


def test_a_person_can_raise_their_setting_again():
    ur = Ur(0.2)
    assert [ur.run(1), ur.run(0), ur.run(1)] == [0.2, LOWEST, 0.2]
    ur.slider = 0.9
    assert [ur.run(0.5), ur.run(1)] == [0.5, 0.9]


@pytest.mark.parametrize(
    ("slider", "remembered", "ceiling"),
    [(LOWEST, 0.7, 0.7), (LOWEST, None, LOWEST), (0.3, 0.7, 0.3)],
)
def test_a_new_gate_takes_an_earlier_ones_word_only_for_a_slider_that_it_left_at_its_lowest(
    slider, remembered, ceiling
):
    assert Ur(slider, remembered).run(1) == ceiling


def test_a_robot_that_halves_its_own_speed_does_not_drive_the_slider_down_stop_by_stop():
    ur = Ur()
    ur.run(1)
    ur.own = 0.5
    for override in (1, 0, 1, 0, 1, 0.3, 1):
        ur.run(override)
    ur.own = 1.0
    assert [ur.run(0), ur.run(1)] == [LOWEST, 1.0]


def test_a_pause_and_the_ramp_after_it_are_no_setting():
    ur = Ur()
    ur.run(1)
    ur.own = 0.0
    ur.run(0)
    assert ur.settings == []
    for step in range(1, 11):
        ur.own = step / 10
        ur.run(0.5, 0.02)
    assert [ur.run(0.5), ur.run(1)] == [0.5, 1.0]


def test_a_slider_that_does_not_take_its_value_is_deaf_until_it_does():
    ur = Ur()
    ur.takes = False
    ur.run(0.5, 0.1)
    assert not ur.pendant.deaf
    ur.run(0.5)
    assert ur.pendant.deaf
    ur.takes = True
    assert (ur.run(0.5), ur.pendant.deaf, ur.pendant.ceiling) == (0.5, False, 1.0)


def test_a_setting_that_shows_only_when_its_slow_call_ends_is_not_deaf():
    pendant = Pendant()
    pendant.read(1.0, 10.0)
    pendant.set(0.5, 11.0)
    for now in (11.2, 11.5):
        pendant.update(now, busy=True)
    pendant.update(11.6, busy=False)
    assert not pendant.deaf


def test_a_gate_that_starts_during_a_pause_takes_the_slider_as_it_is_afterwards():
    ur = Ur(0.6)
    ur.own = 0.0
    ur.run(1)
    ur.own = 1.0
    assert [ur.run(1), ur.run(0), ur.run(1)] == [0.6, LOWEST, 0.6]


def test_a_person_who_halves_the_slider_twice_is_not_taken_for_the_robot():
    ur = Ur()
    ur.run(1)
    ur.slider = 0.5
    ur.run(1)
    ur.run(0.3)
    ur.run(0.4, 0.04)
    ur.slider = 0.2
    assert [ur.run(0.4), ur.run(1)] == [0.2, 0.2]


@pytest.mark.parametrize("reading", [math.nan, -0.5])
def test_a_reading_that_is_no_share_counts_as_a_pause(reading):
    pendant = Pendant()
    pendant.read(reading, 0.0)
    assert pendant.reading == 0 and not pendant.wants(1.0)


def test_the_first_reading_after_a_pause_is_the_persons_setting_at_once():
    pendant = Pendant()
    pendant.read(0.0, 0.0)
    pendant.read(0.3, 0.02)
    assert pendant.ceiling == 0.3


@pytest.mark.parametrize(
    ("shown", "ceiling"), [(0.01, 0.4), (0.2, 0.2)], ids=["late", "a person's"]
)
def test_a_setting_that_shows_late_is_not_taken_for_the_persons(shown, ceiling):
    pendant = Pendant()
    pendant.read(0.4, 0.0)
    pendant.set(0.01, 1.0)
    pendant.update(1.3, busy=False)
    assert pendant.deaf
    pendant.read(shown, 1.4)
    pendant.update(1.6, busy=False)
    assert pendant.ceiling == ceiling


def test_a_person_who_later_chooses_the_value_that_never_showed_is_believed():
    pendant = Pendant()
    pendant.read(0.4, 0.0)
    pendant.set(0.01, 1.0)
    pendant.update(1.3, busy=False)
    pendant.read(0.01, 5.0)
    pendant.update(5.2, busy=False)
    assert pendant.ceiling == 0.01

import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobot_alloc.execution.speed.pendant import LOWEST, Pendant


class Ur:
    """A slider that the gate and a person both move. A call takes three steps."""

    def __init__(self, slider=1.0, remembered=None):
        self.pendant, self.slider, self.own, self.takes = Pendant(remembered), slider, 1.0, True
        self.now, self.settings, self._busy = 0.0, [], 0
        self.scaling = lambda now: self.own
        self.too_fast = 0
        """Steps in which the arm went on above the override, with no call under way to lower it."""

    def run(self, override, seconds=1.0):
        for _ in range(round(seconds / 0.02)):
            self.now += 0.02
            self._busy = max(self._busy - 1, 0)
            if self._busy == 2 and self.takes:
                self.slider = self.settings[-1]
            self.pendant.read(self.slider * self.scaling(self.now), self.now)
            self.pendant.update(self.now, bool(self._busy))
            wanted = max(override(self.now) if callable(override) else override, LOWEST)
            if not self._busy and (target := self.pendant.next_setting(wanted)):
                self.pendant.set(target, self.now)
                self.settings.append(target)
                self._busy = 3
            stopped = self._busy or self.pendant.out_of_reach(wanted)
            self.too_fast += not stopped and self.pendant.reading > wanted + 0.01
        return pytest.approx(self.slider)


OVERRIDES = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0.02, 0.06, 0.3])), max_size=8)


@settings(max_examples=60)
@given(OVERRIDES, st.floats(0.02, 1), OVERRIDES)
def test_the_slider_is_never_set_above_a_persons_setting_and_comes_back_to_it(
    before, chosen, after
):
    ur = Ur()
    ur.run(1, 0.2)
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
    assert not ur.too_fast


def ramp(seconds):
    """After a pause from 3.5 s to 5 s."""
    return lambda now: 1.0 if now < 3.5 else min(1.0, max(0.0, (now - 5) / seconds))


def dip(depth, seconds):
    return lambda now: depth if 5 < now < 5 + seconds else 1.0


SCALINGS = {
    **{f"ramp of {seconds} s": ramp(seconds) for seconds in (0.2, 1, 2, 8)},
    **{f"{d} for {s} s": dip(d, s) for d in (0.1, 0.5, 0.9) for s in (0.05, 0.1, 0.2, 0.5, 1, 3)},
}


@pytest.mark.parametrize("scaling", SCALINGS)
def test_the_robots_own_ramp_or_dip_is_no_limit_whatever_the_monitor_does_meanwhile(scaling):
    slider = 0.8
    for case in product((0, 0.5), (3, 4.97, 5.05, 5.5), (0.1, 2.1)):
        ur = Ur(slider)
        ur.scaling = SCALINGS[scaling]
        ur.run(slowed(*case), 14.5)
        assert (ur.slider, ur.pendant.ceiling, ur.too_fast) == (slider, slider, 0), case
        assert max(ur.settings, default=0) <= slider, case


def slowed(override, begins, lasts):
    return lambda now: override if begins < now < begins + lasts else 1.0


@pytest.mark.parametrize("seconds", [0.2, 2, 8])
@pytest.mark.parametrize("chosen", [0.05, 0.3, 0.8])
@pytest.mark.parametrize("override", [0, 0.5, 1])
def test_what_a_person_sets_during_a_pause_is_found_after_the_ramp(seconds, chosen, override):
    ur = Ur()
    ur.scaling = ramp(seconds)
    ur.run(slowed(override, 3, 2.1), 4)
    ur.slider, ur.settings = chosen, []
    ur.run(slowed(override, 3, 2.1), 11)
    assert [ur.run(0), ur.run(1)] == [LOWEST, chosen]
    assert max(ur.settings) == pytest.approx(chosen)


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
    ur.run(1)
    ur.takes = False
    ur.run(0.5, 0.1)
    assert not ur.pendant.deaf
    ur.run(0.5)
    assert ur.pendant.deaf
    ur.takes = True
    assert (ur.run(0.5), ur.pendant.deaf, ur.pendant.ceiling) == (0.5, False, 1.0)


def test_a_setting_that_shows_only_when_its_slow_call_ends_is_not_deaf():
    pendant = settled_at(1.0)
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
    assert pendant.reading == 0 and not pendant.next_setting(1.0)


def test_a_gate_that_starts_in_a_ramp_does_not_take_it_for_the_persons_setting():
    ur = Ur(0.3)
    ur.scaling, ur.now = ramp(2), 4.0
    assert [ur.run(0, 4), ur.run(1)] == [LOWEST, 0.3]


@pytest.mark.parametrize(
    ("shown", "after", "ceiling"),
    [(0.01, 0.1, 0.4), (0.2, 0.1, 0.2), (0.01, 4, 0.01)],
    ids=["late", "a person's", "a person's, long after"],
)
def test_a_setting_that_shows_late_is_not_taken_for_the_persons(shown, after, ceiling):
    pendant = settled_at(0.4)
    pendant.set(0.01, 1.0)
    pendant.update(1.3, busy=False)
    assert pendant.deaf
    pendant.read(shown, 1.3 + after)
    for later in (0.2, 1):
        pendant.update(1.3 + after + later, busy=False)
    assert pendant.ceiling == ceiling


def settled_at(reading):
    pendant = Pendant()
    pendant.read(reading, 0.0)
    pendant.update(0.5, busy=False)
    return pendant

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLE, ROOT

from cobot_alloc.cell.model import Cell, Safety
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.safety.contact import contact_speed, in_words, resting_d_stop
from cobot_alloc.safety.law import speed_law

pytestmark = pytest.mark.quick

TICK = 0.0005
RELEASED_EXAMPLE = {"v_r": 0.5, "v_slow": 0.25, "t_s_max": 0.3, "d_stop": 0.15}


def law_of(**terms):
    return speed_law(Cell(Safety(**terms)))


def played_out(s, hand_speed=None):
    """The arm's speed at the touch, tick by tick, from the settings and the standard's words."""
    delay, unseen = s.t_r + s.command_delay, s.intrusion + s.z_d + s.z_r

    def needed(v):
        stopping = v / s.v_max * s.t_s_max
        return s.nu * (s.v_h + v) * (delay + stopping) + unseen

    hand, arm, v, allowed, seen = (s.d_s or 0) + needed(s.v_r) + 0.6, 0.0, s.v_r, s.v_r, []
    while hand > arm:
        seen.append(hand - arm + unseen)
        measured = seen[max(0, len(seen) - 1 - round(delay / TICK))]
        if measured < s.d_stop:
            allowed = 0
        elif s.law == "zones":
            allowed = s.v_r if measured >= (s.d_s or needed(s.v_r)) else min(s.v_r, s.v_slow)
        while s.law == "continuous" and allowed > 0 and needed(allowed) > measured:
            allowed = max(0, allowed - 0.0002)
        v = max(allowed, v - TICK * s.v_max / s.t_s_max)
        hand, arm = hand - TICK * (hand_speed or s.v_h), arm + TICK * v
    return v


settings_of_cells = st.builds(
    Safety,
    law=st.sampled_from(["zones", "continuous"]),
    d_s=st.none() | st.floats(0.5, 1),
    d_stop=st.just(0) | st.floats(0.01, 0.5),
    v_r=st.floats(0.2, 1.5),
    v_slow=st.floats(0.1, 0.4),
    v_h=st.floats(1, 2),
    t_r=st.floats(0, 0.2),
    command_delay=st.floats(0, 0.2),
    t_s_max=st.floats(0.3, 1.2),
    v_max=st.floats(0.8, 1.5),
    nu=st.floats(1, 1.2),
    intrusion=st.floats(0, 0.2),
    z_d=st.floats(0, 0.05),
    z_r=st.floats(0, 0.05),
)


@settings(max_examples=120)
@given(settings_of_cells)
def test_the_contact_speed_is_what_a_simulation_finds(terms):
    found = contact_speed(speed_law(Cell(terms)))
    assert found == pytest.approx(played_out(terms), abs=0.008)
    assert played_out(terms, hand_speed=0.7 * terms.v_h) <= found + 0.008


@settings(max_examples=15)
@given(settings_of_cells)
def test_the_advised_d_stop_is_the_least_that_has_the_arm_at_rest(terms):
    advised = resting_d_stop(speed_law(Cell(terms)))

    def with_d_stop(d_stop):
        return Safety(**vars(terms) | {"d_stop": d_stop})

    assert contact_speed(speed_law(Cell(with_d_stop(advised)))) == 0
    assert played_out(with_d_stop(advised + 0.003)) == 0
    if advised > 0.01:
        assert contact_speed(speed_law(Cell(with_d_stop(round(advised - 0.01, 2))))) > 0


def test_a_hand_crosses_a_narrow_stop_zone_before_the_arm_reacts():
    # The two close 0.185 m in the reaction time, and 0.129 m more while the arm brakes.
    law = law_of(**RELEASED_EXAMPLE)
    assert (contact_speed(law), resting_d_stop(law)) == (pytest.approx(0.25), 0.32)
    assert in_words(law) == [
        "The arm can still be moving at contact, at up to 0.25 m/s, with a hand that comes straight"
        " at it at 1.6 m/s. Only the cobot's own force limiting covers that. With a d_stop of 0.32 m"
        " it would be at rest.",
        "That takes these keys of `safety` as 0: command_delay, intrusion, z_d, z_r.",
    ]


@pytest.mark.parametrize("law", ["zones", "continuous"])
def test_a_person_who_is_never_measured_in_time_meets_the_full_speed_only_under_zones(law):
    speed = contact_speed(law_of(law=law, v_r=1, d_s=0.3, d_stop=0.2, intrusion=0.85, nu=1.3))
    assert speed == pytest.approx(1 if law == "zones" else 0)


def test_the_speed_in_words_is_rounded_up():
    assert "up to 0.25 m/s" in in_words(law_of(**RELEASED_EXAMPLE | {"v_slow": 0.241}))[0]
    assert "up to 0.01 m/s" in in_words(law_of(**RELEASED_EXAMPLE | {"d_stop": 0.314}))[0]


def test_the_zones_example_can_be_moving_and_the_continuous_one_cannot():
    [zones] = in_words(speed_law(load_cell(EXAMPLE)))
    [continuous] = in_words(speed_law(load_cell(ROOT / "config" / "fast_cobot.yaml")))
    assert "can still be moving" in zones and "is at rest before contact" in continuous

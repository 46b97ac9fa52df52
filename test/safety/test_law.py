import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cobot_alloc.cell.model import Cell, Safety
from cobot_alloc.errors import InputError
from cobot_alloc.safety import equations
from cobot_alloc.safety.law import speed_law

pytestmark = pytest.mark.quick


def law_of(**terms):
    return speed_law(Cell(Safety(**terms)))


laws = st.builds(
    law_of,
    law=st.sampled_from(["zones", "continuous"]),
    d_stop=st.floats(0, 0.5),
    v_r=st.floats(0.1, 2),
    t_r=st.floats(0, 0.3),
    command_delay=st.floats(0, 0.2),
    intrusion=st.floats(0, 0.3),
    z_d=st.floats(0, 0.1),
    z_r=st.floats(0, 0.1),
    t_s_max=st.floats(0.05, 2),
)
distances, approaches, ages = st.floats(0, 6), st.floats(-1, 1), st.floats(0, 0.5)


def test_eq_9_gives_the_papers_distance_at_the_slow_speed_and_more_at_the_full_one():
    assert equations.safety_distance(Safety(), 0.25) == pytest.approx(0.814)
    assert law_of(f_s=0.28).d_s == pytest.approx(1.022, abs=1e-3)


def test_a_d_s_too_small_for_the_speed_is_a_caution():
    assert "1.022" in law_of(d_s=0.8, f_s=0.28).cautions()[0]
    assert law_of(d_s=1.1, f_s=0.28).cautions() == []


def test_the_papers_contact_energy_allows_no_speed():
    with pytest.raises(InputError, match=r"v_c = -0\.32 m/s.*allow no speed"):
        law_of(energy=0.49)


def test_a_contact_energy_that_allows_a_speed_sets_the_reduced_zone():
    law = law_of(energy=1.2, v_r=0.8)
    assert law.reduced * law.v_r == pytest.approx(0.4)


def test_an_f_s_that_does_not_reach_the_slow_speed_is_refused():
    with pytest.raises(InputError, match="f_s"):
        law_of(v_r=1, v_slow=0.25, f_s=0.28)


@pytest.mark.parametrize(
    ("separation", "override"),
    [(math.inf, 1), (0.8, 1), (0.79, 1 / 1.28), (0.25, 1 / 1.28), (0.24, 0), (math.nan, 0)],
)
def test_the_three_zones(separation, override):
    assert law_of(d_s=0.8, f_s=0.28, d_stop=0.25).override(separation) == override


@given(laws, distances, distances, approaches, approaches, ages, ages)
def test_nearer_older_or_more_head_on_is_never_faster(law, d1, d2, c1, c2, a1, a2):
    worse = law.override(min(d1, d2), max(c1, c2), max(a1, a2))
    better = law.override(max(d1, d2), min(c1, c2), min(a1, a2))
    assert 0 <= worse <= better + 1e-9 <= 1 + 1e-9


@given(laws, distances)
def test_the_continuous_speed_is_the_inverse_of_eq_9(law, separation):
    speed = equations.stoppable_speed(law.terms, separation)
    needed = equations.safety_distance(law.terms, speed)
    assert needed == pytest.approx(separation) if speed else needed >= separation - 1e-9


def test_with_nu_at_1_d_s_is_the_sum_of_the_standard():
    law = law_of(v_r=0.5, t_s_max=0.4, nu=1, command_delay=0.05, intrusion=0.2, z_d=0.03, z_r=0.004)
    assert law.d_s == pytest.approx(1.6 * 0.35 + 0.5 * 0.15 + 0.5 * 0.2 + 0.2 + 0.03 + 0.004)


def test_nu_scales_the_travels_and_not_the_allowance():
    assert law_of(intrusion=0.2).d_s - law_of().d_s == pytest.approx(0.2)


def test_old_evidence_may_not_use_up_the_time_of_the_command():
    law = law_of(d_s=0.8, t_r=0.1, command_delay=0.2)
    assert law.override(0.8, age=0.1) == law.override(0.961, age=0.2) == 1
    assert law.override(0.959, age=0.2) == law.reduced


@given(laws, st.floats(0.05, 1), approaches, ages)
def test_the_continuous_speed_uses_up_the_room_at_any_bearing_and_age(law, speed, approach, age):
    """The hand's way and the link's, of which a retreating one is sure only of even braking's."""
    terms = law.terms
    reaction, braking = terms.t_r + terms.command_delay + age, terms.t_s_max * speed / terms.v_max
    link = speed * approach * (reaction + braking * (1 if approach >= 0 else 0.5))
    room = terms.v_h * (reaction + braking) + link
    # Otherwise a faster retreat would need less room, and this speed is not the highest.
    assume(terms.v_h * braking + link + speed * min(approach, 0) * braking / 2 > 1e-3)
    separation = terms.nu * room + terms.intrusion + terms.z_d + terms.z_r
    assert equations.stoppable_speed(terms, separation, approach, age) == pytest.approx(speed)


def test_a_link_that_leaves_faster_than_the_hand_gains_has_no_limit():
    terms = Safety(t_r=0.5, t_s_max=0.01, nu=1)
    assert equations.stoppable_speed(terms, 0.81, approach=-1) == math.inf


@pytest.mark.parametrize(("v_slow", "reduced_speed"), [(0.3, 0.3), (0.6, 0.4)])
def test_the_lower_of_v_slow_and_the_contact_energys_speed_counts(v_slow, reduced_speed):
    law = law_of(energy=1.2, v_slow=v_slow, v_r=0.8)
    assert law.reduced * law.v_r == pytest.approx(reduced_speed)


def test_an_f_s_is_taken_as_given_where_no_slow_speed_is_stated():
    assert law_of(v_r=1, f_s=0.25).reduced == 0.8


def test_an_f_s_that_just_reaches_the_slow_speed_is_taken():
    assert law_of(v_r=1, v_slow=0.25, f_s=3).reduced == 0.25


def test_the_continuous_law_needs_no_caution_for_a_small_d_s():
    assert law_of(law="continuous", d_s=0.3, v_r=1).cautions() == []

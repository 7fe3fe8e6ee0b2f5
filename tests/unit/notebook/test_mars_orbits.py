"""The orbit model against other people's code, numerical integration and published figures."""

from datetime import date

import erfa
import numpy as np
import pytest
from lamberthub import gooding1990, izzo2015
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from vrstudy import InputError
from vrstudy.notebook.mars import cost, delta_v
from vrstudy.notebook.mars.cost import day_number, excess_speeds, goes_the_long_way
from vrstudy.notebook.mars.lambert import lambert, swept_angle
from vrstudy.notebook.mars.planets import AU, DAY, EARTH, MARS, SUN_GM, eccentric_anomaly, state


def flights(count):
    """Random flights, in and out of the windows. The fast ones are hyperbolas."""
    random = np.random.default_rng(1)
    days = day_number("2026-01-01") + random.uniform(0, 3120, count)
    flight = random.uniform(40, 700, count)
    return state(EARTH, days)[0], state(MARS, days + flight)[0], flight * DAY


def coast(position, velocity, seconds, gm=SUN_GM):
    """The position and velocity to which Newton's law of gravity leads."""

    def change(_, y):
        return np.r_[y[3:], -gm * y[:3] / np.linalg.norm(y[:3]) ** 3]

    path = solve_ivp(change, (0, seconds), np.r_[position, velocity], "DOP853", rtol=1e-12)
    return path.y[:3, -1], path.y[3:, -1]


def gaps(a, b):
    return np.linalg.norm(a - b, axis=-1)


@pytest.mark.parametrize(("planet", "number", "km"), [(EARTH, 3, 20e3), (MARS, 4, 130e3)])
def test_the_planets_are_where_an_independent_ephemeris_has_them(planet, number, km):
    days = np.linspace(day_number("1800-01-01"), day_number("2050-12-31"), 3000)
    theirs, to_ecliptic = erfa.plan94(erfa.DJ00, days, number), erfa.ecm06(erfa.DJ00, 0).T
    position, velocity = state(planet, days)
    assert gaps(position, theirs["p"] @ to_ecliptic * AU).max() < km
    assert gaps(velocity, theirs["v"] @ to_ecliptic * AU / DAY).max() < 0.015


def test_keplers_equation_is_solved_to_rounding():
    M, e = np.linspace(-10, 10, 1001), np.full(1001, 0.1)
    E = eccentric_anomaly(M, e)
    assert E - e * np.sin(E) == pytest.approx(M, abs=1e-14)


# The first three are from SEDS's list of oppositions, and the last is from in-the-sky.org.
@pytest.mark.parametrize("day", ["2003-08-28", "2018-07-27", "2020-10-13", "2033-06-27"])
def test_earth_overtakes_mars_on_the_days_of_known_oppositions(day):
    def lead_of_mars(days):
        earth, mars = (state(planet, np.array([days]))[0][0] for planet in (EARTH, MARS))
        return np.cross(earth, mars)[2]

    noon = day_number(day) + 0.5
    assert brentq(lead_of_mars, noon - 60, noon + 60) == pytest.approx(noon, abs=0.6)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [izzo2015, gooding1990])
def test_lambert_agrees_with_an_independent_solver(solver):
    start, end, seconds = flights(500)
    ours = np.stack(lambert(start, end, seconds), axis=1)
    theirs = [
        solver(SUN_GM, *flight, atol=1e-12, rtol=1e-12)
        for flight in zip(start, end, seconds, strict=True)
    ]
    assert gaps(ours, np.array(theirs)).max() < 1e-8
    escapes = (ours[:, 0] ** 2).sum(axis=1) > 2 * SUN_GM / np.linalg.norm(start, axis=1)
    long_way = swept_angle(start, end) > np.pi
    assert len(set(zip(escapes, long_way, strict=True))) == 4  # Every kind of orbit was tried.


def test_a_craft_with_lamberts_velocity_coasts_to_mars():
    start, end, seconds = flights(20)
    first, last = lambert(start, end, seconds)
    position, velocity = zip(*map(coast, start, first, seconds), strict=True)
    assert gaps(np.array(position), end).max() < 1
    assert gaps(np.array(velocity), last).max() < 1e-6
    assert (np.cross(start, first)[:, 2] > 0).all()


@pytest.mark.parametrize("miss", [-1e-9, 1e-9])
def test_on_either_side_of_half_a_turn_lambert_gives_hohmanns_transfer(miss):
    r1, r2, angle = AU, 1.5 * AU, np.pi + miss
    end = r2 * np.array([[np.cos(angle), np.sin(angle), 0]])
    seconds = np.pi * np.sqrt(((r1 + r2) / 2) ** 3 / SUN_GM)
    first, last = lambert(np.array([[r1, 0, 0]]), end, np.array([seconds]))
    speed = np.sqrt(2 * SUN_GM * r2 / (r1 * (r1 + r2)))
    assert first[0] == pytest.approx([0, speed, 0], abs=1e-6)
    assert last[0] == pytest.approx([0, -speed * r1 / r2, 0], abs=1e-6)


def test_between_ellipses_and_hyperbolas_lambert_gives_the_parabola():
    start, end, _ = flights(200)
    r1, r2, chord = gaps(start, 0), gaps(end, 0), gaps(start, end)
    sign = np.where(swept_angle(start, end) > np.pi, 1, -1)
    euler = ((r1 + r2 + chord) ** 1.5 + sign * (r1 + r2 - chord) ** 1.5) / (6 * np.sqrt(SUN_GM))
    assert gaps(lambert(start, end, euler)[0], 0) == pytest.approx(np.sqrt(2 * SUN_GM / r1))


# Burke, Falck and McGuire, "Interplanetary Mission Design Handbook: Earth-to-Mars Mission
# Opportunities 2026 to 2045" (NASA/TM-2010-216764), Tables 2 to 5. We have these rows at second
# hand, from other projects that quote them. C3 is the square of the excess speed at Earth.
@pytest.mark.parametrize(
    ("day", "flight", "long_way", "c3", "arrival"),
    [
        ("2026-11-14", 268, False, 11.11, 2.915),
        ("2026-10-31", 292, True, 9.144, 2.729),
        ("2028-12-10", 222, False, 9.048, 4.892),
        ("2028-12-02", 318, True, 8.928, 3.261),
        ("2031-01-28", 190, False, 9.00, 5.541),
        ("2031-02-23", 320, True, 8.237, 5.53),
        ("2033-04-06", 178, False, 8.412, 3.956),
        ("2033-04-28", 274, True, 7.781, 4.377),
    ],
)
def test_the_launch_energies_are_those_of_nasas_handbook(day, flight, long_way, c3, arrival):
    leaving, arriving = excess_speeds(np.array([day_number(day)]), np.array([flight]))
    assert leaving.item() ** 2 == pytest.approx(c3, rel=0.015)
    assert arriving.item() == pytest.approx(arrival, rel=0.005)
    assert goes_the_long_way(day, np.zeros(1), np.array([flight])).item() == long_way


@pytest.mark.parametrize(
    ("gm", "orbit", "hours"),
    [(cost.EARTH_GM, cost.EARTH_ORBIT, 1.475), (cost.MARS_GM, cost.MARS_ORBIT, 24.62)],
)
def test_a_burn_leads_from_the_stated_orbit_to_the_excess_speed(gm, orbit, hours):
    lowest, highest = orbit
    speed = np.sqrt(2 * gm * highest / (lowest * (lowest + highest)))
    halfway, _ = coast([lowest, 0, 0], [0, speed, 0], hours * 1800, gm)
    assert gaps(halfway, [-highest, 0, 0]) < 0.01 * highest
    _, far_away = coast([lowest, 0, 0], [0, speed + cost.burn(3.0, gm, *orbit), 0], 1e10, gm)
    assert np.linalg.norm(far_away) == pytest.approx(3.0, rel=1e-4)


def test_delta_v_is_the_sum_of_both_burns_at_the_handbooks_speeds():
    # With C3 = 9.144, the speed 200 km above Earth goes from 7.784 to 11.416 km/s. With 2.729 km/s
    # to spare, the speed 250 km above Mars goes from 5.562 to 4.625 km/s.
    assert delta_v("2026-10-31", 0, 292) == pytest.approx(3.632 + 0.937, abs=0.005)


def test_delta_v_broadcasts_and_counts_from_the_first_date():
    table = delta_v(date(2026, 10, 1), [0, 10, 31], [[200], [300]])
    assert table.shape == (2, 3)
    assert table[1, 2] == pytest.approx(delta_v("2026-11-01", 0, 300))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("November", 0, 200), "first_date must be a date"),
        (("2026-11-01", 0, [200, 0]), "more than 0 days"),
        (("2026-11-01", 0, np.nan), "more than 0 days"),
        (("2026-11-01", np.nan, 200), "1800 to 2050"),
        (("2050-11-01", 0, 200), "1800 to 2050"),
        (("1800-01-01", -1, 200), "1800 to 2050"),
    ],
)
def test_a_flight_outside_the_model_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        delta_v(*arguments)

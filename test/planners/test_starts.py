"""With contact charging, `starts` are honoured or refused, and never ignored."""

import math
from dataclasses import replace

import pytest

from builders import field
from wrsn_planner import Algorithm, Contact, InputError, Plan, Route, Start, Stop, Transfer, Vehicle, solve

LINE = field(
    [(3, 0)], charging=Contact(efficiency=0.5), vehicle=Vehicle(speed_m_s=1.0, move_j_per_m=1.0, battery_j=100.0)
)
UNUSUAL = [(Start(2, 0), r"c1 starts at \(2, 0\)"), (Start(0, 0, 40), "c1 starts with only 40 J")]


def plug_in(honours_starts):
    def run(scenario, job):
        start = job.start if honours_starts else None
        arrival_s = math.dist(start.position if start else scenario.depot, (3, 0))
        transfer = Transfer(at_s=arrival_s, giver="c1", taker="s1", sent_j=10.0)
        return Plan(routes=(Route("c1", (Stop(3, 0),), start),), transfers=(transfer,))

    return Algorithm(name="mine", summary="Drive to the one sensor", run=run, lacks=lambda _: None)


@pytest.mark.parametrize("algorithm", ["joint", "psb", "isc"])
@pytest.mark.parametrize(("start", "cause"), UNUSUAL)
def test_a_built_in_algorithm_refuses_a_start_that_it_would_ignore(algorithm, start, cause):
    with pytest.raises(InputError, match=f"starts: with contact charging, {algorithm} .*{cause}"):
        solve(LINE, algorithm, starts=[start])


@pytest.mark.parametrize("start", [Start(0, 0), Start(0, 0, 100)])
def test_a_full_charger_at_the_depot_is_fine(start):
    assert solve(LINE, "psb", starts=[start]).routes == solve(LINE, "psb").routes


@pytest.mark.parametrize(("start", "cause"), UNUSUAL)
def test_a_plug_in_is_refused_only_if_it_ignores_a_start(start, cause):
    assert solve(LINE, plug_in(honours_starts=True), starts=[start]).routes[0].start == start
    with pytest.raises(InputError, match=f"starts: mine ignored that {cause}"):
        solve(LINE, plug_in(honours_starts=False), starts=[start])


def test_with_nothing_to_charge_a_charger_drives_home_from_its_start():
    served = replace(LINE, sensors=[replace(LINE.sensors[0], demand_j=0.0)])
    assert solve(served, starts=[Start(2, 0)]).metrics.length_m == pytest.approx(2.0)

"""Crane times, work lists, batteries, delays and dispatching."""

from statistics import fmean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quayflow import Dispatcher, InputError, Mission, read_layout, read_work_list, simulate
from quayflow.model.trace import Activity
from quayflow.terminal.blueprint import Blueprint
from quayflow.terminal.durations import duration
from tests.oracles import assert_no_conflict
from tests.strategies import RULES
from tests.support import EXAMPLES, text

LINE = read_layout(text("Q.1..Y"))  # 2 steps from the slot to the quay, 5 on to the yard, 3 back


def delivery_steps(result):
    return [delivery.step for delivery in result.deliveries]


def test_one_vehicle_and_one_crane_on_paper():
    result = simulate(Mission(layout=LINE, agents=1, containers=3, quay_time=7, yard_time=4))
    # Each cycle: 2 + 7 + 5 + 4 to the delivery, then 3 back to the slot.
    assert delivery_steps(result) == [18, 39, 60]
    assert result.moves_per_crane_hour == pytest.approx(3 / (60 * 4) * 3600)
    assert result.crane_idle_share == pytest.approx(1 - 21 / 60)
    assert result.empty_travel_share == pytest.approx((2 + 5 + 5) / (12 + 15))


def test_loading_and_dual_cycling_on_paper():
    loading = simulate(
        Mission(layout=LINE, agents=1, containers=1, operation="load", quay_time=7, yard_time=4)
    )
    assert delivery_steps(loading) == [3 + 4 + 5 + 7]
    dual = simulate(
        Mission(layout=LINE, agents=1, containers=4, operation="dual", quay_time=7, yard_time=4)
    )
    # After the first 18 steps no trip is empty, until the discharges run out.
    assert delivery_steps(dual) == [18, 18 + 16, 18 + 32, 18 + 48]


def test_a_saturated_crane_on_paper():
    layout = read_layout(text(".Q...\n.....\n1.1.1\n.....\n....Y"))
    mission = Mission(layout=layout, agents=3, containers=10, quay_time=20, dispatcher="scheduling")
    # The first arrives at step 3. Changing vehicles takes a step, and the yard is 7 away.
    assert delivery_steps(simulate(mission)) == [3 + 20 + 7 + 21 * n for n in range(10)]


def test_one_charge_on_paper():
    layout = read_layout(text("Q.1..YC"))
    mission = Mission(
        layout=layout, agents=1, containers=4, battery=50, charge_rate=7, charge_threshold=0.5
    )
    result = simulate(mission)
    # Deliveries take 7, then 10 steps each. After the third 23 is left, under the threshold, and
    # 22 on the charger. That takes 4 steps to fill; the slot is 4 away, and the delivery 7 more.
    assert delivery_steps(result) == [7, 17, 27, 27 + 1 + 4 + 4 + 7]
    assert result.trace.charges.min() == pytest.approx(22 / 50)
    assert result.charging_share == pytest.approx(4 / 43)


def test_ample_vehicles_come_close_to_the_crane_bound():
    mission = Mission(
        layout=read_layout("open"), agents=24, containers=800, quay_time=30, dispatcher="scheduling"
    )
    result = simulate(mission)
    assert 0.95 * result.crane_bound <= result.moves_per_crane_hour <= result.crane_bound


TIMES = st.sampled_from([0, 3, "uniform(1, 6)", "exponential(3)"])


@settings(max_examples=120)
@given(
    st.builds(
        Blueprint,
        quay_cranes=st.integers(1, 3),
        yard_blocks=st.integers(1, 4),
        lanes=st.integers(2, 3),
        slots=st.integers(8, 12),
        chargers=st.integers(1, 2),
        one_way=st.booleans(),
    ),
    st.fixed_dictionaries(
        {
            "agents": st.integers(1, 8),
            "containers": st.integers(1, 30),
            "operation": st.sampled_from(["discharge", "load", "dual"]),
            "dispatcher": st.sampled_from(["nearest", "scheduling"]),
            "conflicts": RULES,
            "quay_time": TIMES,
            "yard_time": TIMES,
            "delay_probability": st.sampled_from([0.0, 0.15]),
            "delay_time": st.sampled_from([1, "uniform(1, 5)"]),
        }
    ),
    st.sampled_from([None, 1.0, 1.3]),
    st.integers(0, 99),
)
def test_every_container_is_moved_once_safely_and_within_the_bounds(
    blueprint, keys, reserves, seed
):
    layout = read_layout(text(blueprint.draw()))
    unpowered = Mission(layout=layout, **keys)
    battery = reserves and reserves * (unpowered.reserve() + unpowered.way_back())
    result = simulate(Mission(layout=layout, battery=battery, **keys), seed=seed)

    assert result.status == "ok", result.reason
    assert sorted(int(d.container) for d in result.deliveries) == list(range(keys["containers"]))
    assert_no_conflict(result)
    assert battery is None or result.trace.charges.min() >= 0
    times = [keys["quay_time"], keys["yard_time"]]
    if all(isinstance(time, int) for time in times):
        assert result.moves_per_crane_hour <= result.crane_bound
        carry = min(layout.steps_to(yard)[layout.quay_cranes].min() for yard in layout.yard_cranes)
        assert result.steps >= keys["containers"] * (carry + sum(times)) / keys["agents"]


def test_a_work_list_fixes_cranes_and_ready_times():
    layout = read_layout("open")
    jobs = read_work_list(EXAMPLES / "work-list.csv", layout)
    done = {
        d.container: d
        for d in simulate(Mission(layout=layout, agents=3, work_list=jobs)).deliveries
    }
    assert len(done) == 6
    for job in jobs:
        assert done[job.container].step > job.ready
        assert job.quay_crane in (None, done[job.container].quay_crane)
        assert job.yard_crane in (None, done[job.container].yard_crane)


def test_a_late_ready_time_is_no_stall():
    jobs = read_work_list(text("container,direction,ready_time\na,discharge,500"), LINE)
    assert delivery_steps(simulate(Mission(layout=LINE, agents=1, work_list=jobs))) == [507]


def test_delays_happen_and_cost_time():
    calm, delayed = (
        simulate(
            Mission(
                layout=read_layout("bottleneck"), agents=10, containers=40, delay_probability=chance
            )
        )
        for chance in (0.0, 0.2)
    )
    assert (delayed.trace.activities == Activity.DELAYED).mean() > 0.05
    assert calm.steps < delayed.steps


def test_a_dispatcher_can_be_plugged_in():
    class LastCraneOnly(Dispatcher):
        def assign(self, offer):
            return [(0, len(offer.free_in) - 1)] if offer.free_in[-1] == 0 else []

    mission = Mission(
        layout=read_layout("open"), agents=3, containers=6, dispatcher=LastCraneOnly()
    )
    assert {delivery.quay_crane for delivery in simulate(mission).deliveries} == {7}


@pytest.mark.parametrize(
    ("layout", "complaint"),
    [("Q.1..Y", "no charger"), ("Q.1..Y" + "." * 40 + "C", "could run flat")],
)
def test_a_layout_where_a_vehicle_must_run_flat_is_refused(layout, complaint):
    with pytest.raises(InputError, match=complaint):
        Mission(layout=read_layout(text(layout)), agents=1, containers=1, battery=50)


@pytest.mark.parametrize(
    ("setting", "mean"),
    [
        ("uniform(20, 40)", 30),
        ("triangular(10, 20, 60)", 30),
        ("normal(30, 3)", 30),
        ("lognormal(30, 8)", 30),
        ("exponential(30)", 30),
    ],
)
def test_distributions_have_their_means(setting, mean):
    chances = np.random.default_rng(0).random(20_000)
    assert fmean(map(duration(setting).steps, chances)) == pytest.approx(mean, rel=0.02)


@given(
    st.integers(1, 12), st.integers(1, 30), st.integers(1, 200), st.integers(0, 20), st.booleans()
)
def test_a_generated_layout_has_what_was_asked_for(quay, yard, slots, chargers, one_way):
    blueprint = Blueprint(
        quay_cranes=quay, yard_blocks=yard, slots=slots, chargers=chargers, one_way=one_way
    )
    layout = read_layout(text(blueprint.draw()))
    found = layout.quay_cranes, layout.yard_cranes, layout.slots, layout.chargers
    assert list(map(len, found)) == [quay, yard, slots, chargers]

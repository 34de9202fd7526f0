import pytest
from hypothesis import given

from quayflow import (
    Adaptive,
    InputError,
    Instance,
    Lagrangian,
    Optimal,
    Plan,
    Planner,
    Prioritized,
    Task,
    read_instance,
    solve,
)
from quayflow.conformance import PlannerSuite
from quayflow.planners.registry import PLANNERS
from tests.strategies import instances
from tests.support import EXAMPLES

POCKET = read_instance(EXAMPLES / "pocket.map", EXAMPLES / "pocket.scen")
DEPOT = read_instance(EXAMPLES / "depot.map", EXAMPLES / "depot.scen")


class TestAdaptive(PlannerSuite):
    planner = Adaptive(iterations=500)


class TestLagrangian(PlannerSuite):
    planner = Lagrangian()


class TestPrioritized(PlannerSuite):
    planner = Prioritized()


class TestOptimal(PlannerSuite):
    planner = Optimal()


class TestThePlugInExample(PlannerSuite):
    planner = PLANNERS.find(f"{EXAMPLES}/my_planner.py:MyPlanner")()


def test_the_suite_fails_a_planner_that_collides():
    class Reckless(Planner):
        def plan(self, instance, context):
            return Plan(
                [Prioritized().plan(instance.only([a]), context).paths[0] for a in range(2)]
            )

    class Suite(PlannerSuite):
        planner = Reckless()

    with pytest.raises(AssertionError, match="vertex conflict"):
        Suite().test_agents_that_meet_head_on_pass_each_other()


@pytest.mark.parametrize("planner", [Lagrangian(), Adaptive(iterations=100)])
@pytest.mark.parametrize("rule", ["swap", "following"])
def test_a_parked_agent_steps_aside_and_returns(planner, rule):
    found = solve(Instance(POCKET.graph, [Task(3, 3), Task(0, 6)], rule), planner)
    parked = found.positions()[0]
    assert (parked[0], parked[-1]) == ((3, 0), (3, 0))
    assert (3, 1) in parked


def test_negotiation_solves_what_no_order_of_priority_does():
    failed = solve(POCKET, "prioritized")
    assert failed.status == "no_plan"
    assert "incomplete" in failed.reason
    assert solve(POCKET, "lagrangian").sum_of_costs >= 15
    assert solve(POCKET, Adaptive(iterations=100)).sum_of_costs >= 15


@given(instances())
def test_no_plan_on_a_random_graph_breaks_a_rule(instance):
    for planner in (
        Lagrangian(max_rounds=200),
        Prioritized(),
        Adaptive(max_rounds=200, iterations=60),
    ):
        found = solve(instance, planner)
        assert found.status in ("ok", "no_plan"), found.reason


@pytest.mark.parametrize("rule", ["swap", "following"])
def test_more_iterations_give_a_cheaper_plan(rule):
    instance = Instance(DEPOT.graph, DEPOT.tasks, rule)
    first, later = (solve(instance, Adaptive(iterations=count)) for count in (0, 1500))
    assert later.lower_bound <= later.sum_of_costs < first.sum_of_costs


def test_the_count_of_iterations_repeats_a_plan_that_the_clock_ended():
    timed = solve(DEPOT, seed=3, time_limit=0.3)
    assert solve(DEPOT, Adaptive(iterations=timed.iterations), seed=3).paths == timed.paths


def test_adaptive_stops_once_the_bound_proves_its_plan():
    assert solve(DEPOT.only(range(4)), time_limit=1e6).proven_optimal


def test_free_flow_gives_no_plan_and_radius_is_for_missions():
    with pytest.raises(InputError, match="reference line"):
        solve(POCKET, "free-flow")
    with pytest.raises(InputError, match="missions alone"):
        solve(POCKET, Lagrangian(radius=3))

"""A robot that also travels empty: run the cell under two rules, plan it, and plan it for an objective of your own."""

from collections.abc import Iterable
from pathlib import Path

import petriplan

net = petriplan.read(Path(__file__).parents[1] / "models" / "robot_cell.petri")


def empty_trips(plan: Iterable[petriplan.Firing]) -> int:
    return sum(firing.order is None for firing in plan)


def show(title: str, result: petriplan.Result) -> None:
    assert result.plan is not None
    print(f"{title}: done after {result.metrics['makespan']:.0f} s, with {empty_trips(result.plan)} empty trips")


show("First come, first served", petriplan.simulate(net, "fifo"))
show("The part nearest to the end first", petriplan.simulate(net, lambda candidate: candidate.remaining_work))
show("The shortest plan", petriplan.solve(net, "threshold", evaluations=200_000))
show(
    "An empty trip costs as much as 30 s",
    petriplan.solve(
        net, "ga", objective=lambda plan: max(f.end for f in plan) + 30 * empty_trips(plan), evaluations=800
    ),
)

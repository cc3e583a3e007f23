"""Random changes and undos through the service. Each plan must hold what the board says of it."""

import json
import random

import pytest

from petriplan import parse, read_plan, verify
from tests.web.driving import SHOP

FROZEN = 6
ORDERS = "; ".join(["order,item,quantity,due", *(f"o{n},P,{1 + n % 2},2027-03-{2 + n // 2:02}" for n in range(24))])


def draw(dice, net, plan):
    now, order = float(net.now or 0), dice.choice(net.orders).name
    machine, firing = dice.choice(["mill 1", "mill 2", "mill", "saw"]), dice.choice(plan)
    begin = max(0, now + dice.randint(-4, 8))
    return dice.choice(
        [
            {"kind": "now", "now": now + dice.choice([1, 3, 24])},
            {"kind": "now", "now": now + dice.choice([1, 3, 24])},
            {"kind": "breakdown", "resource": machine, "begin": begin, "end": begin + dice.randint(1, 30)},
            {"kind": "breakdown", "resource": "mill", "count": 1, "begin": now, "end": now + dice.randint(1, 30)},
            {"kind": "move", "transition": firing.transition, "order": firing.order, "start": float(firing.start + 24)},
            {"kind": "due", "order": order, "due": now + dice.randint(5, 90)},
            {"kind": "rush", "order": f"rush {dice.random()}", "like": order, "due": now + 30},
            {"kind": "promise", "order": f"new {dice.random()}", "item": "P"},
            {"kind": "shift", "days": dice.choice(["Sat", "Mon-Fri"]), "hours": "14:00-16:00"},
            {"kind": "count", "resource": "mill", "count": dice.randint(1, 3)},
            {"kind": "search"},
        ]
    )


def stored(server, run, folder):
    net = parse(server.client.get(f"runs/{run}/export.petri").text)
    (path := folder / "plan.json").write_text(json.dumps(server.get(f"runs/{run}")))
    return net, read_plan(path, net)


def check_work_beside_breakdowns(net, plan):
    """No machine can have done more than it was there for, and no firing less than its work."""
    for firing in plan:
        names = [*net.transition[firing.transition].places, *firing.by]
        closed = sum(end - begin for begin, end in net.duty.closed(names, firing.start, firing.end))
        assert firing.end - firing.start - closed >= net.transition_for(firing.transition, firing.order).duration, (
            firing
        )
    mills = [firing for firing in plan if "mill" in net.transition[firing.transition].places]
    for time in {firing.end for firing in mills}:
        work = sum(net.transition_for(own.transition, own.order).duration for own in mills if own.end <= time)
        assert work <= sum((end - begin) * count for begin, end, count in net.duty.availability["mill"].spans(0, time))


def check_past_and_freeze(change, before, plan, now):
    def starts(firings, begin, end):
        return {firing[:3] for firing in firings if begin <= firing.start < end}

    past = min(now, change.get("begin", now))
    assert starts(plan, 0, past) == starts(before, 0, past)
    if change["kind"] in ("now", "due", "promise", "search"):
        assert starts(plan, now, now + FROZEN) == starts(before, now, now + FROZEN)


@pytest.mark.parametrize("seed", range(3))
def test_random_changes_and_undos(server, new_shop, tmp_path, seed):
    new_shop(orders=ORDERS if seed else SHOP["orders"])
    dice, scenario = random.Random(seed), server.get("scenarios")[-1]
    number, runs, made = scenario["id"], [scenario["run"]], 0
    server.client.post(f"scenarios/{number}/freeze", json={"freeze": f"{FROZEN}h"})
    for _ in range(12):
        old_net, before = stored(server, runs[-1], tmp_path)
        if len(runs) > 1 and dice.random() < 0.2:
            server.client.post(f"scenarios/{number}/undo", json={"version": scenario["version"]}).raise_for_status()
            runs.pop()
        elif (job := server.change(number, 0.3, **(change := draw(dice, old_net, before))))["state"] == "done":
            runs, made = [*runs, job["run"]], made + 1
            net, plan = stored(server, job["run"], tmp_path)
            assert verify(net, plan), change
            check_past_and_freeze(change, before, plan, net.now or 0)
            check_work_beside_breakdowns(net, plan)
        else:
            assert job["refused"], job
        scenario = next(own for own in server.get("scenarios") if own["id"] == number)
        assert [step["run"] for step in scenario["steps"]] == runs
    assert made >= 5

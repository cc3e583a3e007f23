import random
import tomllib
from fractions import Fraction
from itertools import permutations
from math import inf

import pytest

from petriplan import InputError, parse, read, solve, to_text
from petriplan.templates.sequencing import problem
from petriplan.templates.sequencing.model import slack
from tests.support import MODELS, references


def _turns(units):
    """Every order of a few units. Many are only tried by arrival and due slot, so they must not overtake."""
    return permutations(units) if len(units) <= 5 else [sorted(units)]


def value(data, sequence):
    """The objective, straight from its definition. None if a unit enters before it arrives."""
    total = Fraction(0)
    for product in data["products"]:
        slots = [slot for slot, name in enumerate(sequence, 1) if name == product["name"]]
        assert len(slots) == product["demand"]
        units = list(zip(product.get("arrival", [1] * len(slots)), product.get("due", [inf] * len(slots)), strict=True))
        lawful = [own for own in _turns(units) if all(slot >= unit[0] for slot, unit in zip(slots, own, strict=True))]
        if not lawful:
            return None
        share = Fraction(product["demand"], len(sequence))
        usage = sum((sum(slot <= k for slot in slots) - k * share) ** 2 for k in range(1, len(sequence) + 1))
        late = min(sum(max(0, slot - due) for slot, (_, due) in zip(slots, own, strict=True)) for own in lawful)
        total += data["usage_weight"] * usage + data["due_weight"] * late
    return total


def written(path, products, head="usage_weight = 1\ndue_weight = 2"):
    rows = ", ".join("{" + ", ".join(f"{key} = {item!r}" for key, item in row.items()) + "}" for row in products)
    path.write_text(f'template = "sequencing"\n{head}\nproducts = [{rows}]')
    return path


def checked(path, method="auto"):
    result = solve(read(path), method, time_limit=60)
    assert result.objective == float(value(tomllib.loads(path.read_text()), result.answer["sequence"]))
    return result


def random_products(seed, demands):
    dice, size = random.Random(seed), sum(demands)
    arrivals = [max(1, slot - dice.randint(0, size // 2)) for slot in dice.sample(range(1, size + 1), size)]
    return [
        {
            "name": f"p{i}",
            "demand": n,
            "due": dice.choices(range(1, size + 1), k=n),
            "arrival": [arrivals.pop() for _ in range(n)],
        }
        for i, n in enumerate(demands)
    ]


@pytest.mark.parametrize("seed", range(8))
def test_against_brute_force(tmp_path, seed):
    path = written(tmp_path / "mix.toml", random_products(seed, [3, 2, 2]))
    data = tomllib.loads(path.read_text())
    best = float(min(filter(None, (value(data, order) for order in set(permutations(["p0"] * 3 + ["p1", "p2"] * 2))))))
    assert [(r.status, r.objective) for r in (checked(path), checked(path, "mip"))] == [("optimal", best)] * 2
    assert all(checked(path, rule).objective >= best for rule in ("rolling", "goal-chasing", "earliest-due-date"))


def test_thinning_a_large_net_keeps_the_optimum_and_the_rules(tmp_path, monkeypatch):
    in_turn = [own | {key: sorted(own[key]) for key in ("due", "arrival")} for own in random_products(0, [20, 12, 8])]
    path = written(tmp_path / "mix.toml", in_turn)
    whole = [checked(path, method).objective for method in ("auto", "rolling", "goal-chasing")]
    monkeypatch.setattr(problem, "MOST_TRANSITIONS", 200)
    assert len(read(path).transitions) < 400
    assert [checked(path, method).objective for method in ("auto", "rolling", "goal-chasing")] == whole
    overtaking = solve(read(written(path, random_products(0, [20, 12, 8]))), evaluations=300)
    assert (overtaking.status, overtaking.bound, len(overtaking.answer["slots"])) == ("feasible", None, 40)


def test_total_slack_cannot_tell_sequences_apart():
    jobs = [(9, 2, 1), (4, 3, 0), (20, 5, 2), (6, 1, 1)]
    slacks = [[slack(*job, enters) for enters, job in enumerate(order)] for order in permutations(jobs)]
    assert len({sum(own) for own in slacks}) == 1
    assert len({sum(max(0, -one) for one in own) for own in slacks}) > 1


def test_times_turn_a_due_date_into_a_due_slot(tmp_path):
    """Due at 50, less 20 of processing and 5 of travel: it must enter by 25, and slot 3 enters at 20."""
    products = [{"name": "a", "demand": 1, "due_time": [50], "processing": [12, 8], "travel": 5}]
    assert solve(read(written(tmp_path / "mix.toml", products, "slot_time = 10"))).answer["slots"][0]["due"] == 3


def test_rolling_does_not_know_what_is_coming(tmp_path):
    """Both b are due by slot 3, and only hindsight gets c out of their way in the first slot."""
    products = [{"name": "a", "demand": 2}, {"name": "b", "demand": 2, "due": [2, 3], "arrival": [2, 2]}]
    path = written(
        tmp_path / "mix.toml", [*products, {"name": "c", "demand": 1, "due": [3]}], "usage_weight = 1\ndue_weight = 20"
    )
    rolling, hindsight = checked(path, "rolling"), checked(path)
    assert (rolling.answer["sequence"][0], hindsight.answer["sequence"][0]) == ("a", "c")
    assert rolling.objective > hindsight.objective


def test_the_structure_is_seen_in_any_net():
    assert solve(parse(to_text(read(MODELS / "sequencing.toml"))), "assignment").status == "optimal"
    crew = "stock ann = 1, bob = 2\npart job, done\ntransition a: job + ann -> done cost 1 takes 2\n"
    crew += "transition b: job + bob -> done cost 5\nminimize cost\n"
    orders = [f"order o{n}: job -> done\n" for n in range(4)]
    assert solve(parse(crew + "".join(orders[:3])), "assignment").objective == 11
    assert solve(parse(crew + "".join(orders)), "assignment").status == "infeasible"


@pytest.mark.parametrize(("path", "row"), references("cases/sequencing"))
def test_reference_cases(path, row):
    result = checked(path)
    assert (result.status, round(result.objective, 4)) == ("optimal", float(row["upper"]))


def test_a_demand_that_does_not_match_its_due_dates(tmp_path):
    (path := tmp_path / "mix.toml").write_text(
        (MODELS / "sequencing.toml").read_text().replace("demand = 5", "demand = 6")
    )
    with pytest.raises(InputError, match=":9: product 'estate': the demand is 6, but 'due' has 5 entries"):
        read(path)


@pytest.mark.parametrize("method", ["auto", "rolling", "goal-chasing", "earliest-due-date"])
def test_a_unit_keeps_its_own_arrival_and_due_slot(tmp_path, method):
    products = [{"name": "a", "demand": 2, "arrival": [1, 4], "due": [4, 1]}, {"name": "b", "demand": 2}]
    answer = checked(written(tmp_path / "mix.toml", products), method).answer
    assert (answer["slots_late"], answer["slots"][3]) == (
        3,
        {"slot": 4, "product": "a", "unit": 2, "due": 1, "late": 3},
    )


@pytest.mark.parametrize("seed", range(3))
def test_units_that_overtake_against_brute_force(tmp_path, seed):
    dice = random.Random(seed)
    products = [
        {"name": name, "demand": 3, "arrival": [1, 2, 4], "due": [6, dice.randint(1, 4), dice.randint(1, 5)]}
        for name in "ab"
    ]
    result = checked(path := written(tmp_path / "mix.toml", products))
    values = {value(tomllib.loads(path.read_text()), sequence) for sequence in set(permutations("aaabbb"))} - {None}
    assert (result.status, result.objective) == ("optimal", float(min(values)))

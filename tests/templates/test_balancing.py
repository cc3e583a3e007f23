import random
from itertools import combinations, product

import pytest

from petriplan import InputError, parse, read, solve, to_text
from tests.support import MODELS, references


def check(answer, times, arcs):
    place = {task: (s["station"], n) for s in answer["line"] for n, task in enumerate(s["tasks"])}
    assert sorted(place) == list(range(1, len(times) + 1))
    assert all(place[first] < place[then] for first, then in arcs)
    assert all(sum(times[task - 1] for task in s["tasks"]) <= answer["cycle_time"] for s in answer["line"])


def shortest_cycle(times, arcs, stations):
    """By trying every assignment."""
    lawful = (a for a in product(range(stations), repeat=len(times)) if all(a[i - 1] <= a[j - 1] for i, j in arcs))
    return min(max(sum(t for t, at in zip(times, a, strict=True) if at == s) for s in range(stations)) for a in lawful)


@pytest.mark.parametrize("method", ["auto", "cp"])
@pytest.mark.parametrize("seed", range(10))
def test_both_questions_against_brute_force(tmp_path, seed, method):
    dice = random.Random(seed)
    times = [dice.randint(1, 9) for _ in range(6)]
    arcs = [arc for arc in combinations(dice.sample(range(1, 7), 6), 2) if dice.random() < 0.3]
    (path := tmp_path / "line.IN2").write_text(
        "\n".join(map(str, [6, *times, *(f"{i},{j}" for i, j in arcs), "-1,-1", "notes"]))
    )
    cycle = dice.randint(9, 14)
    fewest = next(m for m in range(1, 7) if shortest_cycle(times, arcs, m) <= cycle)
    for options, optimum in (({"cycle_time": cycle}, fewest), ({"stations": 3}, shortest_cycle(times, arcs, 3))):
        result = solve(read(path, **options), method, time_limit=60)
        assert (result.status, result.objective) == ("optimal", optimum)
        assert result.answer["stations" if "cycle_time" in options else "cycle_time"] == optimum
        check(result.answer, times, arcs)


def test_the_net_alone_gets_the_same_search():
    result = solve(parse(to_text(read(MODELS / "line_balancing.alb"))), "beam")
    assert (result.status, result.objective, result.answer) == ("optimal", 4, None)


@pytest.mark.parametrize(("path", "row"), references("data/salbp")[::25] + references("data/salbp-scholl")[::25])
def test_public_instances(path, row):
    result = solve(read(path, cycle_time=int(row["cycle_time"])), evaluations=1000)
    assert result.bound <= int(row["upper"])
    assert int(row["lower"]) <= result.answer["stations"] == result.objective


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7 12", "7 21", ":14: task 7 takes 21, and cannot fit the cycle time 20"),
        ("8,9", "9,1", "precedence cycle: task"),
        ("8,9", "8,10", ":28: a task must be from 1 to 9, not 10"),
        ("9 10\n", "", "task 9 has no time"),
        ("<cycle time>", "<cycle tim>", ":4: unknown, empty or misplaced section"),
        ("<end>", "", "the file ends where <end> should follow"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    (path := tmp_path / "line.alb").write_text((MODELS / "line_balancing.alb").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(path)

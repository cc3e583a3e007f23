import random
import tomllib
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise, permutations, product

import pytest

from petriplan import InputError, compare, read, solve
from petriplan.templates.workforce import listwise
from petriplan.templates.workforce.roster import Duty, assign, busy_time, moves, rotate
from petriplan.templates.workforce.sequence import best_sequences
from tests.support import MODELS, references

OWN_METHODS = [
    *("same-station", "sequential-stations", "sequential-stations-random", "sequential-one-traveling-worker"),
    *("min-idle-one-traveling-worker", "random-one-traveling-worker", "additional-workers"),
    *("additional-workers-improved", "top-long", "top-long-path", "top-random", "bisection", "aggregation"),
]


def check(path, answer):
    data = tomllib.loads(path.read_text())
    crews, duties = defaultdict(list), defaultdict(list)
    for row in answer["schedule"]:
        crews[row.get("cycle", 1), row["operation"]].append(row)
        duties[row.get("cycle", 1), row["worker"]].append((row["start"], row["end"]))
        assert 1 <= row["worker"] <= answer["workers"]
    assert all(one[1] <= then[0] for own in duties.values() for one, then in pairwise(sorted(own)))
    for cycle, op in product(range(1, len(answer.get("sequence", "x")) + 1), data["operations"]):
        row, *_ = crew = crews[cycle, op["name"]]
        assert len({(other["start"], other["end"]) for other in crew}) == 1
        if "work" in op:
            assert op["workers"][0] <= len(crew) <= op["workers"][1]
            time = (op["work"][row["product"]] if isinstance(op["work"], dict) else op["work"]) / len(crew)
        else:
            time = op["times"][str(len(crew))]
        assert row["end"] - row["start"] == pytest.approx(time)
        assert 0 <= row["start"] <= row["end"] <= data["cycle_time"]
        assert all(crews[cycle, name][0]["end"] <= row["start"] for name in op.get("after", []))


def fewest_workers(operations, cycle_time):
    """By trying every crew, and every order of starting each operation as early as the workers allow."""

    def fits(order, crews, workers):
        free, ends = [0] * workers, {}
        for n in order:
            work, _, after = operations[n]
            if crews[n] > workers or not all(other in ends for other in after):
                return False
            ends[n] = max([free[crews[n] - 1], *(ends[other] for other in after)]) + Fraction(work, crews[n])
            free = sorted([ends[n]] * crews[n] + free[crews[n] :])
        return free[-1] <= cycle_time

    ranges = [range(least, 4) for _, least, _ in operations]
    choices = list(product(permutations(range(len(operations))), product(*ranges)))
    return next(workers for workers in range(1, 13) if any(fits(*choice, workers) for choice in choices))


@pytest.mark.parametrize("method", ["auto", "bisection"])
@pytest.mark.parametrize("seed", range(6))
def test_against_brute_force(tmp_path, seed, method):
    dice = random.Random(seed)
    operations = [(dice.randint(3, 15), dice.randint(1, 2), [n - 1] * (n % 2) * dice.randint(0, 1)) for n in range(4)]
    rows = [
        f'{{ name = "o{n}", station = "s{n // 2}", work = {work}, workers = [{least}, 3], '
        f"after = {[f'o{i}' for i in after]} }}"
        for n, (work, least, after) in enumerate(operations)
    ]
    (path := tmp_path / "line.toml").write_text(
        f'template = "workforce"\ncycle_time = 10\noperations = [{", ".join(rows)}]'
    )
    result = solve(read(path), method, time_limit=60)
    assert (result.status, result.objective) == ("optimal", fewest_workers(operations, 10))
    check(path, result.answer)


def test_every_method_of_the_thesis_gives_a_lawful_answer():
    study = compare(read(path := MODELS / "workforce.toml"), OWN_METHODS, time_limit=60)
    workers = {result.method: result.objective for result in study.results}
    for result in study.results:
        check(path, result.answer)
    # On their own, the stations need 2, 2, 2 and 1 workers.
    assert (workers["same-station"], workers["bisection"]) == (7, 5)
    assert workers["random-one-traveling-worker"] < 7


@pytest.mark.parametrize("method", ["auto", "additional-workers", "top-long-path"])
def test_a_mixed_line(method):
    answer = solve(read(path := MODELS / "mixed_workforce.toml"), method, time_limit=60).answer
    check(path, answer)
    assert [answer["sequence"].count(name) for name in ("V12", "V16", "V20")] == [15, 4, 1]
    assert answer["sequences_rated"] == 3876
    at = {(row["cycle"] % 20, row["station"]): row["product"] for row in answer["schedule"]}
    assert all(at[k, "heads"] == at[k, "crank"] == at[(k + 1) % 20, "top"] for k in range(20))


def test_the_best_sequence_keeps_heavy_products_apart():
    assert best_sequences([2, 2], [[1, 5], [1, 5]], 3) == ([[0, 1, 0, 1]], 3)
    (sequence,), _ = best_sequences([20, 10], [[1, 5], [1, 5], [1, 5]], 3)
    assert all(sum((sequence * 2)[k : k + 3]) == 1 for k in range(30))


def test_workers_stay_at_their_station_and_take_turns_at_the_heavy_one():
    duties = [Duty(n, n + 1, f"a{n}", "a", 1) for n in range(4)] + [Duty(n, n + 1, f"b{n}", "b", 1) for n in range(2)]
    roster = assign(duties, 2)
    assert moves(roster) == 0
    cycles = rotate([roster, roster])
    assert [sum(busy_time(cycle[worker]) for cycle in cycles) for worker in (0, 1)] == [6, 6]


def test_teams_finish_one_station_before_the_next(tmp_path):
    """Six stations of three operations fill two workers exactly. Each worker serves three, and so moves twice."""
    rows = [
        f'{{ name = "o{s}{n}", station = "s{s}", work = {n + 1}, after = {[f"o{s}{n - 1}"] * bool(n)} }}'
        for s, n in product(range(6), range(3))
    ]
    path = tmp_path / "line.toml"
    path.write_text(f'template = "workforce"\ncycle_time = 18\noperations = [{", ".join(rows)}]')
    answer = solve(read(path), time_limit=60).answer
    assert (answer["workers"], answer["moves"]) == (2, 4)


@pytest.mark.parametrize(("path", "row"), references("cases/workforce")[::20])
def test_reference_cases(path, row):
    result = solve(read(path), time_limit=120)
    assert (result.status, result.answer["workers"]) == ("optimal", int(row["upper"]))
    check(path, result.answer)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("work = 72,", 'work = 72, after = ["axles"],', "precedence cycle: "),
        (
            '["seats"]',
            '["seets"]',
            ":12: operation 'wiring': in 'after': unknown operation 'seets'. Did you mean 'seats'",
        ),
        ("cycle_time", "cycle_tme", ":3: unknown key 'cycle_tme'. Did you mean 'cycle_time'"),
        ("work = 18", "wrk = 18", ":13: operation 'test': unknown key 'wrk'"),
        ("work = 18", "work = 61", ":13: operation 'test': cannot fit the cycle time 60"),
        ('"gearbox"', '"engine"', ":10: operation 'engine': duplicate operation"),
        ("= 60", "= 60 60", ":3:17: this is not TOML"),
        ('= "workforce"', '= "crew"', ":2: unknown template 'crew'"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    (path := tmp_path / "line.toml").write_text((MODELS / "workforce.toml").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(path)


def line_with(path, cycle_time, operations, more=""):
    rows = ", ".join(
        f'{{ name = "{n}", station = "{station}", {times} }}' for n, (station, times) in enumerate(operations, 1)
    )
    path.write_text(f'template = "workforce"\ncycle_time = {cycle_time}\noperations = [{rows}]\n{more}')
    return read(path)


def test_table_3_1_of_the_thesis(tmp_path):
    """Its precedence graph is a figure that we do not have. The work of 162 in a cycle of 44 needs 4 in any case."""
    times = ["1 = 50, 2 = 30", "1 = 10", "1 = 10, 2 = 6", "1 = 9, 2 = 5", "1 = 11, 2 = 7"]
    times += ["1 = 24, 2 = 12, 3 = 8", "1 = 20, 2 = 12, 3 = 7", "2 = 9, 3 = 6"]
    net = line_with(
        path := tmp_path / "line.toml", 44, [("AB"[n > 3], f"times = {{ {own} }}") for n, own in enumerate(times)]
    )
    result = solve(net, time_limit=60)
    check(path, result.answer)
    assert (result.status, result.answer["workers"]) == ("optimal", 4)
    assert len({task["operation"]: task for task in result.answer["tasks"]}["1"]["workers"]) == 2


def test_a_traveling_worker_moves_only_once(tmp_path):
    net = line_with(tmp_path / "line.toml", 30, [(station, "work = 10") for station in "ABC"])
    assert {solve(net, name).objective for name in OWN_METHODS if "traveling" in name} == {2}


def test_the_list_heuristics_try_every_tenth_for_alpha(tmp_path, monkeypatch):
    alphas, top = set(), listwise.top
    monkeypatch.setattr(listwise, "top", lambda *given, **named: alphas.add(named["alpha"]) or top(*given, **named))
    solve(read(MODELS / "workforce.toml"), "top-long")
    assert sorted(alphas) == pytest.approx([tenths / 10 for tenths in range(11)])


def test_every_sequence_with_the_least_bound_is_tried(tmp_path):
    """The lighter sequence has a cycle of three operations of which no two fit one worker."""
    operations = [("A", "work = { x = 6, y = 2 }"), ("B", "work = { x = 6, y = 4 }"), ("C", "work = { x = 8, y = 5 }")]
    products = 'show_cycle = 2\nproducts = [{ name = "x", share = 2 }, { name = "y", share = 3 }]'
    net = line_with(tmp_path / "line.toml", 10, operations, products)
    result = solve(net, time_limit=60)
    assert (result.answer["workers"], net.problem.chart(result.answer).title[-12:]) == (2, "cycle 2 of 5")

import csv
import json
import random
import tomllib
from collections import defaultdict
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

import pytest

from petriplan import InputError, parse, read, solve, to_text, verify
from petriplan.templates.transfer.model import Station
from tests.support import MODELS, SHARED


def point_if_lawful(data, line):
    """`line` lists (operation names, machines)."""
    index = {op["name"]: n for n, op in enumerate(data["operations"])}
    place = {name: (s, n) for s, (names, _) in enumerate(line) for n, name in enumerate(names)}
    rows = [[data["operations"][index[name]] for name in names] for names, _ in line]
    setups = [sum(data["setup"][index[a]][index[b]] for a, b in pairwise(names)) for names, _ in line]
    loads = [sum(op["time"] for op in own) + setup for own, setup in zip(rows, setups, strict=True)]
    cycle = max(Fraction(load, machines) for load, (_, machines) in zip(loads, line, strict=True))
    cost = sum(data["station_cost"] + machines * data["machine_cost"] for _, machines in line)
    lawful = (
        sorted(name for names, _ in line for name in names) == sorted(index)
        and all(place[first] < place[then] for first, then in data["precedence"])
        and all(len({place[name][0] for name in group}) == 1 for group in data["inclusion"])
        and all(len({place[name][0] for name in group}) > 1 for group in data["exclusion"])
        and all(set.intersection(*(set(op["positions"]) for op in own)) for own in rows)
        and all(len(names) <= data["max_operations"] and machines <= data["max_machines"] for names, machines in line)
        and len(line) <= data["max_stations"]
        and cycle <= data["max_cycle_time"]
        and cost <= data["max_cost"]
    )
    return (cost, cycle) if lawful else None


def checked_front(path, **options):
    data, result = tomllib.loads(path.read_text()), solve(read(path), **options)
    lines = defaultdict(lambda: defaultdict(list))
    for row in result.answer["stations"]:
        lines[row["point"]][row["line"]].append((row["operations"], row["machines"]))
    for point, own in zip(result.to_json()["front"], lines.values(), strict=True):
        costs, cycles = zip(*(point_if_lawful(data, line) for line in own.values()), strict=True)
        assert len(costs) <= data["max_lines"]
        assert point == {"cost": sum(costs), "cycle_time": float(1 / sum(1 / cycle for cycle in cycles))}
        assert sum(costs) <= data["max_cost"]
    return [(point["cost"], point["cycle_time"]) for point in result.front]


def every_line(names):
    for order, cuts in product(
        permutations(names), (c for n in range(3) for c in combinations(range(1, len(names)), n))
    ):
        stations = [order[a:b] for a, b in pairwise([0, *cuts, len(names)])]
        yield from (list(zip(stations, machines, strict=True)) for machines in product((1, 2), repeat=len(stations)))


def generated(path, count, seed, **limits):
    dice, names = random.Random(seed), [f"o{n}" for n in range(count)]
    data = {"station_cost": 1, "machine_cost": 4, "max_cycle_time": 25, "max_cost": 26, "max_machines": 2}
    data |= {"max_operations": 3, "max_stations": 3, "max_lines": 1} | limits
    data["precedence"] = [sorted(dice.sample(names[2:], 2), key=names.index) for _ in range(count // 2)]
    data |= {"inclusion": [names[:2]], "exclusion": [dice.sample(names[1:], 2), dice.sample(names, 3)]}
    data["setup"] = [[dice.randint(0, 4) for _ in names] for _ in names]
    operations = [(name, dice.randint(3, 12), dice.sample("PQR", 2)) for name in names]
    rows = ", ".join(f"{{ name = {name!r}, time = {time}, positions = {sides} }}" for name, time, sides in operations)
    lines = ['template = "transfer-line"', *(f"{key} = {json.dumps(value)}" for key, value in data.items())]
    path.write_text("\n".join([*lines, f"operations = [{rows}]"]))
    return tomllib.loads(path.read_text()), names


@pytest.mark.parametrize("seed", range(4))
def test_the_front_against_brute_force(tmp_path, seed):
    data, names = generated(path := tmp_path / "line.toml", 5, seed)
    points = set(filter(None, (point_if_lawful(data, line) for line in every_line(names))))
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    assert checked_front(path, time_limit=60) == [(cost, float(cycle)) for cost, cycle in front]


def test_the_net_allows_exactly_the_lawful_lines(tmp_path):
    data, names = generated(path := tmp_path / "line.toml", 5, 1)
    net, verdicts = read(path), set()
    for line in random.Random(0).sample(list(every_line(names)), 1500):
        stations = tuple(Station(tuple(map(names.index, own)), machines) for own, machines in line)
        if all(net.problem.design.common_positions(station.operations) for station in stations):
            verdict = (
                verify(net, net.problem.network.plan(stations))
                if all(pair in net.problem.network.pairs for s in stations for pair in pairwise(s.operations))
                else None
            )
            assert (verdict.objectives if verdict else None) == point_if_lawful(data, line)
            verdicts.add(bool(verdict))
    assert verdicts == {True, False}


def test_parallel_lines_extend_the_front():
    front = checked_front(MODELS / "transfer_line.toml", time_limit=60)
    assert (front[0], len(front)) == ((700_000, 25), 17)


@pytest.mark.parametrize("seed", range(3))
def test_as_a_plain_net_it_gets_a_lawful_line(tmp_path, seed):
    data, _ = generated(path := tmp_path / "line.toml", 7, seed, max_cost=100, max_stations=5)
    posed = read(path)
    result = solve(parse(to_text(posed)), evaluations=300)
    line = [([f"o{n}" for n in own.operations], own.machines) for own in posed.problem.network.line(result.plan)]
    assert result.objectives == pytest.approx(point_if_lawful(data, line))


def test_a_line_of_the_size_in_the_thesis(tmp_path):
    limits = {"max_machines": 3, "max_operations": 10, "max_stations": 10, "max_lines": 3, "max_cycle_time": 40}
    generated(path := tmp_path / "line.toml", 26, 0, max_cost=200, **limits)
    assert checked_front(path, time_limit=2)


@pytest.mark.skipif(not (SHARED / "cases/transfer-line").exists(), reason="the reference cases are absent")
@pytest.mark.parametrize("name", ["line_07.toml", "line_10.toml", "line_12.toml"])
def test_reference_fronts(name):
    rows = csv.DictReader((SHARED / "cases/transfer-line/fronts.csv").read_text().splitlines())
    front = [(float(row["cost"]), float(row["cycle_time"])) for row in rows if row["file"] == name]
    found = checked_front(SHARED / "cases/transfer-line" / name, time_limit=120)
    assert [(cost, round(cycle, 4)) for cost, cycle in found] == front


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["drill", "tap"]]', '["drill", "face"]]', ":11: precedence cycle: "),
        ('["bore", "slot"]', '["bore", "sloth"]', ":12: in 'inclusion': unknown operation 'sloth'"),
        ('["bore", "slot"]', '["bore", "face"]', ":12: 'face', 'bore' must share a station, but no station can"),
        ("time = 17", "time = 91", ":18: operation 'bore': cannot fit the cycle time 30"),
        ("  [1, 2, 4, 1, 0],\n", "", ":21: 'setup' must have 5 rows"),
        ("max_machines = 3", "max_machines = 90000", "the net would have over [\\d,]+ transitions"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    (path := tmp_path / "line.toml").write_text((MODELS / "transfer_line.toml").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(path)

import json
import random
import tomllib
from itertools import combinations, product

import pytest

from petriplan import InputError, parse, read, solve, to_text
from tests.support import MODELS, references


def cost_if_lawful(data, line):
    blocks = {block["name"]: block for block in data["blocks"]}
    done = [
        (operation, n) for n, station in enumerate(line) for name in station for operation in blocks[name]["operations"]
    ]
    at = dict(done)
    lawful = (
        sorted(operation for operation, _ in done) == sorted(data["operations"])
        and len(line) <= data["max_stations"]
        and all(len(station) <= data["max_blocks"] for station in line)
        and all(at[first] < at[then] for first, then in data["precedence"])
        and all(len({at[name] for name in group}) == 1 for group in data["inclusion"])
        and not any(set(group) <= set(station) for group in data["exclusion"] for station in line)
    )
    return (
        sum(data["station_cost"] + sum(blocks[name]["cost"] for name in station) for station in line)
        if lawful
        else None
    )


def write(path, data):
    rows = ", ".join(
        f"{{ name = {b['name']!r}, cost = {b['cost']}, operations = {b['operations']} }}" for b in data["blocks"]
    )
    plain = [f"{key} = {json.dumps(value)}" for key, value in data.items() if key != "blocks"]
    path.write_text("\n".join(['template = "modular-line"', *plain, f"blocks = [{rows}]"]))
    return path


def checked(path, method="auto"):
    result = solve(read(path), method, time_limit=120)
    if result.answer:
        line = [station["blocks"] for station in result.answer["line"]]
        assert cost_if_lawful(tomllib.loads(path.read_text()), line) == result.objective == result.answer["cost"]
    return result


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(tmp_path, seed):
    dice, names = random.Random(seed), list("abcde")
    sets = [[name] for name in names] + [dice.sample(names, 2) for _ in range(2)]
    data = {
        "station_cost": 20,
        "max_stations": 3,
        "max_blocks": dice.randint(2, 3),
        "operations": names,
        "precedence": [list(pair) for pair in combinations(names, 2) if dice.random() < 0.2],
        "inclusion": [dice.sample(names, 2)] * dice.randint(0, 1),
        "exclusion": [[f"b{i}" for i in dice.sample(range(7), size)] for size in (2, 2, 3)],
        "blocks": [{"name": f"b{i}", "cost": dice.randint(5, 15), "operations": own} for i, own in enumerate(sets)],
    }
    lines = ([[f"b{i}" for i in range(7) if at[i] == n] for n in range(3)] for at in product(range(4), repeat=7))
    best = min(filter(None, (cost_if_lawful(data, list(filter(None, line))) for line in lines)), default=None)
    try:
        exact = [checked(write(tmp_path / "line.toml", data), method) for method in ("auto", "counting", "cp")]
    except InputError as error:
        assert best is None
        assert "there is no solution" in str(error)
        return
    assert {(result.status, result.objective) for result in exact} == {("optimal" if best else "infeasible", best)}
    for method in ("station-greedy", "station-greedy-random"):
        assert (found := checked(tmp_path / "line.toml", method).objective) is None or found >= best


def test_a_cycle_between_stations_is_cut_off(tmp_path):
    """The two cheap blocks partition the operations, but each would have to come before the other."""
    blocks = [
        {"name": own, "cost": 1 if len(own) == 2 else 10, "operations": list(own)} for own in ("ad", "bc", *"abcd")
    ]
    data = {"station_cost": 1, "max_stations": 4, "max_blocks": 1, "operations": list("abcd"), "blocks": blocks}
    path = write(
        tmp_path / "line.toml", data | {"precedence": [["a", "b"], ["c", "d"]], "inclusion": [], "exclusion": []}
    )
    result = solve(parse(to_text(read(path))), "counting", time_limit=60)
    assert (result.status, result.objective) == ("optimal", 24)


def test_operations_in_conflict_are_named(tmp_path):
    """Any two of the blocks overlap, so a, b and c cannot all be done. Operation d has nothing to do with it."""
    blocks = [{"name": own, "cost": 1, "operations": list(own)} for own in ("ab", "bc", "ac", "d")]
    data = {"station_cost": 1, "max_stations": 4, "max_blocks": 2, "operations": list("abcd"), "blocks": blocks}
    result = solve(read(write(tmp_path / "line.toml", data)), time_limit=60)
    assert (result.status, result.notes) == ("infeasible", ("no line of up to 4 stations does all of 'a', 'b', 'c'",))


def test_a_net_that_is_too_large_is_refused_with_its_size(tmp_path):
    names = [f"o{n}" for n in range(60)]
    data = {"station_cost": 1, "max_stations": 60, "max_blocks": 9, "operations": names}
    data["blocks"] = [{"name": name, "cost": 1, "operations": [name]} for name in names]
    with pytest.raises(InputError, match="at least 200,001 transitions"):
        read(write(tmp_path / "line.toml", data))


def test_the_sample():
    assert checked(MODELS / "modular_line.toml").objective == 420


@pytest.mark.parametrize(("path", "row"), references("cases/modular-line")[:3])
def test_reference_cases(path, row):
    result = checked(path)
    assert (result.status, result.objective) == ("optimal", int(row["upper"]))

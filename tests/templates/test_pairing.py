from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from petriplan import InputError, compare_strategies, read, solve
from petriplan.exact.flow import cheapest_pairs
from petriplan.templates.pairing import flows
from petriplan.templates.pairing.samples import generated_costs
from petriplan.templates.pairing.strategies import STRATEGIES, Day, Settings, choose_pairs, matching_sizes
from tests.support import MODELS

SAMPLE = (MODELS / "pairing.toml").read_text()
X = np.inf


def test_each_strategy_chooses_differently():
    """One pair is wanted. The oldest parts come first, and a cost of 1 or more means fitting.

    The cheapest pair of all is (2, 1). For the oldest column, row 0 is the oldest, row 1 the oldest that needs no
    fitting, and row 2 the cheapest. Column 2 is the only one for which no announced part comes in time.
    """
    costs = np.array([[5, X, X], [0.5, X, X], [0.3, 0.1, 9]])
    ages = np.array([3, 2, 1])
    day = Day(costs, costs < 1, ages, ages, np.full(3, 0.9), next_match=np.array([1, 1, X]))
    chosen = {name: choose_pairs(day, strategy(day, Settings(pairs=1))) for name, strategy in STRATEGIES.items()}
    assert chosen == {
        "myopic": [(2, 1)],
        "fifo-second": [(2, 0)],
        "fifo-both": [(0, 0)],
        "partial-fifo": [(1, 0)],
        "non-myopic": [(2, 2)],
    }


def test_a_part_that_expires_over_the_weekend_is_used_on_friday():
    costs, settings = np.array([[5.0], [0.1]]), Settings(pairs=1)
    friday = Day(costs, costs < 1, np.array([88, 0]), np.array([0]), np.full(2, 0.99), np.array([1]), weekday=4)
    chosen = [
        choose_pairs(day, STRATEGIES["non-myopic"](day, settings)) for day in (friday._replace(weekday=0), friday)
    ]
    assert chosen == [[(1, 0)], [(0, 0)]]


@pytest.mark.parametrize("seed", range(30))
def test_the_static_assignment_against_brute_force(seed):
    random = np.random.default_rng(seed)
    costs = np.where(random.random((5, 4)) < 0.5, random.integers(-5, 20, (5, 4)), X)
    least = [
        min(
            costs[list(rows), list(columns)].sum()
            for rows in permutations(range(5), n)
            for columns in combinations(range(4), n)
        )
        for n in range(5)
    ]
    most = matching_sizes(np.isfinite(costs), 9)[-1]
    assert most == max(n for n in range(5) if least[n] < X)
    assert [sum(costs[pair] for pair in cheapest_pairs(costs, n)) for n in range(most + 1)] == least[: most + 1]


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_parts_are_conserved_and_hindsight_is_a_lower_bound(strategy, uncertain):
    """Most pairs are impossible here, so that parts are scrapped and delayed, and pairs go missing."""
    costs, settings = (
        generated_costs(30, 1, 100, 0.35),
        Settings(pairs=3, life=9, patience=2, first_buffer=2, second_buffer=2),
    )
    costs[np.random.default_rng(0).random(costs.shape) < 0.85] = X
    world = flows.new_world(costs, settings, 20, 0, uncertain)
    weeks, entered, left = flows.run(world, settings, strategy, 20)
    assert all(weeks[name].sum() > 0 for name in ("made", "missing", "scrapped", "delayed"))
    assert entered == (weeks["made"].sum() + weeks["scrapped"].sum() + left[0], weeks["made"].sum() + left[1])
    assert weeks["delayed"].sum() <= entered[1]
    assert flows.hindsight(world, settings, 20) <= weeks["cost"].mean()
    other = flows.new_world(costs, replace(settings, first_buffer=5), 20, 0, not uncertain)
    assert np.array_equal(world.firsts[:500], other.firsts[:500])


def test_generated_costs_have_the_stated_properties():
    costs = generated_costs(100, 0, 1000, 0.35)
    possible = costs[np.isfinite(costs)]
    assert possible.size == 9500
    assert np.all((possible <= 1) | ((possible >= 10) & (possible <= 101)))


def test_a_sweep_has_a_row_for_each_setting_and_strategy(cli):
    rows = compare_strategies(read(MODELS / "pairing_generated.toml"), weeks=20, sweep={"first_buffer": [1, 5]})
    assert [(row["first_buffer"], row["strategy"]) for row in rows] == [
        (n, name) for n in (1, 5) for name in STRATEGIES
    ]
    assert rows[0]["weekly_cost"] - rows[0]["weekly_cost_margin"] > rows[5]["weekly_cost"] > rows[5]["hindsight"]
    assert "±" in cli("strategies", MODELS / "pairing.toml", "--weeks", 20, "--uncertain", "--sweep", "life=30")[1]


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_todays_pairs(method):
    """E1 and B1 are near their limits, so both are paired. E2 fits nothing, and leaving it risks 100."""
    result = solve(read(MODELS / "pairing.toml"), method, time_limit=60)
    assert (result.status, result.objective, result.answer["cost"], result.answer["risk"]) == (
        "optimal",
        100.11,
        0.11,
        100,
    )
    assert [(pair["edge"], pair["blade"]) for pair in result.answer["pairs"]] == [
        ("E1", "B4"),
        ("E3", "B1"),
        ("E5", "B2"),
    ]
    assert [(risk["part"], risk["days_left"]) for risk in result.answer["at_risk"]] == [("E2", 5)]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_net_makes_the_choice_that_the_simulation_makes(tmp_path, strategy):
    (path := tmp_path / "day.toml").write_text(
        (MODELS / "pairing_generated.toml").read_text() + f'strategy = "{strategy}"'
    )
    net = read(path)
    day, choice = net.problem.day, net.problem.choice
    assert solve(net).answer["cost"] == pytest.approx(sum(day.costs[pair] for pair in choose_pairs(day, choice)))


def test_tables_as_a_spreadsheet_saves_them(tmp_path):
    parts = (
        "Stock\r\n\r\nArrival;NAME; Kind\r\n1 Mar 2027;a;Edge\r\n2.3.2027 00:00:00;b ;blade\r\n;;\r\n3/14/2027;c;blade"
    )
    (tmp_path / "parts.csv").write_text(parts, encoding="utf-16", newline="")
    (tmp_path / "costs.csv").write_text("blade;edge;Cost\nb;a;1,5\n", encoding="utf-8-sig")
    (path := tmp_path / "day.toml").write_text(SAMPLE.split("parts =")[0] + 'parts = "parts.csv"\ncosts = "costs.csv"')
    answer = solve(read(path)).answer
    assert (answer["pairs"], answer["missing_pairs"]) == ([{"edge": "a", "blade": "b", "cost": 1.5}], 2)


def test_an_empty_stock_is_a_day_with_no_pairs(tmp_path):
    (path := tmp_path / "day.toml").write_text(SAMPLE.split("parts =")[0] + 'parts = "name,kind,arrival\\n"')
    result = solve(read(path))
    assert (result.status, result.answer["pairs"], result.answer["missing_pairs"]) == ("optimal", [], 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E4, edge", "E3, edge", "parts: row 5: duplicate part 'E3', first in row 4"),
        ("2027-03-01", "soon", "parts: row 5: cannot read the date 'soon'"),
        ("2027-03-01", "03/01/2027", "parts: row 5: '03/01/2027' may be day/month or month/day"),
        ("B3, blade", "B3, blad", "parts: row 10: unknown kind 'blad'"),
        ("B3, B4", "B3, B9", "costs: row 1: unknown blade 'B9'"),
        ("E4, 2,", "E9, 2,", "costs: row 5: unknown edge 'E9'"),
        ("E4, 2, 0.04, 1.5, x\n", "", "costs: row 1: the matrix lacks the edge 'E4'"),
        ("1.5, x", "1.5", "costs: row 5: this row has 3 costs, and the header has 4 labels"),
        ("6.5", "cheap", "costs: row 2: 'cheap' is not a number"),
    ],
)
def test_bad_tables(tmp_path, old, new, message):
    (path := tmp_path / "day.toml").write_text(SAMPLE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read(path)


def test_the_noise_decides_whether_a_wide_choice_pays():
    net = read(MODELS / "pairing_mostly_clean.toml")
    rows = compare_strategies(net, weeks=30, uncertain=True, sweep={"noise": [1.5, 30]})
    fitted = {(row["noise"], row["strategy"]): row["fitted"] for row in rows}
    assert fitted[1.5, "fifo-both"] > 1.5 * fitted[1.5, "myopic"]
    assert fitted[30, "fifo-both"] == pytest.approx(fitted[30, "myopic"], abs=0.05)

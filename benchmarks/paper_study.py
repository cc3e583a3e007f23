"""The study of Weigert, Henlich and Klemmt (2011) on generated dates: tables 2 to 4 and the landscape plots.

    python benchmarks/paper_study.py [SECONDS] [SEEDS] [FOLDER]

Each seed gives another shop, and is the methods' seed too. Prints the tables as Markdown, and draws the landscape into
the folder (default: out).
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from shops import milling

import petriplan
from petriplan.compile.unfold import compile_net
from petriplan.report.figures import picture
from petriplan.simulate.token_simulator import Simulator

SIZES = range(5, 11)
ROWS = {
    "The solvers' first plan": ("threshold", {"evaluations": 5}),
    "Blind search, routes only": ("blind", {"routes_only": True}),
    "Old Bachelor, routes only": ("threshold", {"routes_only": True}),
    "Greedy search, routes only": ("greedy", {"routes_only": True}),
    "Genetic algorithm, routes only": ("ga", {"routes_only": True}),
    "Exact MIP, continuous": ("mip", {"formulation": "continuous"}),
    "Cyclic MIP": ("cyclic", {}),
    "Old Bachelor, full space": ("threshold", {}),
    "`auto`": ("auto", {}),
}
LEAD_TIME_ROWS = ("Genetic algorithm, routes only", "Cyclic MIP", "`auto`")
ALTERNATIVES = [
    ["AC", "AC_D", "ACD_B", "ABCD_E"],
    ["ACD", "ACD_B", "ABCD_E"],
    ["AB", "CD", "AB_CD", "ABCD_E"],
    ["AC", "AC_D", "BE", "ACD_BE"],
    ["ACD", "BE", "ACD_BE"],
]
"""The paper's A1 to A5."""


def print_table(head: list[object], rows: list[list[object]]) -> None:
    for row in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def first_possible_starts(net: petriplan.Net) -> float:
    """Return the mean of the r_i in equation 19: when the i-th deliveries first allow a step that needs no other."""
    arrivals = {p.name: sorted(s.time for s in net.supplies if s.place == p.name) for p in net.places_of("stock")}
    firsts = [t for t in net.transitions if all(net.place[name].kind != "part" for name in t.requirements)]
    starts = (
        min(max(arrivals[name][i] for name in step.requirements if name in arrivals) for step in firsts)
        for i in range(len(net.orders))
    )
    return float(sum(starts) / len(net.orders))


def cell(orders: int, objective: str, method: str, limit: float, seeds: int, options: dict) -> str:
    """Return the mean over the shops, with a star for each value that is proven."""
    values, proofs = [], 0
    for seed in range(seeds):
        net = milling(orders, seed)
        result = petriplan.solve(net, method, objective=objective, time_limit=limit, seed=seed, **options)
        values.append(result.objective - (first_possible_starts(net) if objective == "lead_time" else 0))
        proofs += result.status == "optimal"
    return f"{np.mean(values):.2f}" + "\\*" * proofs


def methods_table(objective: str, seconds: float, seeds: int) -> None:
    rows = []
    for label in LEAD_TIME_ROWS if objective == "lead_time" else ROWS:
        method, options = ROWS[label]
        limit = {"mip": seconds, "cyclic": seconds, "auto": min(10, seconds)}.get(method, 1)  # Searches settle sooner.
        rows.append([label, *(cell(n, objective, method, limit, seeds, options) for n in SIZES)])
    print_table([f"{objective} (h) for so many orders", *SIZES], rows)


def landscape(orders: int = 6) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Every choice of routes, dispatched by due date: the choices, from 1, and three figures for each."""
    net = compile_net(milling(orders).with_objective("tardiness, lead_time, makespan"))
    simulator = Simulator(net, 4 * orders, (0,))
    steps = {(step.order, step.transition): index for index, step in enumerate(net.steps)}
    grid, rows, choices = np.array(list(product(range(5), repeat=orders))), [], simulator.blank()
    for routes in grid:
        listed = [steps[order, name] for order, route in enumerate(routes) for name in ALTERNATIVES[route]]
        choices.steps[: len(listed)], choices.size[0] = listed, len(listed)
        simulator.dispatch(choices, "edd", len(listed))
        tardiness, lead_time, makespan = (
            float(v * u) for v, u in zip(simulator.play(choices), net.scoring.units, strict=True)
        )
        work = float(sum(net.steps[step].duration for step in listed) * net.tick)
        rows.append((tardiness, lead_time, work / (2 * makespan)))
    return grid + 1, dict(zip(("tardiness (h)", "lead time (h)", "utilisation"), np.array(rows).T, strict=True))


def draw_landscape(grid: np.ndarray, figures: dict[str, np.ndarray], path: Path) -> None:
    """The paper's figures 7 to 9."""
    tardiness, lead_time, utilisation = figures
    sample = np.random.default_rng(0).choice(len(grid), 2500, replace=False)
    with picture(path, 13, 4.2) as figure:
        for panel, name in enumerate((tardiness, lead_time), 1):
            axes = figure.add_subplot(1, 3, panel, projection="3d")
            axes.scatter(*grid[sample, :2].T, figures[name][sample], s=3, c=figures[name][sample])
            axes.set(
                xlabel="route of order 1", ylabel="route of order 2", title=name, xticks=range(1, 6), yticks=range(1, 6)
            )
        axes = figure.add_subplot(1, 3, 3)
        points = axes.scatter(figures[tardiness], figures[lead_time], s=3, c=figures[utilisation])
        axes.set(xlabel=tardiness, ylabel=lead_time, title="all choices of routes")
        figure.colorbar(points, label=utilisation)


if __name__ == "__main__":
    folder = Path(sys.argv[3] if len(sys.argv) > 3 else "out")
    folder.mkdir(exist_ok=True)
    for goal in ("tardiness", "lead_time"):
        methods_table(goal, float(sys.argv[1]) if len(sys.argv) > 1 else 60, int(sys.argv[2]) if sys.argv[2:] else 3)
    routes, values = landscape()
    names = list(values)[:2]
    correlations = [
        [n + 1, *(f"{np.corrcoef(routes[:, n], values[name])[0, 1]:.2f}" for name in names)] for n in range(6)
    ]
    print_table(["Route of order", *(f"Correlation with {name}" for name in names)], correlations)
    draw_landscape(routes, values, folder / "landscape.png")

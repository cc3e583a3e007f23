"""How many cards does a kanban line need? Simulate it with one to six, and plot its throughput."""

from pathlib import Path
from tempfile import mkdtemp

from matplotlib.figure import Figure

import petriplan

LINE = Path(__file__).parents[1] / "models" / "kanban_line.petri"

swept = petriplan.sweep(LINE, ["stations", "cards"], [[2, 4], range(1, 7)], rule="fifo", replications=200)

figure = Figure()
axes = figure.subplots()
for stations in (2, 4):
    curve = {cards: risk.metrics["throughput"] for (own, cards), risk in swept.points if own == stations}
    means = [estimate.mean for estimate in curve.values()]
    margins = [estimate.high - estimate.mean for estimate in curve.values()]
    axes.errorbar(list(curve), means, margins, marker="o", label=f"{stations} stations")
    assert means[0] < means[-1] < 1
axes.set(xlabel="cards at each station", ylabel="jobs an hour, with the 95% interval")
axes.legend()
figure.savefig(path := Path(mkdtemp()) / "kanban.png")
print("wrote", path)

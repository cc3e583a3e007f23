"""Run the beam again and again: first with a few states to find a good guide, then as wide as the time allows."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Schedule, Start, UnfoldedNet
from petriplan.compile.objective import (
    COST,
    EARLINESS,
    FLOW,
    LATE,
    LATE_WEIGHT,
    LATENESS,
    MAKESPAN,
    MOVED,
    SETUP,
    TARDINESS,
)
from petriplan.compile.schedule import completions, measures
from petriplan.compile.structures.processes import processes
from petriplan.net.errors import UnsupportedError
from petriplan.search.marking_beam.arrays import HELD, TURNS, ProcessArrays
from petriplan.search.marking_beam.expansion import CHILD, MOST_CHILDREN, advance, expand, new_scratch
from petriplan.search.marking_beam.guide import GUIDE
from petriplan.search.random_walk.energy import slopes, typical_duration
from petriplan.search.state import SearchState

KERNEL = expand
MOST_PARTS = 5000
MOST_TOKENS = 5000
MOST_KEPT = 6_000_000
"""The states of all levels of one pass, and the bytes of one level in tens."""
SLICE = 2000
PASS = 10
"""The evaluations that a pass counts for each state of its width."""
TUNING = 0.3
"""The share of the budget in which guides are tried, each on a few hundredths of that."""


class Weights(NamedTuple):
    """A guide, in numbers that mean the same in every net."""

    pace: float = 1.0
    """Against the pace of the best plan so far."""
    begun: float = 0.5
    chains: float = 0.5
    stretch: float = 1.3
    skip: float = 0.05
    """In typical durations."""


def structure(net: UnfoldedNet) -> ProcessArrays:
    constraints, scoring = net.constraints, net.scoring
    if net.original.rules_beyond_tokens or scoring.uses(LATE_WEIGHT):
        raise UnsupportedError(f"the net has {' and '.join(net.original.rules_beyond_tokens) or 'late_weight'}")
    if scoring.peaks or scoring.uses(EARLINESS) or scoring.uses(MOVED) or not scoring.is_timed:
        raise UnsupportedError("the net has an objective of peaks, earliness, moves or cost alone")
    if constraints.short or any(place in net.shared_places for place in constraints.stays):
        raise UnsupportedError("the net has a resource that is short-handed, or a stock with a waiting limit")
    found = processes(net)
    if not any(held for process in found for held in process.holds.values()):
        raise UnsupportedError("no part holds a resource from one step to the next, or needs room")
    if any(count < 0 for place in net.shared_places for _, count in net.places[place].arrivals):
        raise UnsupportedError("the net has supplies that need room")
    parts = sum(process.parts * len(members) for process, members in zip(found, net.order_types, strict=True))
    tokens = sum(min(net.places[place].total, parts) for place in net.shared_places if net.is_fed_by_steps(place))
    if parts > MOST_PARTS or tokens > MOST_TOKENS or net.last_arrival > HELD // TURNS // 4:
        raise UnsupportedError(f"the net has over {MOST_PARTS:,} parts or {MOST_TOKENS:,} tokens of resources")
    return ProcessArrays(net, found)


def warm_up(layout: ProcessArrays) -> None:
    beam, children = _Beam(layout), np.zeros(MOST_CHILDREN + 1, CHILD)
    expand(beam.net, layout.first, beam.scratch, np.arange(0), children, np.zeros(1, np.int32), 0)
    advance(beam.net, layout.first, beam.scratch, children[:0], layout.first)


def searchers(state: SearchState, layout: ProcessArrays) -> list[Callable[[], None]]:
    return [partial(search, state, layout, worker) for worker in range(state.workers)]


def search(
    state: SearchState,
    layout: ProcessArrays,
    worker: int,
    gives_up: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
) -> None:
    """Do one thread's passes. One that `gives_up` returns early if nobody has a plan once the guides are tried."""
    beam, random = _Beam(layout), np.random.default_rng([state.seed % 2**64, worker])
    began, best, least = state.used, Weights(), inf
    if beam.run(state, worker, best, 1) == inf:
        beam.run(state, worker, best, 1, to_goal=True)
    width, span = 1, 1 - began
    while not state.over and not (gives_up and not state.incumbent and state.used > began + TUNING * span):
        if should_stop():
            return
        before, is_tuning = state.used, state.used < began + TUNING * span
        weights = best if least == inf else _varied(best, random, 0.4 if is_tuning else 0.1)
        price = beam.run(state, worker, weights, width)
        if price < least:
            best, least = weights, price
        share = TUNING * span / 15 if state.used < began + TUNING * span else min(1 - state.used, span / 2.8) * 0.9
        wanted = int(np.clip(width * share / max(state.used - before, 1e-9), 1, min(beam.widest, 30 * width)))
        if price == inf or not 0.6 * width < wanted < 1.6 * width or not is_tuning:
            width, least = max(wanted, 2 * width * (price == inf)), least if wanted < width else inf
            width = min(width, beam.widest)


def _varied(weights: Weights, random: np.random.Generator, spread: float) -> Weights:
    return Weights(*(np.array(weights) * np.exp(spread * random.normal(size=5) * (0.4, 1, 1.5, 0.4, 2))))


class _Beam:
    def __init__(self, layout: ProcessArrays) -> None:
        self.unfolded, self.first = layout.net, layout.first
        self.net = net = layout.arrays._replace(timetables=layout.arrays.timetables.copy())
        self.scratch = new_scratch(net, self.first, np.zeros(1, GUIDE))
        self.guide, self.slopes = self.scratch.guide[0], slopes(layout.net)
        self.typical, uses = typical_duration(layout.net), layout.net.scoring.uses
        names = "makespan", "tardiness", "flow", "late", "lateness", "cost", "setup"
        for name, measure in zip(names, (MAKESPAN, TARDINESS, FLOW, LATE, LATENESS, COST, SETUP), strict=True):
            self.guide[name] = self.slopes[measure]
        is_summed = any(map(uses, (TARDINESS, FLOW, LATE, LATENESS)))
        self.guide["is_dated"] = is_summed or not uses(MAKESPAN) or (net.parts["deadline"] < HELD).any()
        self.guide["overrun"], self.guide["entries"] = 10 / self.typical, 20 if is_summed else 100
        holding = net.places[net.places["holds_stop"] > net.places["holds"]]
        moves = [move for first, stop in holding[["moves", "moves_stop"]].tolist() for move in range(first, stop)]
        self.guide["can_deadlock"] = (~net.moves["swaps"][moves] & (net.moves["resource"][moves] >= 0)).any()
        self.ways = net.places["rest"][net.parts["start"]]
        self.makespan = 0.0
        levels = len(net.parts) * len(net.places) // len(layout.net.order_types)
        self.widest = max(1, min(MOST_KEPT // levels, 10 * MOST_KEPT // sum(array.nbytes for array in self.first)))

    def run(self, state: SearchState, worker: int, weights: Weights, width: int, to_goal: bool = False) -> float:
        """Make one pass, and offer its plan. Return the plan's price, which is infinite if the beam dies out."""
        self._set_guide(weights, to_goal)
        states, spare, rows = self.first.rows(width), self.first.rows(width), np.arange(width)
        children = np.zeros(MOST_CHILDREN * width + 1, CHILD)
        table, count = np.zeros(1 << (4 * len(children)).bit_length(), np.int32), 1
        trail: list[Array] = []
        ending: list[Array] = []
        fullest = 0
        while count:
            found = 0
            for first in range(0, count, SLICE):
                found = expand(self.net, states, self.scratch, rows[first:count][:SLICE], children, table, found)
            fullest = max(fullest, count)
            state.yield_core(worker)
            if len(trail) % 16 == 0 and state.over and (state.incumbent or state.stopped.is_set()):
                break
            kept = children[:found]
            if kept["is_done"].any():
                best = kept[[np.argmin(np.where(kept["is_done"], kept["rating"], inf))]]
                if not ending or best["rating"] < ending[-1]["rating"]:
                    ending = [*trail, best]
                kept = kept[~kept["is_done"]]
            kept = kept[np.argpartition(kept["rating"], width)[:width]] if len(kept) > width else kept.copy()
            advance(self.net, states, self.scratch, kept, spare)
            states, spare, count = spare, states, len(kept)
            trail.append(kept)
        state.count(width * PASS)
        self.guide["by_times"] |= fullest < width
        return self._offer(state, worker, self._schedule(ending)) if ending else inf

    def _set_guide(self, weights: Weights, to_goal: bool) -> None:
        guide, loads = self.guide, self.first.usage["load"][0]
        norm = float(np.linalg.norm(loads) + weights.chains * np.linalg.norm(self.ways, 4))
        guide["pace"] = weights.pace * (self.makespan or 1.5 * max(loads.max(), self.ways.max())) / max(norm, 1.0)
        guide["begun"], guide["chains"], guide["stretch"] = weights.begun, weights.chains, weights.stretch
        guide["skip"], guide["to_goal"] = weights.skip * self.typical, to_goal

    def _schedule(self, trail: list[Array]) -> Schedule:
        """Follow the last child back to the first state, and make its moves again to see their starts."""
        path, row = np.zeros(len(trail), CHILD), 0
        for level in reversed(range(len(trail))):
            path[level] = trail[level][row]
            row, path["parent"][level] = path["parent"][level], 0
        states, spare, schedule = self.first.rows(1), self.first.rows(1), []
        jobs, order_types, steps = self.unfolded.jobs, self.unfolded.order_types, self.net.modes["step"].tolist()
        for level in range(len(path)):
            count = advance(self.net, states, self.scratch, path[level : level + 1], spare)
            states, spare, modes = spare, states, []
            for (part, move, _), starts in zip(self.scratch.members[:count], self.scratch.starts, strict=False):
                job, (first, main, stop, *_) = jobs[self.net.parts["order"][part]], self.net.moves[move].item()
                shift = job.steps.start - jobs[order_types[job.order_type][0]].steps.start
                modes += [
                    (mode >= main, Start(steps[mode] + shift, int(starts[mode - first]))) for mode in range(first, stop)
                ]
            schedule += [start for _, start in sorted(modes, key=lambda mode: mode[0])]
        return sorted(schedule, key=lambda start: start.time)

    def _offer(self, state: SearchState, worker: int, schedule: Schedule) -> float:
        net, values = self.unfolded, measures(self.unfolded, schedule)
        ends = zip(net.jobs, completions(net, schedule), strict=True)
        overrun = sum(max(0, end - job.deadline) for job, end in ends if job.deadline is not None)
        if not overrun:
            state.update_incumbent(net.scoring.score(values), schedule, worker)
        self.makespan = min(self.makespan or inf, values[MAKESPAN])
        return float(self.slopes @ values + self.guide["overrun"] * overrun)

"""The kernels of the beam: rate the children of some states, and make the chosen ones."""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.search.marking_beam.arrays import HELD, Processes, States
from petriplan.search.marking_beam.deadlocks import is_live
from petriplan.search.marking_beam.guide import rating
from petriplan.search.marking_beam.moves import circle, earliest, make
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.reference import refer

CHOICE = record(part="i4", move="i4", swaps="?", stamp="i8")
CHILD = record(parent="i4", part="i4", move="i4", swaps="?", is_done="?", stamp="i8", key="i8", rating="f8")
MOST_CHILDREN = 12


class Scratch(NamedTuple):
    trial: States
    choices: Array
    firsts: Array
    """For each resource, and then for none, its first choice."""
    open_parts: Array
    holders: Array
    members: Array
    """Rows of a part and its move in a swap. A third column lists the holders, and the last row begins with their
    number."""
    starts: Array
    free: Array
    guide: Array


def new_scratch(net: Processes, first: States, guide: Array) -> Scratch:
    parts, resources = len(net.parts), len(net.resources)
    widest = int((net.places["moves_stop"] - net.places["moves"]).max())
    longest = int((net.moves["modes_stop"] - net.moves["modes"]).max())
    shapes = resources + 1, parts, parts + 1, (parts + 1, 3), (parts, longest), resources
    numbers = (np.zeros(shape, np.int64) for shape in shapes)
    return Scratch._make((first.rows(1), np.zeros(parts * widest, CHOICE), *numbers, guide))


@kernel
def expand(
    net: Processes, states: States, scratch: Scratch, rows: Array, children: Array, table: Array, count: int
) -> int:
    """Add the best children of these rows behind the first `count`, and return the new count.

    `table` finds the child with a key, so that of like states only the best is kept.
    """
    net, states, scratch = refer(net), refer(states), refer(scratch)
    for row in rows:
        open_count, first = _survey(net, states, scratch, row), count
        choices, limit, is_stuck = _choices(net, states, scratch, row, open_count)
        _copy(states, row, scratch.trial, 0)
        for index in range(choices):
            choice = scratch.choices[index]
            is_due = choice.stamp <= limit and (is_stuck or _is_awake(states, row, choice.stamp, choice.part))
            if is_due or scratch.guide[0].to_goal:
                children[count].parent = row
                if _rate(net, states, scratch, index, open_count, children, count):
                    count = _keep(children, table, first, count)
    return count


@kernel
def advance(net: Processes, states: States, scratch: Scratch, children: Array, made: States) -> int:
    """Make the children's states. Return how many parts the last one moved."""
    net, states, scratch, made = refer(net), refer(states), refer(scratch), refer(made)
    count = 0
    for row in range(len(children)):
        child = children[row]
        if child.swaps:
            _survey(net, states, scratch, child.parent)
        count = _members(net, states, scratch, child.parent, child.part, child.move, child.swaps)
        _copy(states, child.parent, made, row)
        _make(net, made, scratch, row, count, child.stamp)
    return count


@helper
def _copy(source: States, row: int, target: States, to: int) -> None:
    for part in range(source.parts.shape[1]):
        target.parts[to, part] = source.parts[row, part]
    _copy_resources(source, row, target, to)


@inline
def _copy_resources(source: States, row: int, target: States, to: int) -> None:
    target.heads[to] = source.heads[row]
    for token in range(source.tokens.shape[1]):
        target.tokens[to, token] = source.tokens[row, token]
    for resource in range(source.usage.shape[1]):
        target.usage[to, resource] = source.usage[row, resource]


@helper
def _survey(net: Processes, states: States, scratch: Scratch, row: int) -> int:
    """List the parts that hold something, and those that are not through. Return the number of the latter."""
    count = holders = 0
    for part in range(len(net.parts)):
        where = states.parts[row, part]
        place = net.places[where.place]
        if place.moves < place.moves_stop or where.ready > states.heads[row].now:
            scratch.open_parts[count], count = part, count + 1
        if place.holds < place.holds_stop:
            scratch.members[holders, 2], holders = part, holders + 1
    scratch.members[-1, 0] = holders
    return count


@inline
def _is_awake(states: States, row: int, stamp: int, part: int) -> bool:
    """Return whether a move comes after the last one. Else it was passed over, and waits until a rival has been."""
    head = states.heads[row]
    return bool(stamp > head.now or (stamp == head.now and part > head.last))


@inline
def _choices(net: Processes, states: States, scratch: Scratch, row: int, open_count: int) -> tuple[int, int, bool]:
    """List the possible moves. Return their number, the latest stamp worth trying, and whether none is awake."""
    count, entries, firsts, choices = 0, scratch.guide[0].entries, scratch.firsts, scratch.choices
    for resource in range(len(firsts)):
        firsts[resource] = -1
    # The three soonest stamps, each of another resource. A move after the third would leave too much idle.
    one = two = three = HELD
    for at in range(open_count):
        part = scratch.open_parts[at]
        where, twin = states.parts[row, part], net.parts[part].twin
        if where.place == net.parts[part].start:
            # Parts that are alike enter in turn, since any other sequence gives the same plans.
            if entries == 0 or (twin >= 0 and states.parts[row, twin].place == where.place):
                continue
            entries -= 1
        for move in range(net.places[where.place].moves, net.places[where.place].moves_stop):
            stamp, resource = earliest(net, states, row, move, where.ready, -1), net.moves[move].resource
            swaps = stamp >= HELD and net.moves[move].swaps and resource >= 0
            stamp = circle(net, states, row, part, move, scratch.members)[1] if swaps else stamp
            if stamp < HELD:
                choices[count].part, choices[count].move, choices[count].swaps = part, move, swaps
                choices[count].stamp, first = stamp, firsts[resource]
                is_awake = _is_awake(states, row, stamp, part)
                was_awake = first >= 0 and _is_awake(states, row, choices[first].stamp, choices[first].part)
                if first < 0 or is_awake > was_awake or (is_awake == was_awake and stamp < choices[first].stamp):
                    firsts[resource] = count
                count += 1
    for first in firsts:
        if first >= 0 and _is_awake(states, row, choices[first].stamp, choices[first].part):
            stamp = choices[first].stamp
            one, two, three = min(one, stamp), min(two, max(one, stamp)), min(three, max(two, stamp))
    return count, three, one == HELD


@inline
def _members(net: Processes, states: States, scratch: Scratch, row: int, part: int, move: int, swaps: bool) -> int:
    scratch.members[0, 0], scratch.members[0, 1] = part, move
    return circle(net, states, row, part, move, scratch.members)[0] if swaps else 1


@helper
def _make(net: Processes, states: States, scratch: Scratch, row: int, count: int, stamp: int) -> bool:
    setups, guide = make(net, states, row, scratch.members, count, stamp, scratch.starts), scratch.guide[0]
    states.heads[row].spent += guide.setup * setups
    for member in range(count):
        states.heads[row].spent += guide.cost * net.moves[scratch.members[member, 1]].cost
    return setups >= 0


@inline
def _rate(
    net: Processes, states: States, scratch: Scratch, index: int, open_count: int, children: Array, at: int
) -> bool:
    """Try a choice, and fill in its child. Return False if it leads nowhere."""
    choice, child, trial, guide = scratch.choices[index], children[at], scratch.trial, scratch.guide[0]
    row, holders, skips = child.parent, scratch.members[-1, 0], 0
    count = _members(net, states, scratch, row, choice.part, choice.move, choice.swaps)
    is_sound = _make(net, trial, scratch, 0, count, choice.stamp)
    if is_sound and (guide.to_goal or guide.can_deadlock):
        for number in range(holders):
            scratch.holders[number] = scratch.members[number, 2]
        place = net.places[states.parts[row, choice.part].place]
        scratch.holders[holders], holders = choice.part, holders + (place.holds == place.holds_stop)
        is_sound = is_live(net, trial, 0, scratch.holders, holders, guide.to_goal, scratch.free)
    if is_sound:
        for resource in range(len(net.resources)):
            if scratch.firsts[resource] >= 0 and resource != net.moves[choice.move].resource:
                other = scratch.choices[scratch.firsts[resource]]
                skips += not _is_awake(trial, 0, other.stamp, other.part)
        child.part, child.move, child.swaps, child.stamp = choice.part, choice.move, choice.swaps, choice.stamp
        child.is_done, child.key = trial.heads[0].left == 0, trial.heads[0].key
        child.rating = rating(net, trial, 0, scratch.guide, scratch.open_parts, open_count, skips)
        # Equal keys count as one state. Mixing in the times keeps states apart that only have the same marking.
        if guide.by_times:
            child.key += (int(min(child.rating * 1024, 2.0**60)) + 8191 * choice.stamp) * 0x2545F4914F6CDD1D
    # Only what the move has touched is restored, so that a trial need not copy the whole state.
    _copy_resources(states, row, trial, 0)
    for member in range(count):
        trial.parts[0, scratch.members[member, 0]] = states.parts[row, scratch.members[member, 0]]
    return is_sound


@inline
def _keep(children: Array, table: Array, first: int, count: int) -> int:
    """Keep the child at `count` unless a like one, or too many of its siblings from `first` on, are better."""
    child, slot = children[count], (children[count].key >> 20) & (len(table) - 1)
    rival = table[slot]
    if rival >= count or children[rival].key != child.key:
        rival = count
        for sibling in range(first, count if count - first == MOST_CHILDREN else 0):
            rival = sibling if rival == count or children[sibling].rating > children[rival].rating else rival
    if rival == count or child.rating < children[rival].rating:
        children[rival], table[slot] = child, rival
    return count + int(rival == count)

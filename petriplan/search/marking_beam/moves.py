"""When a part can make a move, and what the move does to a state."""

from petriplan.compile.arrays import Array
from petriplan.compile.changeovers import FORBIDDEN
from petriplan.search.marking_beam.arrays import HELD, TURNS, Processes, States
from petriplan.simulate.calendars import finish, first_start
from petriplan.simulate.jit import helper, inline


@inline
def available(net: Processes, states: States, row: int, use: int) -> int:
    """Return the stamp from which the tokens of a use are there, or HELD."""
    takes, resource = net.uses[use].takes, net.resources[net.uses[use].resource]
    if resource.supplies == resource.supplies_stop:
        return int(states.tokens[row, resource.first + takes - 1]) if resource.first + takes <= resource.stop else HELD
    for supply in range(resource.supplies, resource.supplies_stop):
        if net.supplies[supply].total >= states.tokens[row, resource.first] + takes:
            return int(net.supplies[supply].stamp)
    return HELD


@inline
def _setup(net: Processes, states: States, row: int, resource: int, family: int) -> int:
    unit, old = net.resources[resource].unit, states.usage[row, resource].family
    return 0 if unit < 0 or old < 0 else int(net.changeovers[net.units[unit].matrix + old * net.families + family])


@inline
def earliest(net: Processes, states: States, row: int, move: int, stamp: int, spared: int) -> int:
    """Return the first stamp from this one on at which a move can start, if it need not wait for `spared`."""
    mode = net.modes[net.moves[move].main]
    for use in range(mode.uses, mode.uses_stop):
        resource = net.uses[use].resource
        if net.uses[use].takes and resource != spared:
            free, setup = available(net, states, row, use), _setup(net, states, row, resource, mode.family)
            if free >= HELD or setup == FORBIDDEN:
                return HELD
            if setup:
                ready = finish(net, net.units[net.resources[resource].unit].calendar, free // TURNS, setup)
                free = TURNS * min(ready, HELD // TURNS)
            stamp = max(stamp, free)
    return _in_open_time(net, net.moves[move].modes, net.moves[move].main + 1, stamp) if len(net.periods) else stamp


@helper
def _in_open_time(net: Processes, first: int, stop: int, stamp: int) -> int:
    """Return the first stamp at which the calendars let all these modes start."""
    time, index = stamp // TURNS, first
    while index < stop and time < HELD // TURNS:
        mode = net.modes[index]
        later = first_start(net, mode.calendar, time, 0 if mode.pauses else mode.duration)
        index, time = first if later > time else index + 1, later
    return max(stamp, TURNS * min(time, HELD // TURNS))


@helper
def circle(net: Processes, states: States, row: int, part: int, move: int, members: Array) -> tuple[int, int]:
    """Find parts that each wait for the resource of the next, the last for that of this part, which is ready last.

    Write them with their moves into `members`. Return their number, and the stamp at which they can swap, or HELD.
    """
    count, stamp = 0, states.parts[row, part].ready
    while True:
        members[count, 0], members[count, 1], wanted = part, move, net.moves[move].resource
        count += 1
        if _lets_go(net, members[0, 1], wanted):
            break
        part, move = _holder(net, states, row, wanted, members, count)
        if part < 0:
            return 0, HELD
    index = 0
    while index < count and stamp < HELD:
        later = earliest(net, states, row, members[index, 1], stamp, net.moves[members[index, 1]].resource)
        index, stamp = 0 if later > stamp else index + 1, later
    return count, stamp


@inline
def _holder(net: Processes, states: States, row: int, wanted: int, members: Array, count: int) -> tuple[int, int]:
    """Return the part that is first ready to let go of a resource in a swap, with its move. No member is chosen."""
    chosen, its_move, least = -1, -1, states.parts[row, members[0, 0]].ready + 1
    for at in range(members[-1, 0]):
        part = members[at, 2]
        where = states.parts[row, part]
        place = net.places[where.place]
        for move in range(place.moves, place.moves_stop if where.ready < least else 0):
            if net.moves[move].swaps and net.moves[move].resource >= 0 and _lets_go(net, move, wanted):
                is_member = where.ready == states.parts[row, members[0, 0]].ready and part > members[0, 0]
                for member in range(count):
                    is_member = is_member or members[member, 0] == part
                if not is_member:
                    chosen, its_move, least = part, move, where.ready
    return chosen, its_move


@inline
def _lets_go(net: Processes, move: int, resource: int) -> bool:
    for use in range(net.modes[net.moves[move].modes].uses, net.modes[net.moves[move].main].uses):
        if net.uses[use].resource == resource:
            return True
    return False


@helper
def make(net: Processes, states: States, row: int, members: Array, count: int, stamp: int, starts: Array) -> int:
    """Let the members make their moves. Return the time of their changeovers, or -1 if they cannot.

    The start of each mode is written into `starts`.
    """
    head, setups = states.heads[row], 0
    head.now, head.last = max(head.now, stamp), members[0, 0]
    for member in range(count):
        for mode in range(net.moves[members[member, 1]].modes, net.moves[members[member, 1]].main):
            starts[member, mode - net.moves[members[member, 1]].modes] = stamp // TURNS
            _give(net, states, row, mode, stamp, stamp)
    for member in range(count):
        part, move, time = members[member, 0], net.moves[members[member, 1]], stamp
        main, where = net.modes[move.main], states.parts[row, members[member, 0]]
        for use in range(main.uses, main.uses_stop):
            if net.uses[use].takes:
                if available(net, states, row, use) > stamp + 1:
                    return -1
                setups += _setup(net, states, row, net.uses[use].resource, main.family)
                _take(net, states, row, use, main.family)
        for index in range(move.main, move.modes_stop):
            mode = net.modes[index]
            start = _in_open_time(net, index, index + 1, time) if mode.calendar >= 0 else time
            end = finish(net, mode.calendar, start // TURNS, mode.duration)
            if end + mode.wait >= HELD // TURNS:
                return -1
            starts[member, index - move.modes] = start // TURNS
            _give(net, states, row, index, start, max(start, TURNS * end))
            time = max(_next(start), TURNS * (end + mode.wait))
        for resource in range(len(net.resources)):
            states.usage[row, resource].load += net.loads[move.target, resource] - net.loads[where.place, resource]
        head.key += net.parts[part].key * (net.places[move.target].key - net.places[where.place].key)
        head.left -= net.places[move.target].moves == net.places[move.target].moves_stop
        where.place, where.ready = move.target, time
    return setups


@inline
def _next(stamp: int) -> int:
    return min(stamp + 1, stamp | (TURNS - 1))


@inline
def _take(net: Processes, states: States, row: int, use: int, family: int) -> None:
    takes, resource, tokens = net.uses[use].takes, net.resources[net.uses[use].resource], states.tokens
    states.usage[row, net.uses[use].resource].family = family
    if resource.supplies < resource.supplies_stop:
        tokens[row, resource.first] += takes
    else:
        for at in range(resource.first, resource.stop):
            tokens[row, at] = tokens[row, at + takes] if at + takes < resource.stop else HELD


@inline
def _give(net: Processes, states: States, row: int, mode: int, start: int, end: int) -> None:
    for index in range(net.modes[mode].uses, net.modes[mode].uses_stop):
        use, tokens = net.uses[index], states.tokens
        resource = net.resources[use.resource]
        for token in range(use.at_start + use.at_end):
            stamp, at = _next(start) if token < use.at_start else max(_next(start), end), resource.stop - 1
            while at > resource.first and tokens[row, at - 1] > stamp:
                tokens[row, at], at = tokens[row, at - 1], at - 1
            tokens[row, at] = stamp

"""The state of the event-driven token game.

A step that waits for its order's parts has an alarm on the agenda, for the time at which they come. One that waits for
a shared place stands in that place's queue, which has one alarm for all. So an event costs the same in a long queue.
"""

from typing import NamedTuple

from petriplan.compile.arrays import NEVER, Array, NetArrays, record
from petriplan.simulate.constrained.state import ConstraintState
from petriplan.simulate.heap import push
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.replications.failures import Failures
from petriplan.simulate.state import Choices, Run
from petriplan.simulate.token_dispatch import RULES, urgency_of
from petriplan.simulate.tokens import free_at

NONE = -1
BY_PLAN, BY_ASKING = len(RULES), len(RULES) + 1
"""In place of a rule: the planned starts are the priorities, or the caller chooses."""
OF_CREW, ON_TRACK = -2, -3
"""In place of an arc's queue: its place is one of several people, or a place to which a resource travels."""

NODE = record(
    listed="i4",
    wanted="i4",
    drawn="i4",
    fired="i4",
    shared="i4",
    outcome="i4",
    choice="i4",
    came_from="i4",
    terms="i4",
    terms_stop="i4",
    wears="i4",
    wears_stop="i4",
    planned="i4",
    planned_stop="i4",
    supply="i4",
    stranded="i4",
    stranded_stop="i4",
    is_queued="?",
    is_trip="?",
)
"""One for each step. Of those that differ only in their crew, the first counts the firings of all.

It is `listed` so often at the outset, and still `wanted` so often. If it is an `outcome` of a random `choice`, so many
parts have been `drawn` for it. Its inputs from the arc `shared` on are not its order's own. It `came_from` a queue.
A trip with no way back leaves some steps `stranded`, each counted by the tokens that it takes there and does not give.
"""
QUEUE = record(place="i4", base="i4", size="i4", maker="i4", count="i8")
"""The steps that wait for so many tokens of a place, as a heap. The `maker` makes the place's stock."""
SPAN = record(first="i4", stop="i4")
CHOICE = record(
    key="u8", order="i4", first="i4", stop="i4", parts="i4", parts_stop="i4", release="i8", draws="i4", drawn="i4"
)
"""Its outcomes are first:stop. Of its `draws` so far, so many parts are `drawn` and have not left yet."""
OUTCOME = record(step="i4", first="i4", stop="i4", upto="f8")
"""Its changes of the wanted firings are first:stop."""
COUNT = record(index="i8", count="i8")
ORDER = record(priority="i8", has_strayed="?", is_stuck="?")
"""`priority` is the last start that it has kept of a plan."""
CANDIDATE = record(step="i8", doer="i8", since="i8")
"""A step that can start now, the step that would fire for it, and the stamp from which it has had its parts."""
CONTROL = record(
    seed="u8",
    now="i8",
    rule="i8",
    events="i8",
    ready="i8",
    blocked="i8",
    candidates="i8",
    chosen="i8",
    firings="i8",
    most_firings="i8",
    last="i8",
    broken="i8",
    has_strayed="?",
    is_desperate="?",
)
"""`now` is a stamp. The run `has_strayed` from its first routes. It `is_desperate` while only a forbidden succession
or a trip with no way back is left. `last` is the step that has fired last."""


class Game(NamedTuple):
    net: NetArrays
    run: Run
    constraint_state: ConstraintState
    listed: Choices
    """The firings of the first routes, or of the plan."""
    not_before: Array
    """For each of them, if they are a plan's."""
    planned: Array
    """The same starts, by step."""
    has_constraints: bool
    nodes: Array
    laws: Array
    terms: Array
    failures: Failures
    orders: Array
    choices: Array
    outcomes: Array
    counts: Array
    """The parts of each choice, the changes of each outcome, and the steps that each trip strands."""
    queues: Array
    queue_of: Array
    """For each arc."""
    waiting: Array
    watched: Array
    watchers: Array
    """For each place a span of watchers: the steps, choices and queues that wait for its tokens."""
    ways: Array
    trips: Array
    """For each place a span of trips that lead towards it."""
    alarms: Array
    """For each watcher. The steps come first, then the choices, then the queues."""
    agenda: Array
    ready: Array
    """The steps that are to be looked at in this instant, as a heap by urgency."""
    blocked: Array
    """The steps that any firing may help."""
    candidates: Array
    history: Array
    """The steps as they fire, as far as there is room."""
    per_span: Array
    areas: Array
    control: Array


@inline
def set_alarm(game: Game, watcher: int, time: int) -> None:
    """An alarm is only ever brought forward. Its old entry stays on the agenda, and is passed over."""
    if time < game.alarms[watcher]:
        control, game.alarms[watcher] = game.control[0], time
        if control.events == len(game.agenda):
            _rewrite_agenda(game)
        else:
            control.events = push(game.agenda, 0, control.events, time, watcher)


@helper
def _rewrite_agenda(game: Game) -> None:
    control = game.control[0]
    control.events = 0
    for watcher in range(len(game.alarms)):
        if game.alarms[watcher] < NEVER:
            control.events = push(game.agenda, 0, control.events, game.alarms[watcher], watcher)


@inline
def is_wanted(game: Game, step: int) -> bool:
    node = game.nodes[step]
    return bool(node.drawn > 0 if node.choice != NONE else node.wanted > 0 and not node.is_trip)


@inline
def parts_ready(game: Game, index: int) -> int:
    """Return the stamp from which a step is released, has its order's parts, and is due in the plan."""
    step, node, run = game.net.steps[index], game.nodes[index], game.run
    time: int = step.release
    if node.planned + node.fired < node.planned_stop:
        time = max(time, 2 * game.planned[node.planned + node.fired])
    for at in range(step.inputs, node.shared):
        time = max(time, free_at(run.groups, run.tops[game.net.arcs[at].place], game.net.arcs[at].count))
    return time | int(step.is_firing)


@inline
def urgency(game: Game, step: int) -> int:
    """By a plan, a firing that it lacks is as urgent as the last one that its order has kept."""
    rule, node = game.control[0].rule, game.nodes[step]
    if rule == BY_PLAN:
        is_planned = node.planned + node.fired < node.planned_stop
        order = game.orders[game.net.steps[step].order]
        return int(game.planned[node.planned + node.fired] if is_planned else order.priority)
    return 0 if rule == BY_ASKING else urgency_of(game.net, game.run, step, rule)


@inline
def last_to_come(game: Game, step: int, time: int) -> int:
    """Return the queue for the shared tokens that a step lacks longest after this stamp, or NONE if it lacks none."""
    lacking = NONE
    for at in range(game.nodes[step].shared, game.net.steps[step].outputs):
        if game.queue_of[at] >= 0:
            arc = game.net.arcs[at]
            free = free_at(game.run.groups, game.run.tops[arc.place], arc.count)
            if free > time:
                lacking, time = game.queue_of[at], free
    return lacking


@inline
def watch_step(game: Game, step: int) -> None:
    """Let a step wait for its parts or, if they come before its shared tokens, straight in their queue."""
    if not game.nodes[step].is_queued and is_wanted(game, step):
        time = parts_ready(game, step)
        lacking = NONE if time >= NEVER else last_to_come(game, step, max(time, game.control[0].now | 1))
        if lacking == NONE:
            set_alarm(game, step, time)
        else:
            enqueue(game, lacking, step)


@inline
def enqueue(game: Game, index: int, step: int) -> None:
    queue, game.nodes[step].is_queued = game.queues[index], True
    queue.size = push(game.waiting, queue.base, queue.size, urgency(game, step), step)
    watch_queue(game, index)


@inline
def watch_queue(game: Game, index: int) -> None:
    """Set a queue's alarm. After a draw, a stock may be needed that no route has counted on, and is then made."""
    queue = game.queues[index]
    if queue.size > 0:
        time = free_at(game.run.groups, game.run.tops[queue.place], queue.count)
        if time < NEVER:
            set_alarm(game, len(game.nodes) + len(game.choices) + index, time | 1)
        elif queue.maker != NONE and game.control[0].has_strayed and game.nodes[queue.maker].wanted <= 0:
            game.nodes[queue.maker].wanted = 1
            set_alarm(game, queue.maker, game.control[0].now | 1)

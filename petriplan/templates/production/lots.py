"""The arithmetic of one lot: its size, the pieces that each operation starts with, and what is left to do of it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil
from typing import Any

from petriplan.net import limits
from petriplan.templates.production.data import ZERO, Operation, Reports, Routing, Terms


@dataclass(eq=False, slots=True)
class Task:
    """One step of a lot. Without pieces, it is no work: it only waits, takes components, or joins other tasks."""

    operation: Operation | None
    pieces: Fraction
    after: "list[Task]"
    title: str = ""
    """What tells it from the operation's other tasks."""
    has_begun: bool = False
    share: Fraction | int = 1
    """Its part of the operation's pieces. The rest is done, or in other loads."""
    centres: tuple[str, ...] = ()
    """Where it is running."""
    ends: Fraction | None = None
    """When it is expected to end."""
    is_first: bool = True
    """Whether it is the one of its operation that takes the components."""
    has_cost: bool = True
    """Whether it is the one that bears the operation's cost."""
    wait: Fraction = ZERO
    """After an operation that is finished, the wait that is still to come."""
    claims: list[Any] = field(default_factory=list)


def lot_sizes(terms: Terms, quantity: Fraction) -> list[Fraction]:
    """Return the lots that cover a quantity: as many of the largest as it takes, and one for the rest."""

    def raised(size: Fraction) -> Fraction:
        size = max(size, terms.minimum or ZERO)
        return ceil(size / terms.multiple) * terms.multiple if terms.multiple else size

    if not terms.maximum:
        return [raised(quantity)]
    largest = max(terms.maximum // terms.multiple * terms.multiple, raised(ZERO)) if terms.multiple else terms.maximum
    full, rest = divmod(quantity, largest)
    limits.check(full, limits.TRANSITIONS, "a lot_maximum", "the lots of one order", "Raise it")
    return [largest] * full + ([raised(rest)] if rest else [])


def before_scrap(operation: Operation, good: Fraction) -> Fraction:
    return Fraction(ceil(good / (1 - operation.scrap))) if operation.scrap else good


def followers_in(routing: Routing) -> dict[Operation, list[Operation]]:
    followers = defaultdict(list)
    for operation in routing.operations:
        for earlier in operation.after:
            followers[earlier].append(operation)
    return followers


def good_pieces(routing: Routing, size: Fraction) -> dict[Operation, Fraction]:
    """Return how many good pieces each operation has to give for a lot."""
    good = dict.fromkeys(routing.operations, size)
    if any(operation.scrap for operation in routing.operations):
        for operation in reversed(routing.operations):
            for earlier in operation.after:
                good[earlier] = max(good[earlier], before_scrap(operation, good[operation]))
    return good


def tasks_of(
    routing: Routing,
    size: Fraction,
    reports: Reports,
    passed: Fraction,
    is_first_lot: bool,
    batch_sizes: Mapping[str, int],
) -> list[Task]:
    """Return what is left to do of a lot, each task after those that it waits for.

    The reports count all pieces of the order. So many of those have `passed` in deliveries and in earlier lots.
    """
    good = good_pieces(routing, size)
    left = _left_to_do(routing, good, reports, good_pieces(routing, passed), is_first_lot) if reports else None
    tasks: list[Task] = []
    last: dict[Operation, list[Task]] = {}
    for operation in routing.operations:
        task = Task(operation, before_scrap(operation, good[operation]), []) if left is None else left.get(operation)
        last[operation] = [own for earlier in operation.after for own in last[earlier]]
        if task and not operation.is_finished:
            task.after = list(dict.fromkeys(last[operation])) if len(operation.after) > 1 else last[operation]
            if task.after and task.pieces:
                task.ends = None  # It cannot end at a given time while it still waits for pieces.
            own = _in_batches(task, operation, batch_sizes) if batch_sizes and task.pieces else [task]
            if len(own) == 1 and len(task.centres) > 1:
                own = _on_each_machine(task)
            tasks += own
            last[operation] = own[1:] or own
    return tasks


def _left_to_do(
    routing: Routing,
    good: dict[Operation, Fraction],
    reports: Reports,
    passed: dict[Operation, Fraction],
    is_first: bool,
) -> dict[Operation, Task]:
    """A piece that has passed an operation has passed all before it. So has, unless reported, a lot that is away."""
    followers, tasks = followers_in(routing), {}
    taken: dict[Operation, Fraction] = {}
    begun, gone = set[Operation](), set[Operation]()
    for operation in reversed(routing.operations):
        report, wanted, later = reports.get(operation.number), good[operation], followers[operation]
        done = max([ZERO, *(taken[other] for other in later), *([report.done - passed[operation]] if report else [])])
        if not report and not gone.isdisjoint(later):
            done = wanted
        centres, ends = (report.centres, report.ends) if report and is_first else ((), None)
        is_passed_on = not begun.isdisjoint(later)
        if done or is_passed_on or centres or ends or (report and report.done and is_first):
            begun.add(operation)
        is_away = any(mode.subcontractor and mode.centre in centres for mode in operation.modes)
        taken[operation] = before_scrap(operation, min(done, wanted))
        if ends or is_away:
            gone.add(operation)
        if done < wanted:
            pieces, share = before_scrap(operation, wanted - done), 1 - done / wanted
            tasks[operation] = Task(operation, pieces, [], "", operation in begun, share, centres, ends)
        elif (ends or operation.min_wait) and not is_passed_on:
            tasks[operation] = Task(operation, ZERO, [], "wait", True, ends=ends, wait=operation.min_wait or ZERO)
    return tasks


def _on_each_machine(task: Task) -> list[Task]:
    """Share a task's remaining pieces among the work centres on which it runs, after a task that opens them."""
    each, more = divmod(task.pieces, len(task.centres))
    sizes = [each + min(Fraction(1), max(ZERO, more - number)) for number in range(len(task.centres))]
    opening = Task(task.operation, ZERO, task.after, "components", True)
    shares = [
        replace(task, pieces=Fraction(size), share=task.share * size / task.pieces, centres=(centre,), claims=[])
        for centre, size in zip(task.centres, sizes, strict=True)
        if size
    ]
    for number, own in enumerate(shares, 1):
        own.after, own.title, own.is_first = [opening], f"part {number}", False
    return [opening, *shares]


def _in_batches(task: Task, operation: Operation, batch_sizes: Mapping[str, int]) -> list[Task]:
    """Split a task that fits none of its ovens into loads. A further task takes the components, and comes first."""
    modes = [mode for mode in operation.modes if mode.centre in (task.centres or [mode.centre])]
    rooms = [0 if mode.subcontractor else batch_sizes.get(mode.centre or "", 0) for mode in modes]
    if not all(rooms) or task.pieces <= max(rooms):
        return [task]
    full, rest = divmod(task.pieces, max(rooms))
    limits.check(full, limits.TRANSITIONS, f"a lot on {modes[0].centre!r}", "the loads of one lot", "Check its batch")
    sizes = [Fraction(max(rooms))] * full + ([rest] if rest else [])
    opening = Task(operation, ZERO, task.after, "components", task.has_begun)
    # A limit on the wait for this operation holds for each load.
    limited = [own for own in task.after if own.operation and own.operation.max_wait is not None]
    loads = [
        Task(
            operation,
            size,
            [opening, *limited],
            f"load {number}",
            share=task.share * size / task.pieces,
            is_first=False,
        )
        for number, size in enumerate(sizes, 1)
    ]
    for load in loads[1:]:
        load.has_cost = False
    loads[0].has_begun, loads[0].centres, loads[0].ends = task.has_begun, task.centres[:1], task.ends
    return [opening, *loads]

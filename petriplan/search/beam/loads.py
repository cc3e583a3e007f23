"""Fill the next station in every way that leaves no room for another task."""

from typing import NamedTuple

from petriplan.compile.arrays import Array
from petriplan.simulate.jit import inline, kernel
from petriplan.simulate.reference import refer


class Tasks(NamedTuple):
    """Numbered so that each comes after its predecessors."""

    weights: Array
    """Tasks by measures. The first is the time, and the others count towards other bounds."""
    merits: Array
    hashes: Array
    predecessor_counts: Array
    successor_starts: Array
    successors: Array
    waiting: Array
    """Scratch: the predecessors that each task still lacks, or -1 once it is placed."""
    stack: Array
    left: Array
    """Scratch: the sum of each measure over the tasks that are not placed."""


class Children(NamedTuple):
    """Each state has the same number of rows, for the best states that follow from it."""

    placed: Array
    ratings: Array
    hashes: Array


@kernel
def expand(tasks: Tasks, states: Array, children: Children, cycle: int, most_left: Array, patience: int) -> bool:
    """Keep the children that leave no more than `most_left` of any measure. Return whether none was lost."""
    tasks, children = refer(tasks), refer(children)
    count, rows, complete = len(tasks.merits), len(children.ratings) // len(states), True
    for state in range(len(states)):
        _enter(tasks, states[state])
        depth = task = kept = steps = 0
        room, fresh = cycle, True
        # A depth-first walk over the loads of one station, with its own stack.
        while steps < patience:
            while task < count and (tasks.waiting[task] != 0 or tasks.weights[task, 0] > room):
                task += 1
            if task < count:
                _place(tasks, task, 1)
                tasks.stack[depth] = task
                depth, room, fresh = depth + 1, room - tasks.weights[task, 0], True
                continue
            steps += 1
            # Only a load that has just grown can be one to which no task can be added.
            if fresh and _is_worth_keeping(tasks, room, most_left):
                _keep(tasks, children, state * rows, rows, kept)
                kept += 1
            if depth == 0:
                break
            depth, task, fresh = depth - 1, tasks.stack[depth - 1] + 1, False
            room += tasks.weights[task - 1, 0]
            _place(tasks, task - 1, -1)
        complete = complete and kept <= rows and steps < patience
    return complete


@inline
def _enter(tasks: Tasks, placed: Array) -> None:
    for measure in range(len(tasks.left)):
        tasks.left[measure] = 0
    for task in range(len(placed)):
        tasks.waiting[task] = tasks.predecessor_counts[task]
        for measure in range(len(tasks.left)):
            tasks.left[measure] += tasks.weights[task, measure]
    for task in range(len(placed)):
        if placed[task]:
            _place(tasks, task, 1)


@inline
def _place(tasks: Tasks, task: int, sign: int) -> None:
    tasks.waiting[task] -= sign
    for measure in range(len(tasks.left)):
        tasks.left[measure] -= sign * tasks.weights[task, measure]
    for i in range(tasks.successor_starts[task], tasks.successor_starts[task + 1]):
        tasks.waiting[tasks.successors[i]] -= sign


@inline
def _is_worth_keeping(tasks: Tasks, room: int, most_left: Array) -> bool:
    for measure in range(len(most_left)):
        if tasks.left[measure] > most_left[measure]:
            return False
    for task in range(len(tasks.merits)):  # noqa: SIM110
        if tasks.waiting[task] == 0 and tasks.weights[task, 0] <= room:
            return False
    return True


@inline
def _keep(tasks: Tasks, children: Children, first: int, rows: int, kept: int) -> None:
    rating, mark, row = 0.0, 0, first + min(kept, rows - 1)
    for task in range(len(tasks.merits)):
        if tasks.waiting[task] >= 0:
            rating, mark = rating + tasks.merits[task], mark ^ tasks.hashes[task]
    for other in range(first, first + rows if kept >= rows else first):
        row = other if children.ratings[other] > children.ratings[row] else row
    if rating < children.ratings[row]:
        children.ratings[row], children.hashes[row] = rating, mark
        for task in range(len(tasks.merits)):
            children.placed[row, task] = tasks.waiting[task] < 0

"""Where the dispatcher goes back in time to keep a limit. Little has been booked since, so that changes few tasks."""

from petriplan.simulate.jit import helper
from petriplan.simulate.policies.dispatching.state import Dispatcher
from petriplan.simulate.policies.insertion import insert
from petriplan.simulate.policies.putting_off import added_flaws, delay_of_others
from petriplan.simulate.schedule import Schedule, begin_change, undo

ATTEMPTS = 3


@helper
def squeeze_in(schedule: Schedule, dispatcher: Dispatcher, task: int) -> bool:
    """Insert a task that is due before work that has begun, unless that breaks more. Return whether it did."""
    wish, clock, own = dispatcher.wishes[0], dispatcher.clock[0], schedule.rules.tasks[task]
    wish.not_before = dispatcher.progress[task].not_before
    most_delay = dispatcher.weights[0].most_delay
    for attempt in range(ATTEMPTS):
        begin_change(schedule)
        wish.look_from, wish.look_back = clock.now, (attempt + 1) * clock.typical
        wish.noise = 2.0 * attempt * clock.typical
        insert(schedule, dispatcher.wishes, dispatcher.random, task)
        # A task whose pin names its machines stands in no queue.
        if attempt == ATTEMPTS - 1 and own.pinned < own.pinned_stop:
            return True
        if added_flaws(schedule, clock.patience, task) <= 0 and delay_of_others(schedule, task) <= most_delay:
            return True
        undo(schedule)
    return False

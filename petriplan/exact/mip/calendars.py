"""The number of a resource's tokens in the time-indexed model, where calendars, batches or setters bear on it."""

from collections import defaultdict

from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline, firings_on


def add_head_count(mip: TimeIndexed, place: int) -> None:
    """Keep to the tokens on duty, by letting those off duty take up the resource as a firing would."""
    net, name = mip.net, mip.net.places[place].name
    changes: Timeline = defaultdict(list)
    for _, arc, run in firings_on(mip, place):
        changes[run.start].append(arc.at_start * run.count)
        changes[run.end].append(arc.at_end * run.count)
    others = [occupation.run for occupation in mip.occupations[place]] + [
        one.run for one in mip.settings if name in one.setter
    ]
    for run in others:
        changes[run.start].append(-run.count)
        changes[run.end].append(run.count)
    last, tokens = max(changes, default=0), net.original.place[name].tokens if name in net.original.place else 1
    for begin, end, on_duty in net.constraints.short.get(place, ()):
        if begin < last:
            changes[begin].append(on_duty - tokens)
            changes[min(end, last)].append(tokens - on_duty)
    changes[min(changes, default=0)].append(net.places[place].initial)
    mip.keep_level(("on_duty", *mip.place_label(place)), changes)

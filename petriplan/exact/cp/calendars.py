"""The number of a resource's tokens in the constraint model, where calendars, loads, holds or setters bear on it."""

from petriplan.exact.cp.model import Cp


def add_head_count(cp: Cp, place: int) -> None:
    """Keep to the tokens on duty, by letting those off duty take up the resource as a firing would."""
    net, model = cp.net, cp.model
    name, spans = net.places[place].name, net.constraints.short.get(place, [])
    tokens = net.original.place[name].tokens if name in net.original.place else 1
    absent = [(begin, min(end, cp.horizon + 1), tokens - count) for begin, end, count in spans if begin <= cp.horizon]
    uses = [(model.new_fixed_size_interval_var(begin, end - begin, ""), count) for begin, end, count in absent]
    for activity, mode, arc in cp.activities.arcs(place):
        if net.steps[mode].duration and (not arc.gain or net.steps[mode].mode.running):
            uses.append((cp.interval(activity, mode), arc.at_end))
    uses += [(cp.span(cp.start[one.activity], one.end, one.flag), 1) for one in cp.passes.get(place, ())]
    uses += [(setting.interval, 1) for setting in cp.settings if name in setting.setter]
    model.add_cumulative([interval for interval, _ in uses], [count for _, count in uses], tokens)

"""Join the operations of a station that the same crews can do, so that the MIP is smaller (section 3.5.1)."""

from petriplan.templates.workforce.model import Cycle, Operation, Timing


class Aggregation:
    """`cycle` has one operation for each group, named after its first member. One crew does the members in turn."""

    def __init__(self, original: Cycle) -> None:
        self._length = original.length
        self._members: dict[str, list[Operation]] = {}
        self._groups: dict[str, Operation] = {}
        group_of: dict[str, str] = {}
        for operation in original.operations:
            after = {group_of[name] for name in operation.after}
            host = next((group for group in self._groups.values() if self._can_join(group, operation, after)), None)
            group = operation._replace(after=tuple(sorted(after)))
            if host:
                waits_for = sorted({*host.after, *after} - {host.name})
                group = host._replace(times=_added(host, operation), after=tuple(waits_for))
            self._groups[group.name], group_of[operation.name] = group, group.name
            self._members.setdefault(group.name, []).append(operation)
        in_turn = sorted(self._groups.values(), key=lambda group: len(self._ancestors({group.name})))
        self.cycle = Cycle(in_turn, original.length)

    def _can_join(self, group: Operation, operation: Operation, after: set[str]) -> bool:
        """Return whether they have a crew in common that does both within the cycle, and nothing must come between."""
        if group.station != operation.station:
            return False
        fits = any(time <= self._length for time in _added(group, operation).values())
        return fits and group.name not in self._ancestors(after - {group.name})

    def _ancestors(self, names: set[str]) -> set[str]:
        """Return these groups, and all that they wait for."""
        found, todo = set(names), list(names)
        while todo:
            earlier = set(self._groups[todo.pop()].after) - found
            found |= earlier
            todo += earlier
        return found

    def split(self, timing: Timing) -> Timing:
        """Convert a timing of the groups into one of the original operations."""
        result: Timing = {}
        for name, (start, crew) in timing.items():
            for operation in self._members[name]:
                result[operation.name] = start, crew
                start += operation.times[crew]
        return result


def _added(first: Operation, second: Operation) -> dict[int, int]:
    return {crew: time + second.times[crew] for crew, time in first.times.items() if crew in second.times}

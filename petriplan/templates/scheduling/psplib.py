"""PSPLIB projects, single-mode and multi-mode. A non-renewable resource is a stock."""

from petriplan.formats.lines import Line, Lines
from petriplan.templates.scheduling.graph import Mode, Operation, OperationGraph

RULE = r"\*{3}"


def read_psplib(text: str, source: str) -> OperationGraph:
    lines, project = Lines(text.replace("#", " "), source), OperationGraph(source, unit="d")
    count = _setting(lines, r"jobs", "the number of jobs", 1)
    renewable = [f"R{i + 1}" for i in range(_setting(lines, r"-\s*renewable", "the number of renewable resources"))]
    used_up = [
        f"N{i + 1}" for i in range(_setting(lines, r"-\s*nonrenewable", "the number of non-renewable resources"))
    ]
    _setting(lines, r"-\s*doubly", "the number of doubly constrained resources", most=0)
    mode_counts, arcs = _precedences(lines, count)
    lines.find("REQUESTS/DURATIONS", "REQUESTS/DURATIONS")
    list(lines.until(rf"\d|{RULE}"))
    for job, modes in enumerate(mode_counts, 1):
        choices = [_mode(lines, job, mode, modes, renewable, used_up) for mode in range(1, modes + 1)]
        project.operations.append(Operation(f"job{job}", "project", {"job": job}, choices))
    for line in lines.until(f"{RULE}|RESOURCE"):
        raise line.error(f"unexpected line after the modes of the {count} jobs")
    lines.find(r"RESOURCE\s*AVAILABILITIES", "RESOURCEAVAILABILITIES")
    line = lines.find(r"[-\d]", "the resource availabilities")
    project.resources = {name: line.integer(f"the availability of {name}") for name in renewable}
    project.stocks = {name: line.integer(f"the availability of {name}") for name in used_up}
    line.end("the availabilities")
    for operation in project.operations:
        if all(any(n > project.resources[name] for name, n in mode.uses.items()) for mode in operation.modes):
            raise line.error(f"{operation.name} asks for more than is available, in each of its modes")
    project.link(arcs)
    return project


def _setting(lines: Lines, pattern: str, what: str, least: int = 0, most: int = 100_000) -> int:
    line = lines.find(pattern, what)
    return Line(line.source, line.number, line.text.partition(":")[2]).integer(what, least, most)


def _precedences(lines: Lines, count: int) -> tuple[list[int], list[tuple[int, int, Line]]]:
    lines.find("PRECEDENCE RELATIONS", "PRECEDENCE RELATIONS")
    list(lines.until(rf"\d|{RULE}"))
    modes, arcs = [], []
    for job in range(1, count + 1):
        line = lines.next(f"the successors of job {job}")
        _expect(line, "job", job)
        modes.append(line.integer("the number of modes", 1))
        successors = line.integer("the number of successors")
        arcs += [(job - 1, line.integer("a successor", 1, count) - 1, line) for _ in range(successors)]
        line.end(f"the {successors} successors")
    for line in lines.until(f"{RULE}|REQUESTS"):
        raise line.error(f"unexpected line after the {count} jobs that the header announces")
    return modes, arcs


def _mode(lines: Lines, job: int, mode: int, modes: int, renewable: list[str], used_up: list[str]) -> Mode:
    line = lines.next(f"mode {mode} of job {job}")
    if mode == 1:
        _expect(line, "job", job)
    _expect(line, "mode", mode)
    duration = line.integer("the duration")
    uses, consumes = (
        {name: line.integer(f"the demand for {name}") for name in names} for names in (renewable, used_up)
    )
    line.end("the demands")
    held = {name: count for name, count in uses.items() if count and duration}
    suffix = f"_mode{mode}" if modes > 1 else ""
    return Mode(suffix, duration, held, {name: count for name, count in consumes.items() if count}, {"mode": mode})


def _expect(line: Line, what: str, number: int) -> None:
    if (word := line.word(f"{what} {number}")) != str(number):
        raise line.error(f"expected {what} {number}, but found {word[:20]!r}")

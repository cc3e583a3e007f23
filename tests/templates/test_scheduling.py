"""Answers are checked against the files by code that knows nothing of nets."""

import random
import re
from itertools import combinations, pairwise

import fjsplib
import psplib
import pytest

from petriplan import InputError, UnsupportedError, parse, read, solve, to_text
from petriplan.compile.instance import Instance
from petriplan.compile.unfold import compile_net
from petriplan.search.table import searches_for
from petriplan.solve.specialists import best_for
from tests.support import MODELS, references


def numbers(path):
    return [list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]


def check_apart(rows, key):
    for one, other in combinations(rows, 2):
        assert one[key] != other[key] or one["end"] <= other["start"] or other["end"] <= one["start"]


def check_jobs(jobs, rows):
    """`jobs` holds, for each operation, its (machine, time) choices."""
    assert len(rows) == sum(map(len, jobs))
    for row, choices in zip(rows, (choices for job in jobs for choices in job), strict=True):
        assert (row["machine"], row["end"] - row["start"]) in choices
    assert all(one["job"] != then["job"] or one["end"] <= then["start"] for one, then in pairwise(rows))
    check_apart(rows, "machine")


def check_job_shop(path, rows):
    check_jobs([[[pair] for pair in zip(row[::2], row[1::2], strict=True)] for row in numbers(path)[1:]], rows)


def check_flexible(path, rows):
    check_jobs([[[(m + 1, time) for m, time in choices] for choices in job] for job in fjsplib.read(path).jobs], rows)


def check_assembly(path, rows):
    (_, arcs, _), *lines = numbers(path)
    assert all(rows[before]["end"] <= rows[after]["start"] for before, after in lines[:arcs])
    for row, line in zip(rows, lines[arcs:], strict=True):
        assert (row["machine"], row["end"] - row["start"]) in zip(line[1::2], line[2::2], strict=True)
    check_apart(rows, "machine")


def check_project(path, rows):
    project = psplib.parse(path, "psplib")
    modes = [activity.modes[row["mode"] - 1] for activity, row in zip(project.activities, rows, strict=True)]
    for activity, mode, row in zip(project.activities, modes, rows, strict=True):
        assert row["end"] - row["start"] == mode.duration
        assert all(row["end"] <= rows[other]["start"] for other in activity.successors)
    for k, resource in enumerate(project.resources):
        for time in {row["start"] for row in rows}:
            counted = [
                m for m, r in zip(modes, rows, strict=True) if not resource.renewable or r["start"] <= time < r["end"]
            ]
            assert sum(mode.demands[k] for mode in counted) <= resource.capacity


def check_process_plans(path, rows):
    out, _, info = (
        part.strip().splitlines() for part in re.split(r"^(?:out|in|info)\s*$", path.read_text(), flags=re.M)[1:]
    )
    successors = {
        int(line.split()[0]): [list(map(int, re.findall(r"\d+", g))) for g in line.split()[1:]] for line in out
    }
    words, done, visited = [line.split()[1:] for line in info], {row["node"]: row for row in rows}, set()

    def follows(node, time):
        if len(words[node]) > 1:
            if node not in done:
                return False
            visited.add(node)
            row, choices = done[node], zip(map(int, words[node][1::2]), map(int, words[node][2::2]), strict=True)
            assert row["start"] >= time
            assert (row["machine"], row["end"] - row["start"]) in choices
            time = row["end"]
        return all(any(follows(other, time) for other in group) for group in successors.get(node, []))

    assert all(follows(node, 0) for node in range(len(words)) if words[node] == ["start"])
    assert visited == set(done)
    check_apart(rows, "machine")
    check_apart(rows, "job")


KINDS = {
    "jobshop": ("job_shop.txt", "jobshop", check_job_shop),
    "fjsp": ("flexible_job_shop.fjs", None, check_flexible),
    "assembly-fjsp": ("assembly.txt", "assembly-fjsp", check_assembly),
    "mmrcpsp": ("project.mm", None, check_project),
    "rcpsp": ("project.mm", None, check_project),
    "ipps": ("process_plans.ipps", None, check_process_plans),
}


def checked(kind, path, method="auto", **options):
    result = solve(read(path, KINDS[kind][1]), method, **options)
    KINDS[kind][2](path, rows := result.answer["operations"])
    assert result.objective == result.answer["makespan"] == max(row["end"] for row in rows)
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_methods_agree_on_the_sample_of_each_format(kind):
    path = MODELS / KINDS[kind][0]
    proven = checked(kind, path, "cp")
    assert proven.status == "optimal"
    assert checked(kind, path, "mip").objective == checked(kind, path, evaluations=5000).objective == proven.objective


@pytest.mark.parametrize(
    ("kind", "path", "row"),
    [
        pytest.param(kind, *case.values, id=case.id, marks=case.marks)
        for kind in KINDS
        for case in references(f"data/{kind}")[::3]
    ],
)
def test_public_instances(kind, path, row):
    result = checked(kind, path, evaluations=2000)
    assert result.objective >= int(row["lower"] or row.get("job_bound") or 0)
    assert result.bound <= int(row["upper"] or result.objective)


@pytest.mark.parametrize(
    ("kind", "search"), [("jobshop", "tabu"), ("fjsp", "tabu"), ("rcpsp", "memetic"), ("ipps", "memetic")]
)
def test_the_search_follows_the_structure_and_not_the_source(kind, search):
    net = read(MODELS / KINDS[kind][0], KINDS[kind][1])
    copy = parse(to_text(net))
    graph_searches = searches_for(Instance(copy).graph) if search == "tabu" else []
    assert (graph_searches or [best_for(compile_net(copy))]) == [search]
    assert solve(copy, evaluations=3000).plan == solve(net, evaluations=3000).plan


def test_a_tuned_search_names_what_does_not_fit(milling):
    with pytest.raises(UnsupportedError, match="'tabu' does not fit: the net has an objective other than the makespan"):
        solve(milling, "tabu")
    with pytest.raises(UnsupportedError, match="resources with several tokens"):
        solve(read(MODELS / "project.mm"), "tabu")


@pytest.mark.parametrize("method", ["tabu", "memetic"])
@pytest.mark.parametrize("seed", range(12))
def test_tuned_searches_reach_the_proven_optimum_of_random_projects(method, seed):
    """With releases, assembly, steps of no duration, and more resources than fit into one word."""
    dice, wide = random.Random(seed), method == "memetic"
    lines = [f"resource m{m} = {dice.randint(2, 3) * 10**8 if wide else 1}" for m in range(3)] + ["stock cash = 9"]
    for job in range(3):
        arcs = [(a, b) for a, b in combinations(range(4), 2) if dice.random() < 0.4]
        arcs += [("in", n) for n in range(4)] + [(n, "out") for n in range(4)]
        place = {arc: f"p{job}_{arc[0]}_{arc[1]}" for arc in arcs}
        lines.append("part " + ", ".join(place.values()))
        sides = {
            n: [" + ".join(p for arc, p in place.items() if arc[end] == n) for end in (1, 0)]
            for n in [*range(4), "in", "out"]
        }
        for n in range(4):
            for mode in range(dice.randint(1, 2)):
                takes, count = dice.randint(0, 6), dice.randint(1, 2) * 10**8 if wide else 1
                uses = f"uses {count} m{dice.randrange(3)}" if takes or not wide else ""
                inputs = sides[n][0] + " + 3 cash" * mode * wide
                lines.append(f"transition t{job}{n}{mode}: {inputs} -> {sides[n][1]} takes {takes} {uses}")
        lines.append(f"order o{job}: {sides['in'][1]} -> {sides['out'][0]} release {dice.randint(0, 4)}")
    net = parse("\n".join(lines))
    assert solve(net, method, evaluations=30_000).objective == solve(net, "cp", time_limit=60).objective


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_file_names_the_line(tmp_path, kind):
    name, format, _ = KINDS[kind]
    lines = (MODELS / name).read_text().rstrip("*\n").splitlines()
    for cut in [*("\n".join(lines[:n]) for n in range(len(lines))), "\n".join(lines).rsplit(None, 1)[0]]:
        (tmp_path / name).write_text(cut)
        with pytest.raises(InputError, match=rf"{name}:\d+: "):
            read(tmp_path / name, format)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("jobshop", "1 6  0 2", "7 6  0 2", ":4: a machine must be from 0 to 2, not 7"),
        ("jobshop", "4 3\n", "3 3\n", ":6: unexpected line after the 3 jobs"),
        ("fjsp", "1 3 4", "1 3 -4", ":2: a processing time must be from 0"),
        ("assembly-fjsp", "4 5\n", "3 0\n", ":3: precedence cycle: op2 -> op3 -> op0 -> op2"),
        ("mmrcpsp", "    4    8", "    1    8", ":36: job3 asks for more than is available"),
        ("ipps", "5 (2,4)", "5 (2,3)", ":13: node 3 does not lead to node 5"),
    ],
)
def test_an_inconsistent_file_names_the_cause(tmp_path, kind, old, new, message):
    name, format, _ = KINDS[kind]
    (tmp_path / name).write_text((MODELS / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(tmp_path / name, format)

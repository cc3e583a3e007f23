import numpy as np

from petriplan import parse
from petriplan.compile.instance import Instance
from petriplan.search.unscheduling import project_of, serial_scheme, suits_unscheduling
from tests.busy_shops import job_shop

# `glue` must end within 1 of the start of `press`, and `other` keeps the press busy until 6.
GLUING = """
resource bench, machine
part a, b, c, x, y
transition glue: a -> b takes 2 uses bench
transition press: b -> c takes 3 uses machine
transition other: x -> y takes 6 uses machine
lag end glue -> start press max 1
order one: a -> c
order two: x -> y
"""


def run(steps_back):
    graph = Instance(parse(GLUING)).graph
    names = [graph.transitions[mode] for mode in graph.arrays.tasks["modes"]]
    project = project_of(graph, graph.arrays.tasks["modes"])
    project.tasks["key"] = np.array([["other", "glue", "press"].index(name) for name in names])
    left = serial_scheme(project, steps_back)
    return left, dict(zip(names, project.tasks["start"].tolist(), strict=True))


def test_a_task_that_misses_its_window_takes_out_the_one_that_closes_it():
    assert run(steps_back=1) == (0, {"other": 0, "glue": 3, "press": 6})


def test_without_a_step_back_the_task_is_left():
    assert run(steps_back=0) == (1, {"other": 0, "glue": 0, "press": -1})


def test_it_is_not_for_a_shop_without_lags():
    assert not suits_unscheduling(Instance(job_shop(3, 3)).graph)

"""Add a template: jobs with due dates on identical machines, read from a file of `name time due` lines."""

from pathlib import Path
from tempfile import TemporaryDirectory

import petriplan


class ParallelMachines(petriplan.Problem):
    def __init__(self, text, path):
        first, *jobs = text.splitlines()
        self.name, self.machines, self.jobs = Path(path).stem, int(first), [line.split() for line in jobs]

    def build(self):
        net = petriplan.Builder(self.name)
        machine = net.resource("machine", self.machines)
        for job, time, due in self.jobs:
            net.transition(job, net.part(f"{job} waits"), net.part(f"{job} done"), takes=time, uses=machine)
            net.order(job, start=f"{job} waits", goal=f"{job} done", due=due)
        net.minimize("tardiness")
        return net.build()

    def answer(self, plan):
        return {"jobs": [{"job": firing.order, "start": float(firing.start)} for firing in plan]}


petriplan.register_format("parallel", ParallelMachines, endings=[".jobs"])

with TemporaryDirectory() as folder:
    Path(folder, "week.jobs").write_text("2\nframe 4 4\nshaft 3 3\ncover 2 6\ngear 5 7")
    result = petriplan.solve(petriplan.read(Path(folder, "week.jobs")))

print(result.status, result.objective, result.answer)
assert result.objective == 1

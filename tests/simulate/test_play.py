from hypothesis import given
from hypothesis import strategies as st

from petriplan import verify
from petriplan.compile.schedule import to_plan
from petriplan.compile.unfold import compile_net
from petriplan.simulate.token_simulator import Simulator
from tests.random_nets import nets


@given(nets(), st.randoms())
def test_any_run_that_the_kernel_accepts_verifies_with_the_same_score(net, random):
    compiled = compile_net(net)
    simulator = Simulator(compiled, 50, (0,))
    for _ in range(20):
        choices = simulator.routes(noise=5.0)
        steps = choices.steps[: choices.size[0]].tolist()
        choices.steps[: len(steps)] = random.sample(steps, len(steps))
        if (score := simulator.play(choices)) is not None:
            verdict = verify(net, to_plan(compiled, simulator.schedule(choices)))
            assert verdict, verdict.errors
            values = tuple(points * unit for points, unit in zip(score, compiled.scoring.units, strict=True))
            assert verdict.objectives <= values if compiled.scoring.peaks else verdict.objectives == values

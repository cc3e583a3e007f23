"""What do rework and breakdowns do to a plan that knows neither? Replicate it, for three rates of passing."""

from pathlib import Path

import petriplan

SHOP = Path(__file__).parents[1] / "models" / "rework_loop.petri"

for passing in ("1", "0.9", "0.7"):
    net = petriplan.read(SHOP, params={"passing": passing})
    result = petriplan.solve(net, evaluations=500)
    risk = petriplan.replicate(net, 2000, plan=result.plan)
    makespan, lathe = risk.metrics["makespan"], risk.metrics["availability(lathe)"]
    print(
        f"With a chance of {passing} to pass, the plan ends at {result.metrics['makespan']:.0f} h, "
        f"and a run at {makespan.low:.1f} to {makespan.high:.1f} h on average. "
        f"The lathe is available {lathe.mean:.0%} of the time, "
        f"and the last job is on time in {risk.orders[-1].on_time.share:.0%} of the runs."
    )

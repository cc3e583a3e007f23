"""Add a rule that the language lacks to the generated MIP: at most one saw may start in any two hours."""

from pyscipopt import quicksum

import petriplan

net = petriplan.parse("""
resource saw = 3
part log, boards
transition cut: log -> boards  takes 3  uses saw
for i in 1..3
  order job[i]: log -> boards  release (i - 1)
end
minimize makespan
""")

model = petriplan.to_mip(net, horizon=12)
print("without the rule:", model.solve().objective)

for hour in range(12):
    starts = [model.fires["cut", order.name, time] for order in net.orders for time in (hour, hour + 1)]
    model.scip.addCons(quicksum(starts) <= 1)

result = model.solve()
print("with the rule:", result.objective, [float(firing.start) for firing in result.plan])
assert (result.status, result.objective) == ("optimal", 7)

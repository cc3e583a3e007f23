"""Build a net in Python, solve it, and read the plan."""

import petriplan

shop = petriplan.Builder("bakery", unit="min")
baker, oven = shop.resource("baker"), shop.resource("oven", 2)
flour = shop.stock("flour", 2)
dough, bread = shop.part("dough"), shop.part("bread")
shop.transition("knead", flour, dough, takes=15, uses=baker)
shop.transition("bake", dough, bread, takes=40, uses=oven)
shop.supply(flour, "0:45")
for name, due in (("cafe", 60), ("school", 75), ("hotel", 90)):
    shop.order(name, goal=bread, due=due)
shop.minimize("tardiness", "lead_time")

result = petriplan.solve(shop.build())
print(result.status, result.objectives)
for firing in result.plan:
    print(f"{float(firing.start):5.0f}  {firing.order:7} {firing.transition}")
assert result.objective == 10

// The scenarios side by side, and the changes that ask "what if".

import { post, remove } from "./api.js";
import { askForChange } from "./changes.js";
import { ask } from "./dialog.js";
import { button, cellText, element, fill, guarded, link, list, table } from "./dom.js";
import { openScenario, state } from "./state.js";

const FIGURES = {
  late_orders: "late orders", tardiness: "weighted lateness", max_lateness: "greatest lateness",
  makespan: "length of the plan", lead_time: "mean lead time", setup: "changeover time",
};

async function copy() {
  const given = await ask("Copy this scenario", [{ name: "name", label: "Name", value: `${state.scenario.name} copy` }], "Copy");
  if (given) await openScenario((await post("scenarios", { name: given.name, run: state.scenario.run })).id);
}

async function discard({ id, name, version }) {
  if (!(await ask(`Delete the scenario ${name}?`, [], "Delete"))) return;
  await remove(`scenarios/${id}?version=${version}`).finally(() => openScenario(state.scenario.id));
}

function figureRow(label, key, scenarios, unit) {
  const values = scenarios.map(({ metrics }) => metrics[key]);
  const known = values.filter((value) => value !== undefined);
  const isBest = (value) => value === Math.min(...known) && value < Math.max(...known);
  return [label + unit, ...values.map((value) => element(isBest(value) ? "strong" : "span", { className: isBest(value) ? "good" : "" }, cellText(value)))];
}

export function showScenarios() {
  const { scenarios, scenario } = state;
  const row = (label, cell) => [label, ...scenarios.map(cell)];
  const unitOf = (key) => (key === "late_orders" || scenarios.some((own) => own.net !== scenario.net) ? "" : ` (${state.chart.unit})`);
  fill(
    "scenarios",
    element("div", { className: "tools" }, `With ${scenario.name}:`, button("Copy", guarded(copy)),
      button("Add a shift", guarded(() => askForChange("shift"))), button("Change machines", guarded(() => askForChange("count")))),
    table([
      row("", (own) => (own === scenario ? own.name : link(own.name, guarded(() => openScenario(own.id))))),
      row("data", (own) => own.net),
      row("status", (own) => own.status),
      ...Object.entries({ ...FIGURES, cost: "cost" }).map(([key, label]) => figureRow(label, key, scenarios, key === "cost" ? "" : unitOf(key))),
      row("steps", (own) => list(own.steps.map((step) => step.label))),
      row("", (own) => button("Delete", guarded(() => discard(own)))),
    ]),
  );
}

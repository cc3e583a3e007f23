// The scenarios side by side, and the changes that ask "what if".

import { post, remove } from "./api.js";
import { askForChange } from "./changes.js";
import { ask } from "./dialog.js";
import { button, cellText, element, fill, guarded, link, list, table } from "./dom.js";
import { figureText, objectiveText, statusText, WORDS } from "./figures.js";
import { openScenario, state } from "./state.js";

async function copy() {
  const given = await ask("Copy this scenario", [{ name: "name", label: "Name", value: `${state.scenario.name} copy` }], "Copy");
  if (given) await openScenario((await post(`scenarios/${state.scenario.id}/copies`, { name: given.name })).id);
}

async function discard({ id, name, version }) {
  if (!(await ask(`Delete the scenario ${name}?`, [], "Delete"))) return;
  await remove(`scenarios/${id}?version=${version}`).finally(() => openScenario(state.scenario.id));
}

// Only plans of the same data from the same start can be better or worse than each other.
function figureRow(key, label, scenarios) {
  const cell = (scenario) => {
    const value = scenario.metrics[key];
    const isAlike = (own) => ["net", "unit", "start"].every((what) => own[what] === scenario[what]);
    const rivals = scenarios.filter(isAlike).map((own) => own.metrics[key]).filter((own) => own !== undefined);
    const text = value === undefined ? "" : figureText(key, value, scenario.unit);
    return value === Math.min(...rivals) && value < Math.max(...rivals) ? element("strong", { className: "good" }, text) : text;
  };
  return [label, ...scenarios.map(cell)];
}

function stepText({ label, gain }, scenario) {
  if (gain === null) return label;
  if (gain === 0) return `${label} (gains nothing)`;
  const amount = (scenario.net === state.scenario.net ? objectiveText : cellText)(Math.abs(gain));
  return `${label} (${gain > 0 ? "gains" : "costs"} ${amount})`;
}

export function showScenarios() {
  const { scenarios, scenario } = state;
  const row = (label, cell) => [label, ...scenarios.map(cell)];
  fill(
    "scenarios",
    element("div", { className: "tools" }, `With ${scenario.name}:`, button("Copy", guarded(copy)),
      button("Add a shift", guarded(() => askForChange("shift"))), button("Change machines", guarded(() => askForChange("count")))),
    table([
      row("", (own) => (own.id === scenario.id ? own.name : link(own.name, guarded(() => openScenario(own.id))))),
      row("data", (own) => [own.net, own.start && `from ${own.start.slice(0, 16)}`].filter(Boolean).join(", ")),
      row("plan", (own) => statusText(own.status)),
      ...Object.entries(WORDS).map(([key, label]) => figureRow(key, label, scenarios)),
      row("steps", (own) => list(own.steps.map((step) => stepText(step, own)))),
      row("", (own) => button("Delete", guarded(() => discard(own)))),
    ]),
  );
}

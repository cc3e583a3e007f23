// The changes that a planner can make: their dialogs, and sending them to the server.

import { post } from "./api.js";
import { askAndAct } from "./dialog.js";
import { byId, guarded, showAlert } from "./dom.js";
import { follow, newJobName, untilAnswered, whileBusy } from "./jobs.js";
import { machines, targetOf } from "./machines.js";
import { on, openScenario, state } from "./state.js";
import { forServer, hour, timeField } from "./time.js";

export const frozenHours = () => Math.max(0, Number(byId("freeze").value) || 0);

// Another tab may have changed the scenario. Then this one catches up, and says that its own change was not made.
function onScenario(title, action) {
  const { id, version } = state.scenario;
  return whileBusy(title, async () => {
    const outcome = await action(`scenarios/${id}`, version).catch(async (error) => {
      if (error.status === 409) await untilAnswered(() => openScenario(id));
      throw new Error(`Nothing was changed: ${error.message}`, { cause: error });
    });
    await untilAnswered(() => openScenario(outcome.scenario ?? id));
    if (outcome.conflict) showAlert(`${outcome.conflict}.`);
  });
}

export function applyChange(change, seconds = 10) {
  const body = { change, time_limit: seconds, freeze: `${frozenHours()}h`, job: newJobName() };
  return onScenario("Planning", (path, version) => follow("Planning", `${path}/changes`, { version, ...body }));
}

// If the answer is lost and the repeated request finds a newer version, the first has arrived.
export const undo = () => onScenario("Undoing", async (path, version) => {
  let tries = 0;
  const request = () => post(`${path}/undo`, { version }).finally(() => (tries += 1));
  return untilAnswered(request).catch((error) => (error.status === 409 && tries > 1 ? {} : Promise.reject(error)));
});

on("scenario", () => {
  const [, amount, unit] = /([\d.]+) *(\w*)/.exec(state.scenario?.freeze ?? "0") ?? [];
  byId("freeze").value = Number(amount ?? 0) * ({ d: 24, min: 1 / 60 }[unit] ?? 1);
});
byId("freeze").onchange = guarded(async () => {
  state.scenario = { ...state.scenario, freeze: `${frozenHours()}h` };
  await post(`scenarios/${state.scenario.id}/freeze`, { freeze: state.scenario.freeze });
});

const now = () => state.chart.plan.now ?? state.chart.plan.span[0];
const firing = () => state.chart.plan.firings[state.firing];
const resources = () => Object.keys(state.chart.resources);
const dueOf = (name) => ((state.orders.get(name)?.due ?? null) === null ? "" : forServer(state.orders.get(name).due));
const orderField = (name, label) => ({ name, label, suggestions: [...state.orders.keys()], value: state.order ?? "" });
const SECONDS = { name: "seconds", label: "Search for so many seconds", type: "number", min: 1, max: 3600, value: 10 };

export function freeOrderName(stem) {
  let number = 1;
  while (state.orders.has(`${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}

// Each dialog has a title and fields, and perhaps more that goes into its change.
const DIALOGS = {
  breakdown: () => {
    const begin = firing()?.[2] ?? now();
    const lane = state.chart.plan.lanes.find((own) => own.bars.some(([number]) => number === state.firing));
    return ["A breakdown", [
      { name: "resource", label: "Machine or person", choices: machines("all of "), value: lane && targetOf(lane) },
      timeField("begin", "From", begin),
      timeField("end", "To", begin + hour()),
    ]];
  },
  rush: () => ["A rush order", [
    { name: "order", label: "Its name", value: freeOrderName("rush") },
    orderField("like", "The same product and quantity as the order"),
    timeField("due", "Due", now() + 48 * hour()),
    { name: "weight", label: "Its lateness counts so many times", type: "number", min: 1, value: 10 },
  ]],
  due: () => ["Another due date", [
    { ...orderField("order", "Order"), oninput: ({ target }) => (target.form.elements.due.value = dueOf(target.value)) },
    { ...timeField("due", "Due", now()), value: dueOf(state.order) },
  ]],
  now: () => ["The plan was followed until now", [timeField("now", "Now", now())]],
  move: () => [`Move ${firing()[0]}`, [
    timeField("start", "Start", firing()[2]),
    { name: "to", label: "On", choices: [["", "any that can do it"], ...machines("any of ")] },
  ], { transition: firing()[0], order: firing()[1] }],
  search: () => ["Search for a better plan. All that is not pinned or frozen may move.", [SECONDS]],
  shift: () => ["One more shift", [
    { name: "resource", label: "For", choices: [["", "all that have shifts"], ...resources()] },
    { name: "days", label: "Days", value: "Mon-Fri" },
    { name: "hours", label: "Hours", value: "22:00-6:00" },
    SECONDS,
  ]],
  count: () => ["Another number of machines", [
    { name: "resource", label: "Resource", choices: Object.entries(state.chart.resources).map(([name, n]) => [name, `${name} (now ${n})`]) },
    { name: "count", label: "How many", type: "number", min: 0, value: 2 },
    SECONDS,
  ]],
};

export function askForChange(kind) {
  const [title, fields, more] = DIALOGS[kind]();
  return askAndAct(title, fields, "Apply", [], ({ seconds, ...values }) => {
    const filled = Object.entries(values).filter(([, value]) => value !== "");
    return applyChange({ kind, ...more, ...Object.fromEntries(filled) }, Number(seconds ?? 10));
  });
}

// The changes that a planner can make: their dialogs, and sending them to the server.

import { post } from "./api.js";
import { ask } from "./dialog.js";
import { byId, showAlert } from "./dom.js";
import { runJob } from "./jobs.js";
import { openScenario, state } from "./state.js";
import { hour, timeField } from "./time.js";

// Another tab may have changed the scenario. Then this one catches up, and says that its own change was not made.
async function onScenario(action) {
  const { id, version } = state.scenario;
  try {
    const outcome = await action(`scenarios/${id}`, version);
    await openScenario(outcome.scenario ?? id);
    if (outcome.conflict) showAlert(`${outcome.conflict}.`);
  } catch (error) {
    if (error.status === 409) await openScenario(id);
    throw new Error(`Nothing was changed: ${error.message}`, { cause: error });
  }
}

export function applyChange(change, seconds = 10) {
  const settings = { change, time_limit: seconds, freeze: `${Number(byId("freeze").value) || 0}h` };
  return onScenario((path, version) => runJob("Planning", `${path}/changes`, { version, ...settings }));
}

export const undo = () => onScenario((path, version) => post(`${path}/undo`, { version }));

const now = () => state.chart.plan.now ?? state.chart.plan.span[0];
const firing = () => state.chart.plan.firings[state.firing];
const resources = () => Object.keys(state.chart.resources);
const orderField = (name, label) => ({ name, label, suggestions: [...state.orders.keys()], value: state.order ?? "" });
const SECONDS = { name: "seconds", label: "Search for so many seconds", type: "number", min: 1, max: 3600, value: 10 };

// Each dialog has a title and fields, and perhaps more that goes into its change.
const DIALOGS = {
  breakdown: () => {
    const begin = firing()?.[2] ?? now();
    const lane = state.chart.plan.lanes.find((own) => own.bars.some(([number]) => number === state.firing));
    const value = lane && (lane.is_named ? lane.name : lane.resource);
    return ["A breakdown", [
      { name: "resource", label: "Machine or person", choices: [...resources(), ...state.chart.members], value },
      timeField("begin", "From", begin),
      timeField("end", "To", begin + hour()),
      { name: "count", label: "How many are out, if there are several", type: "number", min: 1, value: 1 },
    ]];
  },
  rush: () => ["A rush order", [
    { name: "order", label: "Its name", value: "rush" },
    orderField("like", "The same product and quantity as the order"),
    timeField("due", "Due", now() + 48 * hour()),
    { name: "weight", label: "Its lateness counts so many times", type: "number", min: 1, value: 10 },
  ]],
  due: () => ["Another due date", [orderField("order", "Order"), timeField("due", "Due", state.orders.get(state.order)?.due ?? now())]],
  now: () => ["The plan was followed until now", [timeField("now", "Now", now())]],
  move: () => [`Move ${firing()[0]}`, [
    timeField("start", "Start", firing()[2]),
    { name: "to", label: "On", choices: [["", "any that can do it"], ...resources(), ...state.chart.members] },
  ], { transition: firing()[0], order: firing()[1] }],
  search: () => ["Search for a better plan. All that is not pinned may move.", [SECONDS]],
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

export async function askForChange(kind) {
  const [title, fields, more] = DIALOGS[kind]();
  const given = await ask(title, fields);
  if (!given) return;
  const { seconds, ...values } = given;
  const filled = Object.entries(values).filter(([, value]) => value !== "");
  await applyChange({ kind, ...more, ...Object.fromEntries(filled) }, Number(seconds ?? 10));
}

// The stored data with its versions, and the ways from there to a plan.

import { get, post, remove, wantedNet } from "./api.js";
import { applyChange } from "./changes.js";
import { ask } from "./dialog.js";
import { button, counted, element, fill, guarded, heading, option, paragraph, table } from "./dom.js";
import { momentText } from "./figures.js";
import { runJob } from "./jobs.js";
import { openScenario, showTab, state } from "./state.js";

// The first scenario of some data has its name, and a later one says when it was planned.
function scenarioName(net, date) {
  const plain = net.replace(/\p{C}|\s/gu, " ").trim().slice(0, 160) || "plan";
  const time = new Date(date).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });
  return state.scenarios.some(({ name }) => name === plain) ? `${plain}, planned ${time}` : plain;
}

async function plan(net, seconds) {
  const body = { time_limit: seconds, scenario: scenarioName(net, Date.now()) };
  await openScenario((await runJob("Planning", `nets/${encodeURIComponent(net)}/solve`, body)).scenario);
  fill("read");
  showTab("plan");
}

async function revise({ id }) {
  await openScenario(id);
  await applyChange({ kind: "export" });
  fill("read");
  showTab("plan");
}

export async function openRun({ id, net, created }) {
  const own = (await get("scenarios")).findLast(({ run }) => run === id);
  await openScenario((own ?? (await post("scenarios", { name: scenarioName(net, created), run: id }))).id);
  showTab("plan");
}

// The plan in use is the one on show if it is of this data, and else the newest.
function currentScenario(net) {
  const fits = (own) => own?.net === net && own.start && own.metrics.makespan !== undefined;
  return fits(state.scenario) ? state.scenario : state.scenarios.findLast(fits);
}

function planner(net, text, className) {
  const seconds = element("input", { type: "number", min: 1, max: 3600, value: 10, ariaLabel: "Seconds", style: "width: 64px" });
  return element("span", {}, button(text, guarded(() => plan(net, Number(seconds.value))), className), " for ", seconds, " s");
}

function actions(net, isNew) {
  const current = isNew && currentScenario(net);
  if (!current) return planner(net, "Plan it", "main");
  return element("span", {}, button(`Revise the plan of ${current.name}`, guarded(() => revise(current)), "main"), " or ", planner(net, "Plan it anew", ""));
}

export function offerToPlan({ net, orders, replaced }) {
  fill("read", heading(`${net} is stored, with ${counted(orders, "order")}`), paragraph(""), actions(net, replaced),
    replaced && currentScenario(net) && paragraph("A revision keeps the sequence, the pins and the frozen hours where it can. Undo takes it back.", "hint"));
}

async function discard({ id, net, created, is_current: isCurrent }) {
  const what = `Delete the version of ${net}${created ? ` from ${momentText(created)}` : ""}?`;
  const then = paragraph(`${isCurrent ? "The version before it takes its place, if there is one. " : ""}Plans keep their own copy of their data.`);
  if (!(await ask(what, [], "Delete", [then]))) return;
  await remove(`versions/${id}`);
  fill("read");
  await showStored();
}

const versionRow = (own) => [
  own.net, own.created ? momentText(own.created) : "earlier", own.start, own.orders, own.files.join(", ").slice(0, 80),
  own.is_current ? "in use" : null, button("Delete", guarded(() => discard(own))),
];

export async function showStored() {
  const [nets, runs, versions] = await Promise.all(["nets", "runs", "versions"].map(get));
  // The net that the server was started with comes first.
  nets.sort((one, other) => (other.name === wantedNet) - (one.name === wantedNet));
  const rows = nets.map(({ name, orders }) => {
    const last = runs.findLast((run) => run.net === name);
    const stored = versions.find((own) => own.net === name && own.is_current)?.created;
    const isNew = stored && currentScenario(name) && new Date(stored) > new Date(currentScenario(name).planned);
    return [name, orders, actions(name, isNew), last ? button("Open its last plan", guarded(() => openRun(last))) : null];
  });
  fill("stored-names", nets.map(({ name }) => option(name)));
  fill("stored",
    rows.length > 0 && [heading("Stored data"), table([["name", "orders", "", ""], ...rows])],
    versions.length > 0 && [heading("Versions"), table([["name", "stored", "begins", "orders", "files", "", ""], ...versions.toReversed().map(versionRow)])]);
}

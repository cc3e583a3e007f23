// The questions to a plan: when a new order can be complete, and what would help the late ones.

import { post } from "./api.js";
import { applyChange, freeOrderName, frozenHours } from "./changes.js";
import { askAndAct } from "./dialog.js";
import { button, cellText, element, fill, guarded, paragraph, table } from "./dom.js";
import { objectiveName, objectiveText } from "./figures.js";
import { runJob } from "./jobs.js";
import { openScenario, runPath, showTab, state } from "./state.js";
import { dateText } from "./time.js";

const KINDS = { expedite: "Expedite", overtime: "Overtime", outside: "Outside", machine: "Machine" };
const MOST_NAMES = 6;
let known = null;

const freeze = () => `${frozenHours()}h`;

function promiseText({ limited_by: limit, purchases }) {
  const rows = purchases.map((own) => [own.item, own.quantity, dateText(own.order_by_date)]);
  return [
    paragraph(`${limit === null ? "It waits for nothing." : `It waits longest for ${limit}.`} No other order becomes late or later.`),
    rows.length > 0 ? table([["to buy for it", "quantity", "order by"], ...rows]) : paragraph("Nothing has to be bought for it."),
    paragraph(""),
  ];
}

export async function askForPromise() {
  const found = await askAndAct("When can a new order be complete?", [
    { name: "item", label: "Item", suggestions: state.chart.items },
    { name: "quantity", label: "Quantity", type: "number", min: 0, step: "any", value: 1 },
  ], "Find the date", [], async ({ item, quantity }) => {
    const wanted = { item, quantity: Number(quantity) };
    return { wanted, ...(await runJob("Finding a date", runPath("promise"), { ...wanted, freeze: freeze() })) };
  });
  if (!found) return;
  const { wanted, promise } = found;
  await askAndAct(`${cellText(wanted.quantity)} of ${wanted.item} can be complete on ${dateText(promise.completion_date)}`, [
    { name: "order", label: "To accept it, name the order", value: freeOrderName("new order") },
    { name: "customer", label: "Customer", required: false },
  ], "Accept", promiseText(promise), ({ order, customer }) => applyChange({ kind: "promise", ...wanted, order, customer: customer || null }));
}

async function applyInCopy(remedy, number) {
  const name = `${state.scenario.name}: ${remedy.what}`.replace(/\p{C}/gu, " ").slice(0, 120);
  await openScenario((await post(`scenarios/${state.scenario.id}/copies`, { name })).id);
  showTab("plan");
  await applyChange({ kind: "remedy", number });
}

function remedyTable({ objective, unchanged, remedies }) {
  if (remedies.length === 0) return [paragraph("No order is late for a cause that a delivery, overtime, a subcontractor or a machine would mend.")];
  const saved = (orders) => orders.slice(0, MOST_NAMES).join(", ") + (orders.length > MOST_NAMES ? ` and ${orders.length - MOST_NAMES} more` : "");
  const rows = remedies.map((own, n) => [
    KINDS[own.kind], own.what, objectiveText(own.gain), saved(own.orders), own.cost,
    own.gain > 0 ? button("Apply in a copy", guarded(() => applyInCopy(own, n + 1))) : null,
  ]);
  return [
    table([["kind", "what", `gain in ${objectiveName()}`, "puts on time", "cost", ""], ...rows]),
    unchanged < objective && paragraph(`Gains count from ${objectiveText(unchanged)}, which a longer search reaches without any remedy.`),
  ];
}

export function showRemedies() {
  const key = `${state.scenario.run} ${freeze()}`;
  const find = guarded(async () => {
    known = { key, advice: (await runJob("Trying remedies", runPath("advise"), { freeze: freeze() })).advice };
    showRemedies();
  });
  const hint = element("span", { className: "hint" }, "Each is tried alone, and gets a verified plan. Nothing is changed by that.");
  fill("remedies", element("div", { className: "tools" }, button("Find remedies", find, "main"), hint), known?.key === key && remedyTable(known.advice));
}

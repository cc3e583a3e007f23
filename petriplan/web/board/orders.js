// The orders, late ones first, with the reason and the chance of being on time.

import { get, post } from "./api.js";
import { element, fill, guarded, link, option, table } from "./dom.js";
import { outcomeOf } from "./jobs.js";
import { runPath, select, showTab, state } from "./state.js";
import { lengthText } from "./time.js";

const REPLICATIONS = 100;
let variation = "0.2";

async function fillChances(cells, note) {
  const wanted = variation;
  cells.forEach((cell) => cell.replaceChildren("…"));
  const { job } = await post(runPath("risk"), { replications: REPLICATIONS, variation: Number(wanted) });
  const { risk } = await outcomeOf(job).catch((error) => ({ risk: { orders: [], error } }));
  if (wanted !== variation) return;
  cells.forEach((cell) => cell.replaceChildren());
  for (const { order, on_time: chance } of risk.orders.filter((own) => own.on_time && cells.has(own.order))) {
    Object.assign(cells.get(order), { textContent: `${Math.round(100 * chance.share)}%`, className: chance.share < 0.5 ? "bad" : "" });
  }
  const broken = Object.entries(risk.broken_rules ?? {}).slice(0, 3).map(([rule, share]) => ` ${Math.round(100 * share)}% broke ${rule}.`);
  note.textContent = risk.error?.message ?? `From ${REPLICATIONS} simulated runs of this plan, with no revision on the way.${broken.join("")}`;
}

// An order that has the very name wins over the rows that only hold it.
function showMatches(all, words) {
  const rows = [...all.tBodies[0].rows];
  const exact = rows.find((row) => row.cells[0].textContent.toLowerCase() === words);
  for (const row of rows) row.hidden = exact ? row !== exact : !row.textContent.toLowerCase().includes(words);
}

export async function showOrders() {
  const [{ rows: [header, ...rows] }] = await get(runPath("tables/orders"));
  const cells = new Map(rows.map(([name]) => [name, element("span")]));
  const open = (name) => () => {
    showTab("plan");
    select(name);
  };
  const shown = rows.map(([name, due, done, late, ...rest]) => [
    state.orders.has(name) ? link(name, open(name)) : name, due, done,
    late ? element("span", { className: "bad" }, lengthText(late)) : null, cells.get(name), ...rest,
  ]);
  const note = element("span", { className: "hint" });
  const shares = [option("0", "as the net says"), ...[10, 20, 30, 50].map((n) => option(String(n / 100), `by up to ${n}%`))];
  const choice = Object.assign(element("select", {}, shares), { value: variation });
  choice.onchange = guarded(() => {
    variation = choice.value;
    return fillChances(cells, note);
  });
  const all = table([[...header.slice(0, 3), "late", "on time", ...header.slice(4)], ...shown]);
  const search = element("input", { type: "search", placeholder: "Find an order, item or customer", ariaLabel: "Find an order, item or customer", size: 30 });
  search.oninput = () => showMatches(all, search.value.trim().toLowerCase());
  const tools = element("div", { className: "tools" }, search, element("label", {}, "For the chance of being on time, times vary ", choice), note);
  fill("orders", tools, all);
  await fillChances(cells, note);
}

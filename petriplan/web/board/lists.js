// Purchases, shortages and dispatch lists.

import { get } from "./api.js";
import { button, element, fill, guarded, heading, option, paragraph, table } from "./dom.js";
import { runPath, state } from "./state.js";

const TITLES = {
  purchases: ["To buy", "Nothing has to be bought."],
  shortages: ["Shortages", "Nothing is short."],
  expedite: ["To expedite"],
  "gross needs": ["Gross needs"],
  releases: ["Releases"],
};
const MANY_FIRINGS = 2000;

export async function showMaterials() {
  const tables = await get(runPath("tables/materials"));
  const parts = tables.flatMap(({ name, rows }) => [heading(TITLES[name][0]), rows.length > 1 ? table(rows) : paragraph(TITLES[name][1])]);
  fill("materials", parts.length ? parts : paragraph("Purchases and shortages come from production tables, with items and stock."));
}

export async function showDispatch() {
  const names = [...Object.keys(state.chart.resources), ...state.chart.members];
  const choice = element("select", { ariaLabel: "Whose list" }, option("", "Every machine and person"), names.map((name) => option(name)));
  const lists = element("div");
  const show = async () => {
    const tables = await get(runPath(`tables/dispatch${choice.value && `?resource=${encodeURIComponent(choice.value)}`}`));
    const pools = new Set(choice.value ? [] : state.chart.plan.lanes.filter((lane) => lane.is_named).map((lane) => lane.resource));
    const articles = tables.filter(({ name }) => !pools.has(name)).map(({ name, rows: [header, ...rows] }) =>
      element("article", {}, heading(name), table([header.map((word) => word.replace("transition", "step")), ...rows])));
    lists.replaceChildren(...(articles.length ? articles : [paragraph("There is no work here.")]));
  };
  choice.value = state.chart.plan.firings.length > MANY_FIRINGS ? names[0] ?? "" : "";
  choice.onchange = guarded(show);
  fill("dispatch", element("div", { className: "tools" }, choice, button("Print", () => print())), lists);
  await show();
}

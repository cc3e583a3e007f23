// What to release, to expedite and to buy, and the list of each machine and person.

import { get } from "./api.js";
import { button, element, fill, guarded, heading, option, paragraph, table } from "./dom.js";
import { stampText } from "./figures.js";
import { machines } from "./machines.js";
import { runPath, state } from "./state.js";
import { forServer } from "./time.js";
import { catchUp } from "./watch.js";

const TITLES = {
  today: ["To release today", "Nothing more is to be released today."],
  expedite: ["To expedite", "No open purchase is overdue or makes an order late."],
  purchases: ["To buy", "Nothing has to be bought."],
  "gross needs": ["Gross needs, as purchases were not worked out"],
  shortages: ["Shortages", "Nothing is short."],
  later: ["To release later"],
};
const MANY_FIRINGS = 2000;

// A page that is out of date shows the new lists in place of printing the old.
const printButton = () => button("Print", guarded(async () => (await catchUp()) || print()));

function withReleasesByDay(tables) {
  const [header, ...rows] = tables.releases ?? [[]];
  const now = forServer(state.chart.plan.now ?? state.chart.plan.span[0]).replace("T", " ");
  const today = now.slice(0, 10);
  const dayOf = ([, release]) => release.split(" ")[1];
  const later = rows.filter((row) => dayOf(row) > today);
  const soon = rows.filter((row) => dayOf(row) === today && row[1].slice(4) >= now);
  return { expedite: [], ...tables, today: [header, ...soon], later: later.length > 0 && [header, ...later] };
}

export async function showMaterials() {
  const given = Object.fromEntries((await get(runPath("tables/materials"))).map(({ name, rows }) => [name, rows]));
  if (!given.purchases) return fill("materials", paragraph("Releases and purchases come from production tables, with items and stock."));
  const tables = withReleasesByDay(given);
  const names = Object.keys(TITLES).filter((name) => tables[name] && !(name === "purchases" && tables["gross needs"]));
  const parts = names.flatMap((name) => [heading(TITLES[name][0]), tables[name].length > 1 ? table(tables[name]) : paragraph(TITLES[name][1])]);
  return fill("materials", element("div", { className: "tools" }, printButton()), parts);
}

// What is finished is left out. The list of one machine need not name it in each row, nor repeat
// the step where it has the item and the operation.
function listOf(name, [header, ...rows]) {
  const at = (word) => header.indexOf(word);
  const now = state.chart.plan.dated && state.chart.plan.now !== null ? forServer(state.chart.plan.now).replace("T", " ") : "";
  const shown = rows.filter((row) => !now || row[at("end")].slice(4) > now).map((row) => row.map((cell, n) => {
    if (n === at("transition")) return row[at("item")] ? cell.replace(`${row[at("order")]}: ${row[at("item")]} ${row[at("operation")]}`, "").trim() : cell;
    return n === at("resources") || n === at("by") ? cell?.split(/ \+ |, /).filter((own) => own !== name && own !== state.chart.members[name]).join(", ") : cell;
  }));
  const words = { transition: "step", resources: "with", setup: `setup (${state.chart.unit})` };
  const own = table([header.map((word) => words[word] ?? word), ...shown]);
  const title = element("th", { colSpan: own.tHead.rows[0].cells.length }, `${name} – ${state.scenario.name}, `, element("span", { className: "stamp" }));
  own.tHead.prepend(element("tr", { className: "on-paper" }, title)); // A table's head is repeated on each printed page.
  return element("article", {}, heading(name), own);
}

export async function showDispatch() {
  const names = machines("all of ");
  const choice = element("select", { ariaLabel: "Whose list" }, option("", "Every machine and person"), names.map((name) => option(...[name].flat())));
  const lists = element("div");
  const show = async () => {
    const tables = await get(runPath(`tables/dispatch${choice.value && `?resource=${encodeURIComponent(choice.value)}`}`));
    const byName = new Map(tables.map(({ name, rows }) => [name, rows]));
    const wanted = choice.value ? [choice.value] : names.filter((name) => typeof name === "string");
    const articles = wanted.filter((name) => byName.has(name)).map((name) => listOf(name, byName.get(name)));
    lists.replaceChildren(...(articles.length ? articles : [paragraph("There is no work here.")]));
  };
  choice.value = state.chart.plan.firings.length > MANY_FIRINGS ? choice.options[1]?.value ?? "" : "";
  choice.onchange = guarded(show);
  fill("dispatch", element("div", { className: "tools" }, choice, printButton()), lists);
  await show();
}

addEventListener("beforeprint", () => document.querySelectorAll(".stamp").forEach((own) => (own.textContent = stampText())));

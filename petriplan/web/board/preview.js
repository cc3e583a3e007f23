// Show how files are read before they are stored, and let the planner correct that.

import { byId, cellText, counted, element, fill, guarded, heading, list, option, paragraph, table } from "./dom.js";
import { runJob } from "./jobs.js";
import { showTab } from "./state.js";
import { offerToPlan, showStored } from "./stored.js";

const UNITS = ["s", "min", "h", "d"];
const MAPPING = "mapping.toml";
const form = byId("reading");
let [files, mapping, shown] = [[], null, null];
let asRead = "";

const settings = () => JSON.stringify([...new FormData(form), byId("mapping").value]);

function body() {
  const sent = new FormData(form);
  if (!sent.get("name")?.trim()) sent.delete("name");
  for (const file of files.filter(({ name }) => name !== MAPPING || mapping === null)) sent.append("files", file);
  if (mapping !== null) sent.append("files", new Blob([mapping]), MAPPING);
  return sent;
}

async function read(correction) {
  if (shown && byId("mapping").value !== (shown.mapping ?? shown.draft ?? "")) mapping = byId("mapping").value;
  const sent = body();
  if (correction) sent.append("correction", JSON.stringify(correction));
  shown = (await runJob("Reading", "previews", sent)).preview;
  mapping = shown.mapping;
  for (const [name, value] of Object.entries({ ...shown.options, name: shown.name ?? "" })) form.elements[name].value = value;
  byId("mapping").value = shown.mapping ?? shown.draft ?? "";
  asRead = settings();
  show();
}

export function differenceTable([header, ...rows]) {
  if (rows.length === 0) return paragraph("Its orders, resources, routings, stock and purchases are the same.");
  return table([header, ...rows.map(([what, name, was, now]) => [what, name, was ?? "–", now ?? "–"])]);
}

function verdict({ name, error, orders, left_out: leftOut, resources, start, differences, notes }) {
  if (error) return [heading("This cannot be stored as it is read now"), Object.assign(list(error.split("\n")), { className: "bad" })];
  const folded = (title, content, open) => element("details", { open }, element("summary", {}, title), content);
  return [
    heading(`${name} has ${counted(orders, "order")} and ${counted(resources, "resource")}. Nothing is stored yet.`),
    leftOut > 0 && paragraph(`Left out, since they cannot be made: ${counted(leftOut, "more order")}.`, "bad"),
    paragraph([start && `The plan begins on ${start}.`, differences ? `It will be a new version of ${name}, whose earlier ones stay.` : "It is new data."]
      .filter(Boolean).join(" ")),
    differences && folded("What differs from the stored data", element("div", { className: "scrolls" }, differenceTable(differences)), true),
    notes.length > 0 && folded(`${counted(notes.length, "note")} on how it was read`, list(notes), !differences),
  ];
}

function choice(label, values, value, none, correctionFor) {
  const select = element("select", { ariaLabel: label }, option("", none), values.map((own) => option(own)));
  return Object.assign(select, { value: value ?? "", onchange: guarded(() => read(correctionFor(select.value || null))) });
}

function meaningOf(sheet, { heading: name, meaning, unit, is_unit: isUnit, needs_unit: needsUnit }) {
  if (!sheet.table || name === "") return "";
  if (isUnit) return element("span", { className: "hint" }, "unit");
  if (sheet.is_query || (meaning && !sheet.meanings.includes(meaning))) return element("span", { className: "hint" }, meaning ?? "not read");
  const column = { title: sheet.title, table: sheet.table, heading: name };
  return element("span", {},
    choice(`Meaning of ${name} in ${sheet.title}`, sheet.meanings, meaning, "not read", (own) => ({ ...column, meaning: own })), " ",
    needsUnit ? choice(`Unit of ${name} in ${sheet.title}`, UNITS, unit, "the plan's unit", (own) => ({ ...column, meaning, unit: own })) : unit);
}

function accountOf({ title, count }) {
  const account = shown.reconciliation?.find((own) => own.table === title);
  if (!account) return `${cellText(count)} rows`;
  const reasons = Object.entries(account.reasons).map(([reason, rows]) => `; ${cellText(rows)} left out: ${reason}`);
  return `${cellText(account.used)} of ${cellText(account.read)} rows are used${reasons.join("")}`;
}

function sheetOf(sheet) {
  const { title, columns, rows } = sheet;
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  const kind = sheet.is_query ? sheet.table : choice(`Table in ${title}`, shown.kinds, sheet.table, "not read", (own) => ({ title, table: own }));
  return element("article", {},
    element("p", { className: "tools" }, heading(title), "is read as", kind, element("span", { className: "hint" }, accountOf(sheet))),
    element("div", {}, element("table", {},
      line("th", columns.map((own) => own.heading)), line("td", columns.map((own) => meaningOf(sheet, own))), rows.map((row) => line("td", row)))));
}

function show() {
  fill("verdict", verdict(shown));
  fill("tables", (shown.tables ?? []).map(sheetOf));
  byId("mapping-editor").hidden = !shown.tables?.length;
  byId("confirm").disabled = Boolean(shown.error);
  byId("preview").hidden = false;
}

function close() {
  [files, mapping, shown] = [[], null, null];
  form.reset();
  byId("preview").hidden = true;
}

// What was typed for the last files does not hold for these.
export function preview(given) {
  close();
  files = given;
  fill("read");
  showTab("files");
  return read();
}

// Only what the planner has seen is stored, so anything that was typed since is read first.
async function confirm() {
  if (settings() !== asRead) return read();
  const stored = await runJob("Storing", "nets", body());
  close();
  await showStored();
  return offerToPlan(stored);
}

form.onsubmit = guarded((event) => {
  event.preventDefault();
  return read();
});
byId("remap").onclick = guarded(() => read());
byId("confirm").onclick = guarded(confirm);
byId("forget").onclick = close;

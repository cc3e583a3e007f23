// The frame of the board: its tabs, its headline figures, and what it opens with.

import { download, get, wantedNet } from "./api.js";
import { askForChange, undo } from "./changes.js";
import { askForPromise, showRemedies } from "./decisions.js";
import "./details.js";
import { ask } from "./dialog.js";
import { byId, element, fill, guarded, option, paragraph, showAlert } from "./dom.js";
import { headline, stampText } from "./figures.js";
import "./files.js";
import "./gantt.js";
import { showDispatch, showMaterials } from "./lists.js";
import { showLoad } from "./load.js";
import "./methods.js";
import { showNet } from "./net.js";
import { showOrders } from "./orders.js";
import { showScenarios } from "./scenarios.js";
import { on, openScenario, runPath, showTab, state } from "./state.js";
import { openRun, showStored } from "./stored.js";
import { watchServer } from "./watch.js";

const TABLES = { orders: showOrders, load: showLoad, materials: showMaterials, dispatch: showDispatch, remedies: showRemedies };
const VIEWS = { ...TABLES, scenarios: showScenarios, net: showNet, files: showStored };
const DOWNLOADS = [["xlsx", "Workbook"], ["html", "Offline report"], ["csv", "Plan as CSV"], ["json", "Plan as JSON"], ["petri", "Net as text"]];

const isOpen = (tab) => tab === "files" || Boolean(tab in TABLES ? state.chart?.plan : state.scenario);

function showFrame() {
  const { scenarios, scenario, chart } = state;
  fill("scenario", scenarios.map(({ id, name }) => option(id, name)));
  for (const id of ["scenario", "summary", "download"]) byId(id).hidden = !scenario;
  if (!scenario) return;
  byId("scenario").value = scenario.id;
  byId("title").textContent = scenario.name;
  document.title = `${scenario.name} – petriplan`;
  fill("figures", headline().map(([label, value, className = ""]) =>
    element("div", {}, element("dt", {}, label), element("dd", { className }, value))));
  for (const own of document.querySelectorAll("[data-change]")) own.disabled = !chart.plan && own.dataset.change !== "search";
  byId("promise").hidden = !chart.plan || !chart.items;
  Object.assign(byId("undo"), { disabled: scenario.steps.length < 2, title: scenario.steps.at(-1).label });
}

async function showView() {
  if (state.tab && !isOpen(state.tab)) return showTab(state.scenario ? "plan" : "files");
  for (const tab of byId("tabs").children) {
    Object.assign(tab, { ariaCurrent: String(tab.dataset.tab === state.tab), disabled: !isOpen(tab.dataset.tab) });
    byId(tab.dataset.tab).hidden = tab.dataset.tab !== state.tab;
  }
  if (state.tab in TABLES) fill(state.tab, paragraph("Loading…", "hint"));
  return VIEWS[state.tab]?.();
}

async function askForDownload() {
  const given = await ask("Download", [{ name: "ending", label: "As", choices: DOWNLOADS }], "Download");
  if (given) await download(runPath(`export.${given.ending}`), `${state.scenario.name}.${given.ending}`);
}

// Open the scenario that this tab had, else the last of the net that was asked for, else that net's last run.
async function begin() {
  const isWanted = ({ net }) => wantedNet === null || net === wantedNet;
  const own = (await get("scenarios")).filter(isWanted);
  const scenario = own.find(({ id }) => id === Number(sessionStorage.getItem("scenario"))) ?? own.at(-1);
  const run = scenario ? null : (await get("runs")).findLast(isWanted);
  await (run ? openRun(run) : openScenario(scenario?.id));
  showTab(scenario || run ? "plan" : "files");
  watchServer();
}

on("scenario", showFrame);
on("scenario", guarded(showView));
on("tab", guarded(showView));
for (const tab of byId("tabs").children) tab.onclick = () => showTab(tab.dataset.tab);
for (const own of document.querySelectorAll("[data-change]")) own.onclick = guarded(() => askForChange(own.dataset.change));
byId("promise").onclick = guarded(askForPromise);
byId("undo").onclick = guarded((event) => event.detail < 2 && undo()); // A double click takes back one step.
byId("dismiss").onclick = () => showAlert("");
byId("scenario").onchange = guarded(({ target }) => openScenario(Number(target.value)));
byId("download").onclick = guarded(askForDownload);
addEventListener("beforeprint", () => state.scenario && (byId("stamp").textContent = stampText()));
guarded(begin)();

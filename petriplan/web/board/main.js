// The frame of the board: its tabs, its headline figures, and what it opens with.

import { download, get, wantedNet } from "./api.js";
import { askForChange, undo } from "./changes.js";
import "./details.js";
import { byId, cellText, element, fill, guarded, option, paragraph, showAlert } from "./dom.js";
import { openRun, showFiles } from "./files.js";
import "./gantt.js";
import { showDispatch, showMaterials } from "./lists.js";
import { showLoad } from "./load.js";
import "./methods.js";
import { showNet } from "./net.js";
import { showOrders } from "./orders.js";
import { showScenarios } from "./scenarios.js";
import { on, openScenario, runPath, showTab, state } from "./state.js";
import { lengthText, timeText } from "./time.js";

const TABLES = { orders: showOrders, load: showLoad, materials: showMaterials, dispatch: showDispatch };
const VIEWS = { ...TABLES, scenarios: showScenarios, net: showNet, files: showFiles };
const STATUSES = { optimal: "verified, proven best", feasible: "verified", infeasible: "none exists", unknown: "none found" };

const isOpen = (tab) => tab === "files" || Boolean(tab in TABLES ? state.chart?.plan : state.scenario);

function figures() {
  const { chart: { plan, status, objectives }, scenario: { metrics } } = state;
  const hasDues = [...state.orders.values()].some((order) => order.due !== null);
  return [
    ["plan", STATUSES[status]],
    ...(hasDues ? [["late orders", `${metrics.late_orders} of ${state.orders.size}`], ["latest by", lengthText(metrics.max_lateness)]] : []),
    ...(plan ? [["ends", timeText(plan.span[1])], [objectives[0][0].replaceAll("_", " "), cellText(objectives[0][1])]] : []),
  ];
}

function showFrame() {
  const { scenarios, scenario, chart } = state;
  fill("scenario", scenarios.map(({ id, name }) => option(id, name)));
  for (const id of ["scenario", "summary", "download"]) byId(id).hidden = !scenario;
  if (!scenario) return;
  byId("scenario").value = scenario.id;
  byId("title").textContent = scenario.name;
  document.title = `${scenario.name} – petriplan`;
  fill("figures", figures().map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value))));
  for (const own of document.querySelectorAll("[data-change]")) own.disabled = !chart.plan && own.dataset.change !== "search";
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

// Open the scenario that this tab had, else the last of the net that was asked for, else that net's last run.
async function begin() {
  const isWanted = ({ net }) => wantedNet === null || net === wantedNet;
  const own = (await get("scenarios")).filter(isWanted);
  const scenario = own.find(({ id }) => id === Number(sessionStorage.getItem("scenario"))) ?? own.at(-1);
  const run = scenario ? null : (await get("runs")).findLast(isWanted);
  await (run ? openRun(run) : openScenario(scenario?.id));
  showTab(scenario || run ? "plan" : "files");
}

on("scenario", showFrame);
on("scenario", guarded(showView));
on("tab", guarded(showView));
for (const tab of byId("tabs").children) tab.onclick = () => showTab(tab.dataset.tab);
for (const own of document.querySelectorAll("[data-change]")) own.onclick = guarded(() => askForChange(own.dataset.change));
byId("undo").onclick = guarded(undo);
byId("dismiss").onclick = () => showAlert("");
byId("scenario").onchange = guarded(({ target }) => openScenario(Number(target.value)));
byId("download").onchange = guarded(({ target }) => {
  const ending = target.value;
  target.value = "";
  return download(runPath(`export.${ending}`), `${state.scenario.name}.${ending}`);
});
guarded(begin)();

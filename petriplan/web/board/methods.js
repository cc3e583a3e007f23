// For modellers: several methods on the scenario's net, with their best values over time in one chart.

import { ask } from "./dialog.js";
import { byId, element, fill, guarded, table } from "./dom.js";
import { runJob } from "./jobs.js";
import { editedText } from "./net.js";
import { on, runPath, state } from "./state.js";

const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;");

const outcomeOfError = (error) => ({ status: error.refused || error.status === 422 ? "refused" : "failed", notes: [error.message] });

async function draw(runs) {
  if (!window.Plotly) await new Promise((onload) => document.head.append(element("script", { src: "plotly.js", onload })));
  const traces = runs.filter(({ history }) => history?.length).map(({ method, history, seconds }) => ({
    name: plain(method), mode: "lines+markers", line: { shape: "hv" }, marker: { size: 4 },
    x: [...history.map(([time]) => time), seconds], y: [...history, history.at(-1)].map(([, value]) => value),
  }));
  const axes = { xaxis: { type: "log", title: { text: "seconds" } }, yaxis: { title: { text: editedText() === null ? plain(state.chart.objectives[0]?.[0] ?? "") : "objective" } } };
  await window.Plotly.react("curves", traces, { height: 280, margin: { t: 10, r: 10, b: 40 }, showlegend: true, ...axes }, { displayModeBar: false });
}

function showRuns(runs) {
  const rows = runs.map((run) => [run.method, run.status, run.objective, run.seconds, run.notes.join(" ")]);
  fill("methods", table([["method", "status", "value", "seconds", "notes"], ...rows]));
  return draw(runs);
}

function clear() {
  fill("methods");
  window.Plotly?.purge("curves");
}

async function compare() {
  const given = await ask("Compare methods", [
    { name: "methods", label: `Some of ${state.chart.methods.join(", ")}`, value: "auto, threshold, cp" },
    { name: "seconds", label: "Seconds for each", type: "number", min: 0.1, step: "any", value: 3 },
  ], "Compare");
  if (!given) return;
  const [runs, path, text] = [[], runPath("solve"), editedText()];
  let isStopped = false;
  clear();
  for (const method of given.methods.split(/[\s,]+/).filter(Boolean)) {
    const body = { method, time_limit: Number(given.seconds), text };
    const outcome = await runJob(method, path, body, () => (isStopped = true)).catch(outcomeOfError);
    if (path !== runPath("solve") || text !== editedText()) return;
    runs.push({ method, ...outcome });
    await showRuns(runs);
    if (isStopped) return;
  }
}

byId("compare").onclick = guarded(compare);
byId("text").addEventListener("input", clear);
on("scenario", clear);

// The Gantt chart: its filters, its zoom, and when it is painted.

import { byId, fill, option } from "./dom.js";
import { paint } from "./gantt-paint.js";
import { listen, placeSelection } from "./gantt-pointer.js";
import { rowsFor } from "./gantt-rows.js";
import { LEFT, TOP, view } from "./gantt-view.js";
import { on, select, state } from "./state.js";

const canvas = byId("gantt").querySelector("canvas");
const PAPER = { width: 1400, rows: 70 };
let shown = null;
let isDue = false;

function selected() {
  const row = state.firing === null ? -1 : view.rows.findIndex((own) => own.bars.some((bar) => bar.number === state.firing));
  return row < 0 ? null : { row, bar: view.rows[row].bars.find((bar) => bar.number === state.firing) };
}

function measure() {
  const { clientWidth: width, clientHeight: height } = byId("gantt");
  if (width) Object.assign(view, { width, height }).pan(0, 0);
}

function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    if (!state.chart?.plan || state.tab !== "plan") return;
    measure();
    paint(canvas);
    const found = selected();
    placeSelection(found && view.boxOf(found.bar, found.row));
    document.body.dataset.painted = state.scenario.run;
  });
}

function show(begin, end) {
  Object.assign(view, { from: begin - (end - begin) / 100, to: end + (end - begin) / 50 });
  redraw();
}

function zoom(factor, x = (LEFT + view.width) / 2) {
  const [begin, end] = state.chart.plan.span;
  view.zoom(factor, x, end - begin);
  redraw();
}

function filter() {
  const [byOrder, words] = [byId("rows").value === "order", byId("search").value.trim().toLowerCase()];
  view.rows = rowsFor({ byOrder, words, resource: byId("resource").value, onlyLate: byId("only-late").checked });
  redraw();
}

// Bring the selected firing, or else the selected order, into sight.
function reveal() {
  measure();
  const [found, order] = [selected(), state.orders.get(state.order)];
  if (found) {
    const [x, y, width] = view.boxOf(found.bar, found.row);
    const right = x + width < LEFT || x > view.width ? x - view.width / 2 : 0;
    view.pan(right, y < TOP || y > view.height - 6 ? y - view.height / 2 : 0);
  } else if (order?.firings.length && state.firing === null) {
    const first = Math.min(...order.firings.map((number) => state.chart.plan.firings[number][2]));
    if (order.done > first) show(first, order.done);
    view.pan(0, view.yOf(view.rows.findIndex((row) => row.bars.some((bar) => bar.order === order))) - view.height / 3);
  }
  redraw();
}

function selectNextMatch() {
  const bars = view.rows.flatMap((row) => row.bars.filter((bar) => !bar.isFaded)).sort((one, other) => one.start - other.start);
  const numbers = [...new Set(bars.map((bar) => bar.number))];
  const next = numbers[(numbers.indexOf(state.firing) + 1) % numbers.length];
  if (next !== undefined) select(state.chart.plan.firings[next][1], next);
}

on("scenario", () => {
  const plan = state.chart?.plan;
  for (const part of byId("plan").querySelectorAll(".tools, #gantt, #legend")) part.hidden = !plan;
  if (!plan) return;
  const chosen = byId("resource").value;
  fill("resource", option("", "All resources"), Object.keys(state.chart.resources).map((name) => option(name)));
  byId("resource").value = chosen in state.chart.resources ? chosen : "";
  const key = `${state.chart.net} ${plan.span[0]}`;
  if (key !== shown) show(...plan.span);
  shown = key;
  filter();
});
on("selection", reveal);
on("tab", redraw);
for (const id of ["rows", "search", "resource", "only-late"]) byId(id).oninput = filter;
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && selectNextMatch());
byId("freeze").addEventListener("input", redraw);
byId("zoom-in").onclick = () => zoom(0.5);
byId("zoom-out").onclick = () => zoom(2);
byId("zoom-all").onclick = () => show(...state.chart.plan.span);
new ResizeObserver(redraw).observe(byId("gantt"));
listen(canvas, redraw, zoom);
addEventListener("beforeprint", () => {
  if (!state.chart?.plan) return;
  Object.assign(view, { width: PAPER.width, height: TOP + Math.min(40 * view.rows.length, Math.max(800, 20 * Math.min(view.rows.length, PAPER.rows))) }).pan(0, 0);
  paint(canvas, 2);
});
addEventListener("afterprint", redraw);

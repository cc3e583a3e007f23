// Paint the rows that are in sight onto a canvas. A frame's cost follows what is seen, and not the plan's size.

import { frozenHours } from "./changes.js";
import { LEFT, TOP, view } from "./gantt-view.js";
import { state } from "./state.js";
import { cornerText, hour, ticks } from "./time.js";

const [INK, RED, GRID, DOWN, FROZEN] = ["#1f2933", "#c62828", "#e1e5ea", "#7b1fa2", "#b3e5fc"];
const FONT = "11px system-ui, sans-serif";
const LETTER = 6.2;

const isInSight = (begin, end) => end >= view.from && begin <= view.to;

function span(pen, begin, end, y, height) {
  const left = Math.max(LEFT, view.xOf(begin));
  if (isInSight(begin, end)) pen.fillRect(left, y, Math.min(view.width, view.xOf(end)) - left, height);
}

function sign(pen, text, time, y, colour) {
  pen.fillStyle = colour;
  if (isInSight(time, time)) pen.fillText(text, view.xOf(time) - 4, y);
}

const isPale = (bar) => bar.isFaded || (state.order !== null && bar.order?.name !== state.order);

function paintBar(pen, bar, number) {
  const [x, y, width, height] = view.boxOf(bar, number);
  pen.globalAlpha = isPale(bar) ? 0.22 : 1;
  pen.fillStyle = bar.colour;
  pen.fillRect(x, y, width > 4 ? width - 1 : width, height - (bar.layers > 1));
  if (bar.until > bar.end) span(pen, bar.end, bar.until, y + height / 3, height / 3);
  if (!bar.order?.isLate) return;
  pen.fillStyle = RED;
  pen.fillRect(x, y + height - Math.min(3, height / 3), width, Math.min(3, height / 3));
}

// A label is only cut between words, since the beginning of an order's number is that of another.
function paintLabel(pen, bar, number, pinned) {
  const [x, y, width, height] = view.boxOf(bar, number);
  const left = Math.max(x, LEFT);
  const letters = Math.floor((x + width - left - 5) / LETTER);
  pen.globalAlpha = isPale(bar) ? 0.35 : 1;
  const cut = bar.label.length <= letters ? Infinity : Math.max(0, bar.label.lastIndexOf(" ", letters + 1));
  if (cut && letters > 0 && height >= 11) pen.fillText(bar.label.slice(0, cut).replace(/:$/, ""), left + 3, y + height / 2, x + width - left - 5);
  if (pinned.has(bar.number)) sign(pen, "▼", bar.start, y + 1, INK);
}

function paintRow(pen, row, number, pinned) {
  const [y, height] = [view.yOf(number), view.rowHeight];
  const bars = row.bars.filter((bar) => isInSight(bar.start, bar.until));
  bars.forEach((bar) => paintBar(pen, bar, number));
  pen.globalAlpha = state.order === null ? 1 : 0.25;
  pen.fillStyle = "#111";
  row.changeovers.forEach(([, begin, end]) => span(pen, begin, end, y + 0.35 * height, 0.3 * height));
  pen.globalAlpha = 0.85;
  pen.fillStyle = "#e9ecf0";
  row.closed.forEach(([begin, end]) => span(pen, begin, end, y, height));
  pen.globalAlpha = 0.7;
  pen.fillStyle = DOWN;
  row.down.forEach(([begin, end]) => span(pen, begin, end, y + 2, height - 4));
  pen.fillStyle = INK;
  bars.forEach((bar) => paintLabel(pen, bar, number, pinned));
  pen.globalAlpha = 1;
  if ((row.order?.due ?? null) !== null) sign(pen, "◆", row.order.due, y + height / 2, row.order.isLate ? RED : INK);
  pen.fillStyle = "#fff";
  pen.fillRect(0, y, LEFT, height);
  pen.fillStyle = row.order?.isLate ? RED : INK;
  pen.fillText(row.name.length > 20 ? `${row.name.slice(0, 19)}…` : row.name, 6, y + height / 2, LEFT - 10);
}

function paintAxis(pen, marks) {
  pen.fillStyle = "#f5f7fa";
  pen.fillRect(0, 0, view.width, TOP);
  const now = state.chart.plan.now ?? state.chart.plan.span[0];
  pen.fillStyle = FROZEN;
  span(pen, now, now + frozenHours() * hour(), 0, TOP);
  for (const [time, label, isDay] of marks) {
    pen.fillStyle = isDay ? INK : "#7b8794";
    pen.fillText(label, view.xOf(time) + 3, 12);
    pen.fillRect(view.xOf(time), 4, 1, 16);
  }
  pen.fillStyle = "#616e7c";
  pen.fillText(cornerText(view.from + 8 * view.perPixel), 6, 12, LEFT - 10);
  pen.fillText("due", 6, 29);
  const columns = new Map();
  for (const { due, isLate } of state.orders.values()) {
    if (due !== null && (isLate || !columns.has(Math.round(view.xOf(due))))) columns.set(Math.round(view.xOf(due)), [due, isLate]);
  }
  columns.forEach(([due, isLate]) => sign(pen, "◆", due, 29, isLate ? RED : "#616e7c"));
}

function line(pen, time, colour, width) {
  pen.fillStyle = colour;
  if (time !== null && isInSight(time, time)) pen.fillRect(view.xOf(time) - width / 2, TOP, width, view.height);
}

export function paint(canvas, scale = devicePixelRatio) {
  Object.assign(canvas, { width: view.width * scale, height: view.height * scale });
  const { plan } = state.chart;
  const pen = Object.assign(canvas.getContext("2d"), { font: FONT, textBaseline: "middle" });
  const [marks, pinned] = [ticks(view.from, view.to, (view.width - LEFT) / 80), new Set(plan.pinned)];
  pen.scale(scale, scale);
  marks.forEach(([time]) => line(pen, time, GRID, 1));
  const last = Math.min(view.rows.length - 1, view.rowAt(view.height));
  for (let number = Math.max(0, view.rowAt(TOP)); number <= last; number += 1) paintRow(pen, view.rows[number], number, pinned);
  line(pen, state.orders.get(state.order)?.due ?? null, INK, 1);
  line(pen, plan.now ?? plan.span[0], RED, 2);
  const share = (view.height - TOP) / (view.rows.length * view.rowHeight);
  pen.fillStyle = "#7b8794";
  if (share < 1) pen.fillRect(view.width - 5, TOP + view.scroll * share, 4, Math.max(8, (view.height - TOP) * share));
  paintAxis(pen, marks);
}

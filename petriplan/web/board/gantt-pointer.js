// The pointer on the chart: hover, select, pan, zoom, and drag a firing to another time or machine.

import { applyChange } from "./changes.js";
import { byId, guarded } from "./dom.js";
import { LEFT, TOP, view } from "./gantt-view.js";
import { select, state } from "./state.js";
import { forServer, snapped, timeText } from "./time.js";

const LEAST_DRAG = 4;

export function placeSelection(box, isDragged = false) {
  const marker = Object.assign(byId("selection"), { hidden: !box, className: isDragged ? "dragged" : "" });
  ["left", "top", "width", "height"].forEach((side, n) => box && marker.style.setProperty(side, `${box[n]}px`));
}

function showTip(text, x, y) {
  const tip = Object.assign(byId("tip"), { textContent: text, hidden: !text });
  tip.style.left = `${Math.max(0, Math.min(x + 12, view.width - tip.offsetWidth))}px`;
  tip.style.top = `${y > view.height - 70 ? y - 55 : y + 18}px`;
}

// Where a dragged bar would go. In the rows of orders, only its time can change.
function landing({ bar, row, x }, event) {
  const over = Math.max(0, Math.min(view.rows.length - 1, view.rowAt(event.offsetY)));
  const { now, span } = state.chart.plan;
  const start = Math.max(now ?? span[0], snapped(bar.start + (event.offsetX - x) * view.perPixel, view.perPixel));
  return { start, row: view.rows[row].order ? row : over };
}

const isInside = ({ offsetX: x, offsetY: y }) => x >= LEFT && x <= view.width && y >= TOP && y <= view.height;

function drag(grip, event) {
  if (!isInside(event)) {
    placeSelection(null);
    return showTip("Let go here to leave it where it was", event.offsetX, event.offsetY);
  }
  const { start, row } = landing(grip, event);
  placeSelection(view.boxOf({ start, end: start + grip.bar.end - grip.bar.start, layer: 0, layers: 1 }, row), true);
  return showTip(`${timeText(start)}\n${view.rows[row].name}`, event.offsetX, event.offsetY);
}

async function drop(grip, event) {
  if (!isInside(event)) return;
  const { start, row } = landing(grip, event);
  const [transition, order] = state.chart.plan.firings[grip.bar.number];
  await applyChange({ kind: "move", transition, order, start: forServer(start), to: view.rows[row].target ?? null });
}

export function listen(canvas, redraw, zoom) {
  let grip = null;
  canvas.onpointerdown = (event) => {
    grip = event.button ? null : { ...view.barAt(event.offsetX, event.offsetY), x: event.offsetX, y: event.offsetY };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const [x, y] = [event.offsetX, event.offsetY];
    if (!grip) {
      const bar = view.barAt(x, y)?.bar;
      canvas.style.cursor = bar ? "pointer" : "grab";
      showTip(bar ? `${bar.label}\n${timeText(bar.start)} – ${timeText(bar.end)}` : "", x, y);
    } else if ((grip.hasMoved ||= Math.hypot(x - grip.x, y - grip.y) >= LEAST_DRAG) && grip.bar) {
      drag(grip, event);
    } else if (grip.hasMoved) {
      view.pan(grip.x - x, grip.y - y);
      Object.assign(grip, { x, y });
      redraw();
    }
  };
  canvas.onpointerup = guarded(async (event) => {
    const held = grip;
    grip = null;
    showTip("");
    if (held && !held.hasMoved) select(held.bar?.order?.name ?? null, held.bar?.number ?? null);
    else if (held?.bar) await drop(held, event).finally(redraw);
  });
  canvas.onpointerleave = () => showTip("");
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(event.deltaY / 400), event.offsetX);
    else view.pan(event.shiftKey ? event.deltaX + event.deltaY : event.deltaX, event.shiftKey ? 0 : event.deltaY);
    redraw();
  }, { passive: false });
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !grip) return;
    grip = null;
    showTip("");
    redraw();
  });
}

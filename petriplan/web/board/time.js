// Times on the chart's axis. With a start date they are milliseconds on the local clock, which is written as UTC.

import { cellText } from "./dom.js";
import { state } from "./state.js";

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const STEPS = [1, 5, 15, 30, 60, 120, 240, 480, 1440, 2880, 10080, 20160, 40320, 131040, 524160].map((n) => n * MINUTE);
const A_MONDAY = 4 * DAY;
const UNITS = { s: 1000, min: MINUTE, h: 60 * MINUTE, d: DAY };

const isDated = () => state.chart.plan.dated;
const dayText = (x) => new Date(x).toUTCString().slice(0, 11).replace(",", "");
const clockText = (x) => new Date(x).toISOString().slice(11, 16);

export const timeText = (x) => (isDated() ? `${dayText(x)} ${clockText(x)}` : cellText(x));
// Write a date of an answer, which is on the shop's clock, without its zone.
export const dateText = (date) => timeText(Date.parse(`${date.slice(0, 19)}Z`));
export const forServer = (x) => (isDated() ? new Date(x).toISOString().slice(0, 16) : x);
export const hour = () => (isDated() ? UNITS.h : UNITS.h / UNITS[state.chart.unit]);

export function timeField(name, label, x) {
  const kind = isDated() ? { type: "datetime-local" } : { type: "number", step: "any", min: 0 };
  return { name, label: isDated() ? label : `${label} (${state.chart.unit})`, value: forServer(x), ...kind };
}

// Round to a step that suits the zoom: a few minutes, or a multiple of the net's own step.
export function snapped(x, perPixel) {
  const step = isDated() ? STEPS.slice(0, 5).findLast((size) => size <= 3 * perPixel) ?? MINUTE : state.chart.grid || 1;
  return Number((Math.round(x / step) * step).toPrecision(14));
}

export function lengthText(amount) {
  const minutes = Math.round((amount * UNITS[state.chart.unit]) / MINUTE);
  if (!state.chart.plan?.dated || !minutes) return `${cellText(amount)} ${state.chart.unit}`;
  const parts = [[Math.floor(minutes / 1440), "d"], [Math.floor(minutes / 60) % 24, "h"], [minutes < 1440 && minutes % 60, "min"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

// Return [x, label, is a day] for about so many marks.
export function ticks(from, to, count) {
  const rough = (to - from) / count;
  const round = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough)));
  const step = (isDated() ? [...STEPS, Math.ceil(rough / DAY) * DAY] : round).find((size) => size >= rough);
  const origin = isDated() ? A_MONDAY : 0;
  const marks = [];
  for (let n = Math.ceil((from - origin) / step); origin + n * step < to; n += 1) {
    const x = origin + n * step;
    const isDay = !isDated() || x % DAY === 0;
    marks.push([x, isDated() ? (isDay ? dayText : clockText)(x) : cellText(x), isDay]);
  }
  return marks;
}

export const cornerText = (x) => (isDated() ? new Date(x).toUTCString().slice(0, 16).replace(",", "") : state.chart.plan.axis);

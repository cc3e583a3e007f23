// Turn a plan into the chart's rows, by resource or by order, under the user's filters.

import { targetOf } from "./machines.js";
import { state } from "./state.js";

const STOCK_COLOUR = "#d0d0d0";

function barOf(number, until, layer = 0, layers = 1) {
  const [step, name, start, end] = state.chart.plan.firings[number];
  const order = state.orders.get(name);
  const label = name === null || step.includes(name) ? step : `${name} ${step}`;
  return { number, order, start, end, until: until ?? end, layer, layers, label, colour: order?.colour ?? STOCK_COLOUR };
}

function resourceRows({ resource }) {
  const { lanes, changeovers } = state.chart.plan;
  const byLane = Map.groupBy(changeovers, ([lane]) => lane);
  return lanes.filter((lane) => !resource || lane.resource === resource).map((lane) => ({
    name: lane.name,
    target: targetOf(lane),
    bars: lane.bars.map((bar) => barOf(...bar)),
    closed: lane.closed,
    down: lane.down,
    changeovers: byLane.get(lane.name) ?? [],
  }));
}

// Steps of one order that run at the same time lie above each other.
function layered(bars) {
  const ends = [];
  for (const bar of bars.sort((one, other) => one.start - other.start)) {
    const free = ends.findIndex((end) => end <= bar.start);
    bar.layer = free < 0 ? ends.length : free;
    ends[bar.layer] = bar.end;
  }
  return bars.map((bar) => Object.assign(bar, { layers: ends.length }));
}

function orderRows({ resource, onlyLate, words }, matches) {
  const there = resource && new Set(resourceRows({ resource }).flatMap((row) => row.bars.map((bar) => bar.order)));
  return [...state.orders.values()]
    .filter((order) => (order.isLate || !onlyLate) && (!there || there.has(order)))
    .map((order) => ({ name: order.name, order, bars: layered(order.firings.map((n) => barOf(n))), closed: [], down: [], changeovers: [] }))
    .filter((row) => !words || row.bars.some(matches));
}

// An order or a step that has the very name wins over those whose names only hold it.
function matcher(words) {
  const isNamed = (name) => name?.toLowerCase() === words;
  if ([...state.orders.keys()].some(isNamed)) return (bar) => isNamed(bar.order?.name);
  if (state.chart.plan.firings.some(([step]) => isNamed(step))) return (bar) => isNamed(state.chart.plan.firings[bar.number][0]);
  return (bar) => bar.label.toLowerCase().includes(words);
}

export function rowsFor(filters) {
  const matches = matcher(filters.words);
  const rows = filters.byOrder ? orderRows(filters, matches) : resourceRows(filters);
  for (const bar of rows.flatMap((row) => row.bars)) {
    bar.isFaded = (filters.onlyLate && !bar.order?.isLate) || (filters.words !== "" && !matches(bar));
  }
  return rows;
}

// The figures of a plan in a planner's words, each with its unit.

import { cellText } from "./dom.js";
import { state } from "./state.js";
import { lengthText, timeText } from "./time.js";

export const WORDS = {
  late_orders: "late orders", tardiness: "weighted lateness", max_lateness: "greatest lateness",
  makespan: "length of the plan", lead_time: "mean lead time", setup: "changeover time", cost: "cost",
};
const TIMES = ["tardiness", "max_lateness", "makespan", "lead_time", "setup", "earliness"];
const STATUSES = { optimal: "verified, proven best", feasible: "verified", infeasible: "none exists", unknown: "none found" };

export const statusText = (status) => STATUSES[status];
export const figureText = (key, value, unit) => (TIMES.includes(key) ? `${cellText(value)} ${unit}` : cellText(value));

const objective = () => state.chart?.objectives[0]?.[0] ?? "";
export const objectiveName = () => objective().replace(/[a-z_]+/g, (key) => WORDS[key] ?? key.replaceAll("_", " "));

export function objectiveText(value) {
  const isTime = objective().match(/[a-z_]+/g)?.every((key) => TIMES.includes(key));
  return isTime ? `${cellText(value)} ${state.chart.unit}` : cellText(value);
}

// Return pairs of a label and a text, and perhaps a class. The orders that cannot be made count among all.
export function headline() {
  const { chart: { plan, status, objectives, left_out: leftOut }, scenario: { metrics } } = state;
  const orders = [...state.orders.values()];
  const all = orders.filter((order) => order.done !== null).length + leftOut;
  const figures = [["plan", statusText(status)]];
  if (plan && leftOut > 0) figures.push(["not made", `${leftOut} of ${all}`, "bad"]);
  if (orders.some((order) => order.due !== null)) {
    figures.push(["late orders", `${metrics.late_orders} of ${all}`], ["latest by", lengthText(metrics.max_lateness)]);
  }
  if (plan) figures.push(["ends", timeText(plan.span[1])], [objectiveName(), objectiveText(objectives[0][1])]);
  return figures;
}

export const momentText = (date) => new Date(date).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

// What tells one printed page from another.
export const stampText = () => `plan ${state.scenario.run} of ${momentText(state.scenario.planned)}, printed ${momentText(Date.now())}`
  + (state.isOffline ? ". The server does not answer, so there may be a newer plan" : "");

// The scenario on show, and what is selected in it. The views listen for "scenario", "selection" and "tab".

import { get } from "./api.js";

export const state = {
  scenarios: [], scenario: null, chart: null, orders: new Map(), firing: null, order: null, tab: null, isOffline: false,
};
const events = new EventTarget();

export const on = (name, listener) => events.addEventListener(name, listener);
const announce = (name) => events.dispatchEvent(new Event(name));

// Each order by its name, with its dates, its colour and the numbers of its firings.
function ordersOf(plan) {
  const orders = new Map(plan?.orders.map(([name, due, deadline, done], n) => [name, {
    name, due, deadline, done, firings: [], colour: plan.palette[n % plan.palette.length], isLate: due !== null && done > due,
  }]));
  plan?.firings.forEach(([, order], number) => orders.get(order)?.firings.push(number));
  return orders;
}

export async function openScenario(id) {
  const scenarios = await get("scenarios");
  const scenario = scenarios.find((one) => one.id === id) ?? scenarios.at(-1) ?? null;
  const chart = scenario && (scenario.run === state.scenario?.run ? state.chart : await get(`runs/${scenario.run}/chart`));
  Object.assign(state, { scenarios, scenario, chart, orders: ordersOf(chart?.plan), firing: null, order: null });
  if (scenario) sessionStorage.setItem("scenario", scenario.id);
  announce("scenario");
}

export function select(order, firing = null) {
  Object.assign(state, { order, firing });
  announce("selection");
}

export function showTab(tab) {
  state.tab = tab;
  announce("tab");
}

export const runPath = (rest) => `runs/${state.scenario.run}/${rest}`;

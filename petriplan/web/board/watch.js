// Keep an open page up to date: with what other pages do to its scenario, and with the server's warming up.

import { get } from "./api.js";
import { byId, showAlert } from "./dom.js";
import { isBusy } from "./jobs.js";
import { openScenario, state } from "./state.js";

const PAUSE = 3000;

// Resolves to whether the page was out of date.
export async function catchUp() {
  const seen = state.scenario;
  const now = (await get("scenarios")).find(({ id }) => id === seen?.id);
  const isAlike = now?.version === seen?.version && now?.freeze === seen?.freeze;
  if (!seen || isAlike || isBusy() || byId("dialog").open || state.scenario !== seen) return false;
  await openScenario(seen.id);
  if (!now) showAlert(`${seen.name} was deleted elsewhere.`);
  else if (now.version !== seen.version) showAlert(`${seen.name} was changed elsewhere, and this page has caught up. Its last step is now: ${now.steps.at(-1).label}.`);
  return true;
}

async function look() {
  try {
    byId("warming").hidden = !(await get("status")).is_warming_up;
    await catchUp();
    state.isOffline = false;
  } catch (error) {
    state.isOffline = Boolean(error.isCut);
  }
}

export async function watchServer() {
  if (!document.hidden) await look();
  setTimeout(watchServer, PAUSE);
}

document.addEventListener("visibilitychange", () => document.hidden || look());

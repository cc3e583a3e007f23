// Start a job on the server, and follow it to its end.

import { get, post } from "./api.js";
import { byId, cellText, guarded, showAlert } from "./dom.js";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export const isBusy = () => !byId("job").hidden;

// Resolves to the job's outcome, and throws its error.
export async function outcomeOf(job, watch = () => {}) {
  for (let turn = 0; ; turn += 1) {
    await pause(Math.min(250, 60 + 10 * turn));
    const now = await get(`jobs/${job}?result=false`);
    if (now.state === "done") return now;
    if (now.state === "failed") throw Object.assign(new Error(now.error), { refused: now.refused });
    watch(now);
  }
}

// The same, with the best value so far on show and a button to stop.
export async function runJob(title, path, body) {
  if (isBusy()) throw new Error("Wait for the job that is running, or stop it.");
  showAlert("");
  byId("progress").textContent = `${title}…`;
  byId("job").hidden = false;
  try {
    const { job } = await post(path, body);
    byId("stop").onclick = guarded(() => post(`jobs/${job}/stop`));
    return await outcomeOf(job, ({ state, progress }) => {
      const best = (progress?.best ?? null) === null ? "" : ` Best so far: ${cellText(progress.best)}.`;
      const seconds = progress ? ` ${progress.seconds.toFixed(0)} s.` : "";
      byId("progress").textContent = state === "waiting" ? `${title}: waiting for a worker…` : `${title}…${seconds}${best}`;
    });
  } finally {
    byId("job").hidden = true;
  }
}

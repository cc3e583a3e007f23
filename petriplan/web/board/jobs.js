// Start a job on the server, and follow it to its end, even across a cut in the network.

import { get, post } from "./api.js";
import { byId, guarded, showAlert } from "./dom.js";
import { objectiveText } from "./figures.js";

const RETRY_PAUSE = 700;
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export const isBusy = () => !byId("job").hidden;

// Repeat a request that does no harm if it arrives twice, until the server answers.
export async function untilAnswered(request) {
  for (;;) {
    try {
      return await request();
    } catch (error) {
      if (!error.isCut) throw error;
      byId("progress").textContent = "The server does not answer. Trying again, to find out what has become of this…";
      await pause(RETRY_PAUSE);
    }
  }
}

// Resolves to the job's outcome, and throws its error.
export async function outcomeOf(job, watch = () => {}) {
  for (let turn = 0; ; turn += 1) {
    await pause(Math.min(250, 60 + 10 * turn));
    const now = await untilAnswered(() => get(`jobs/${job}?result=false`));
    if (now.state === "done") return now;
    if (now.state === "failed") throw Object.assign(new Error(now.error), { refused: now.refused });
    watch(now);
  }
}

// Show that something is under way, and let nothing else begin meanwhile.
export async function whileBusy(title, work) {
  if (isBusy()) throw new Error("Wait for the job that is running, or stop it.");
  showAlert("");
  byId("progress").textContent = `${title}…`;
  byId("stop").hidden = true;
  byId("job").hidden = false;
  try {
    return await work();
  } finally {
    byId("job").hidden = true;
  }
}

function progressText(title, { state, progress }) {
  if (state === "waiting") return `${title}: waiting for a worker…`;
  if (!progress) return `${title}…`;
  const best = progress.best === null ? "" : ` Best so far: ${objectiveText(progress.best)}.`;
  const tried = progress.bound === null && progress.evaluations > 0 ? ` ${progress.evaluations} tried.` : "";
  return `${title}… ${progress.seconds.toFixed(0)} s.${best}${tried}`;
}

// Send a job and follow it, with a button to stop. One that has its own name can be sent again.
export async function follow(title, path, body, onStop = () => {}) {
  const { job } = await (body.job ? untilAnswered(() => post(path, body)) : post(path, body));
  byId("stop").hidden = false;
  byId("stop").onclick = guarded(() => {
    onStop();
    return post(`jobs/${job}/stop`);
  });
  return outcomeOf(job, (now) => (byId("progress").textContent = progressText(title, now)));
}

export const runJob = (title, path, body, onStop) => whileBusy(title, () => follow(title, path, body, onStop));

export const newJobName = () => [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

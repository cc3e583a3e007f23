// Take files from the user, show how they were read, and plan them.

import { get, post } from "./api.js";
import { button, byId, element, fill, guarded, heading, list, paragraph, table } from "./dom.js";
import { runJob } from "./jobs.js";
import { openScenario, showTab } from "./state.js";

const MOST_BYTES = 50e6;
let chosen = [];

async function plan(net, seconds) {
  const body = { time_limit: seconds, scenario: net.replace(/\p{C}|\s/gu, " ").trim().slice(0, 200) || "plan" };
  await openScenario((await runJob("Planning", `nets/${encodeURIComponent(net)}/solve`, body)).scenario);
  showTab("plan");
}

export async function openRun({ id, net }) {
  await openScenario((await post("scenarios", { name: `${net.replace(/\p{C}|\s/gu, " ").slice(0, 180)}, run ${id}`, run: id })).id);
  showTab("plan");
}

function planner(net) {
  const seconds = element("input", { type: "number", min: 1, max: 3600, value: 10, ariaLabel: "Seconds", style: "width: 64px" });
  return element("span", {}, button("Plan it", guarded(() => plan(net, Number(seconds.value))), "main"), " for ", seconds, " s");
}

async function upload(files) {
  chosen = [...files];
  if (!chosen.length) return;
  showTab("files");
  const body = new FormData(byId("reading"));
  chosen.forEach((file) => body.append("files", file));
  try {
    if (chosen.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) throw new Error("An upload may have at most 50 MB.");
    const { net, orders, steps, resources, notes, replaced } = await runJob("Reading", "nets", body);
    fill("read", heading(`${net} has ${orders} orders, ${steps} steps and ${resources} resources`), planner(net),
      replaced && paragraph("It takes the place of the stored data of that name. Earlier plans stay as they are."),
      notes.length > 0 ? [heading("How it was read"), list(notes)] : paragraph("Every table and column was read under its own name."));
  } catch (error) {
    fill("read", heading("This could not be read, and nothing was stored"), Object.assign(list(error.message.split("\n")), { className: "bad" }));
  }
  await showFiles();
}

export async function showFiles() {
  const [nets, runs] = [await get("nets"), await get("runs")];
  const rows = nets.map(({ name, orders }) => {
    const last = runs.findLast((run) => run.net === name);
    return [name, orders, planner(name), last && button(`Open run ${last.id}`, guarded(() => openRun(last)))];
  });
  fill("stored", rows.length > 0 && [heading("Stored data"), table([["name", "orders", "", ""], ...rows])]);
}

byId("picker").onchange = guarded(({ target }) => upload(target.files).finally(() => (target.value = "")));
byId("reading").onchange = guarded(() => upload(chosen));
byId("reading").onsubmit = (event) => event.preventDefault();
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", guarded((event) => {
  event.preventDefault();
  return upload(event.dataTransfer.files);
}));

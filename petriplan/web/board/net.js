// For modellers: the net's text beside its drawing, with errors at their lines.

import { getText, post } from "./api.js";
import { applyChange } from "./changes.js";
import { ask } from "./dialog.js";
import { byId, element, fill, guarded, link, list, paragraph } from "./dom.js";
import { draftOf, keepDraft, merged, withCommentsOf } from "./drafts.js";
import { state } from "./state.js";

const TYPING_PAUSE = 400;
const LINE_HEIGHT = 18;
const LONGEST_CHECKED = 500_000;
const text = byId("text");
let timer = null;
let owner = null;
let isPlanning = false;

function numberLines(faulty = []) {
  const numbers = text.value.split("\n").map((_, n) => `${n + 1}\n`);
  const parts = [];
  let next = 0;
  for (const line of [...new Set(faulty)].filter(Boolean).sort((a, b) => a - b)) {
    parts.push(numbers.slice(next, line - 1).join(""), element("mark", {}, numbers[line - 1]));
    next = line;
  }
  fill("numbers", parts, numbers.slice(next).join(""));
  byId("numbers").scrollTop = text.scrollTop;
}

function goTo(line) {
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, own) => sum + own.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  text.scrollTop = (line - 5) * LINE_HEIGHT;
}

async function check() {
  const sent = text.value;
  const { svg, errors } = sent.length > LONGEST_CHECKED ? { errors: [] } : await post("drawings", { text: sent });
  if (sent !== text.value) return;
  numberLines(errors.map(({ line }) => line));
  fill("errors", errors.map(({ line, message }) => element("li", {}, link(line ? `Line ${line}: ${message}` : message, () => line && goTo(line)))));
  const picture = svg && element("img", { alt: "The net", onclick: () => picture.classList.toggle("whole"), src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  if (!errors.length) fill("drawing", picture || paragraph("This net is too large to draw.", "hint"));
}

const textOf = (run) => getText(`runs/${run}/export.petri`);

// Return the text on screen if it is not that of the plan, and else null.
export const editedText = () => (owner && draftOf(owner)?.isPlanned === false ? text.value : null);

// Bring a draft up to the scenario's last step. One that is planned and cannot follow still keeps its comments.
async function caughtUp(draft, { run }) {
  if (draft.run === run) return draft;
  const [before, after] = await Promise.all([draft.run, run].map(textOf));
  const followed = merged(draft.text, before, after) ?? (draft.isPlanned ? withCommentsOf(draft.text, after) : null);
  return followed === null ? draft : { ...draft, text: followed, run };
}

export async function showNet() {
  if (isPlanning) return;
  const { scenario } = state;
  const typed = draftOf(scenario);
  const planned = scenario.effects?.text && { text: scenario.effects.text, run: scenario.run, isPlanned: true };
  const known = typed?.isPlanned === false ? typed : planned || typed;
  const draft = known ? await caughtUp(known, scenario) : { text: await textOf(scenario.run) };
  if (state.scenario.run !== scenario.run) return;
  if (draftOf(scenario)?.text !== typed?.text) return await showNet(); // More was typed meanwhile.
  if (known) keepDraft(scenario, draft);
  if (text.value !== draft.text) text.value = draft.text;
  owner = scenario;
  byId("discard").hidden = editedText() === null;
  await check();
}

function stepsSince(run) {
  const { steps } = state.scenario;
  const at = steps.findIndex((step) => step.run === run);
  return at < 0 ? ["The step that this text was made from has been undone."] : steps.slice(at + 1).map((step) => step.label);
}

async function planText() {
  await showNet();
  const [scenario, sent, from] = [state.scenario, text.value, draftOf(state.scenario)?.run ?? state.scenario.run];
  const warning = [paragraph("You have changed lines that these steps have changed too. Planning your text drops them:"), list(stepsSince(from))];
  if (from !== scenario.run && !(await ask("This text is older than the scenario", [], "Plan it all the same", warning))) return;
  isPlanning = true; // The new step is this very text, which must not be merged into itself.
  try {
    await applyChange({ kind: "text", text: sent });
    const { id, run } = state.scenario;
    if (id === scenario.id) keepDraft(state.scenario, { text: text.value, run, isPlanned: text.value === sent });
  } finally {
    isPlanning = false;
    await showNet();
  }
}

text.onscroll = () => (byId("numbers").scrollTop = text.scrollTop);
text.oninput = () => {
  keepDraft(owner, { text: text.value, run: draftOf(owner)?.run ?? owner.run, isPlanned: false });
  byId("discard").hidden = false;
  clearTimeout(timer);
  timer = setTimeout(guarded(check), TYPING_PAUSE);
};
byId("apply").onclick = guarded(planText);
byId("discard").onclick = guarded(async () => {
  keepDraft(owner, { text: await textOf(owner.run), run: owner.run, isPlanned: true });
  await showNet();
});

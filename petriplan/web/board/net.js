// For modellers: the net's text beside its drawing, with errors at their lines.

import { getText, post } from "./api.js";
import { applyChange } from "./changes.js";
import { byId, element, fill, guarded, link, paragraph } from "./dom.js";
import { runPath, state } from "./state.js";

const TYPING_PAUSE = 400;
const LINE_HEIGHT = 18;
const LONGEST_CHECKED = 500_000;
const text = byId("text");
const drafts = new Map();
let timer = null;
let owner = null;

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

// What was typed and not yet planned is kept, even if the scenario changes meanwhile.
export async function showNet() {
  const { id, run } = state.scenario;
  const draft = drafts.get(id);
  text.value = draft?.text ?? (await getText(runPath("export.petri")));
  owner = { id, run: draft?.run ?? run };
  await check();
}

text.onscroll = () => (byId("numbers").scrollTop = text.scrollTop);
text.oninput = () => {
  drafts.set(owner.id, { text: text.value, run: owner.run });
  clearTimeout(timer);
  timer = setTimeout(guarded(check), TYPING_PAUSE);
};
byId("apply").onclick = guarded(async () => {
  const { id, run, steps } = state.scenario;
  if (owner.run !== run) {
    owner.run = run;
    throw new Error(`This text is from before the step "${steps.at(-1).label}". Press again to plan it all the same, which drops that step's change.`);
  }
  await applyChange({ kind: "text", text: text.value });
  drafts.delete(id);
  await showNet();
});

// The panel beside the chart: the selected order's chain and waits, or else what the last change did.

import { get } from "./api.js";
import { applyChange, askForChange } from "./changes.js";
import { button, cellText, counted, element, fill, guarded, heading, link, list, paragraph, table } from "./dom.js";
import { objectiveName, objectiveText } from "./figures.js";
import { differenceTable } from "./preview.js";
import { on, runPath, select, state } from "./state.js";
import { timeText } from "./time.js";

const MOST_NAMES = 30;

function orderLinks(title, names, className) {
  const links = names.slice(0, MOST_NAMES).flatMap((name) => [link(name, () => select(name)), " "]);
  return names.length > 0 && element("p", { className }, `${title} (${names.length}): `, links, names.length > MOST_NAMES && "…");
}

function gainText({ gain, luck }) {
  const amount = `${objectiveText(Math.abs(gain))} of ${objectiveName()}`;
  const own = gain === 0 ? "This change gains nothing." : `This change ${gain > 0 ? "gains" : "costs"} ${amount}.`;
  return luck > 0 ? `${own} Another ${objectiveText(luck)} comes from the longer search, and can be had without it.` : own;
}

function effectsOf({ steps, effects }) {
  return effects ? [
    heading(steps.at(-1).label),
    effects.gain !== undefined && paragraph(gainText(effects)),
    paragraph(`${effects.moved} of ${effects.firings} steps moved, and ${effects.resequenced} of them to another machine or turn.`),
    orderLinks("Now late", effects.newly_late, "bad") || paragraph("No order has become late."),
    orderLinks("No longer late", effects.no_longer_late, "good"),
    effects.differences && element("details", {},
      element("summary", {}, `${counted(effects.differences.length - 1, "change")} in the data`), differenceTable(effects.differences)),
    effects.moved > 0 && table(effects.moves.map(([order, step, ...times], n) =>
      [n && order !== null && !step.includes(order) ? `${order} ${step}` : step, ...times.map((time) => time?.replace(/^\w+ \d{4}-/, ""))])),
  ] : [];
}

function answerOf(answer) {
  return Object.entries(answer ?? {}).flatMap(([key, value]) => (value?.[0]?.constructor === Object
    ? [heading(key), table([Object.keys(value[0]), ...value.map(Object.values)])]
    : paragraph(`${key.replaceAll("_", " ")}: ${cellText(value)}`)));
}

const lateRow = ({ name, due, done }) => [link(name, () => select(name)), timeText(due), timeText(done)];

function showOverview() {
  const { notes, plan, answer, status } = state.chart;
  const late = [...state.orders.values()].filter((order) => order.isLate).sort((a, b) => b.done - b.due - (a.done - a.due));
  fill(
    "details",
    !plan && heading(status === "infeasible" ? "There is no plan" : "No plan was found in the time"),
    effectsOf(state.scenario),
    late.length > 0 && [heading("Late orders"), table([["order", "due", "complete"], ...late.slice(0, MOST_NAMES).map(lateRow)])],
    answerOf(answer),
    notes.length > 0 && [heading("Notes"), list(notes)],
    plan && paragraph("Click a bar to see its order, and why that waited.", "hint"),
  );
}

function firingOf(number) {
  const [transition, order, start, end, by] = state.chart.plan.firings[number];
  const hasBegun = start < (state.chart.plan.now ?? -Infinity);
  const unpin = guarded(() => applyChange({ kind: "unpin", transition, order }));
  return [
    heading(transition),
    paragraph(`${timeText(start)} – ${timeText(end)}${by.length ? `, by ${by.join(", ")}` : ""}`),
    element("div", { className: "tools" },
      !hasBegun && button("Move…", guarded(() => askForChange("move"))), state.chart.plan.pinned.includes(number) && button("Unpin", unpin)),
  ];
}

async function showSelection() {
  const { firing, order: name, chart } = state;
  const order = state.orders.get(name);
  const story = element("div", { id: "story" }, paragraph("Finding the reasons…", "hint"));
  const chain = (order?.firings ?? []).map((number) => [number, ...chart.plan.firings[number]]).sort((a, b) => a[3] - b[3]);
  const brief = (step) => (step.startsWith(`${name}: `) ? step.slice(name.length + 2) : step);
  fill("details", firing !== null && firingOf(firing), order && [
    heading(`Order ${name}`),
    paragraph([order.due !== null && `Due ${timeText(order.due)}.`, order.done === null ? "Left out." : `Complete ${timeText(order.done)}.`]
      .filter(Boolean).join(" ")),
    story,
    heading("Its steps"),
    table([["step", "start"], ...chain.map(([number, step, , start]) => [link(brief(step), () => select(name, number)), timeText(start)])]),
  ]);
  if (!order) return;
  const { late, why, waits } = await get(runPath(`waits?order=${encodeURIComponent(name)}`));
  const lines = waits.slice(1).map(([step, , length, cause]) => `${brief(step)} waits ${length}: ${cause}`);
  const verdict = late ? paragraph(`It is ${late} late: ${why}.`, "bad") : paragraph("It is not late.", "good");
  story.replaceChildren(verdict, element("details", { open: lines.length < 9 }, element("summary", {}, counted(lines.length, "wait")), list(lines)));
}

const show = guarded(() => state.chart && (state.firing === null && state.order === null ? showOverview() : showSelection()));
on("scenario", show);
on("selection", show);

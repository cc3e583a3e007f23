"use strict";
// Names go into the page as text nodes, and into Plotly through `plain`, since it reads some HTML in labels.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const plan = data.plan;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const MOST_LABELS = 300;
const MOST_LINES = 20;
const SHORT = 24;
const timeCharts = [];
let time = plan?.span[0];

const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const rounded = (number) => number.toLocaleString("en", { maximumFractionDigits: 2 });
const onAxis = (x) => (plan.dated ? new Date(x).toISOString().slice(0, 23) : x);
const inWords = (x) => (plan.dated ? new Date(x).toUTCString().slice(0, 22) : rounded(x));

// Plotly shortens a date to as little as its day.
function fromAxis(x) {
  if (!plan.dated) return x;
  const [day, clock = "00:00"] = x.split(/[ T]/);
  return Date.parse(`${day}T${clock.padEnd(5, ":00")}Z`);
}

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function cellText(value) {
  if (value === null || value === undefined) return "–";
  if (Array.isArray(value)) return value.map(cellText).join(", ");
  if (typeof value === "object") return Object.entries(value).map(([k, v]) => `${k} ${cellText(v)}`).join(", ");
  return typeof value === "number" ? rounded(value) : String(value);
}

function addTable(parent, rows) {
  const table = add(parent, "table");
  const keys = Object.keys(rows[0]);
  const isNumber = keys.map((key) => rows.some((row) => typeof row[key] === "number"));
  const addRow = (tag, texts) => {
    const line = add(table, "tr");
    texts.forEach((text, n) => {
      add(line, tag, text).className = isNumber[n] ? "number" : text.length <= SHORT ? "short" : "";
    });
  };
  addRow("th", keys.map((key) => key.replaceAll("_", " ")));
  rows.forEach((row) => addRow("td", keys.map((key) => cellText(row[key]))));
}

function showHeadline() {
  for (const [label, value, unit] of data.figures) {
    const figure = add(byId("figures"), "div");
    add(figure, "dt", label);
    add(figure, "dd", `${cellText(value)} ${unit}`.trim());
  }
  data.notes.forEach((note) => add(byId("notes"), "li", note));
}

function showAnswer() {
  byId("template").hidden = false;
  if (data.picture) Object.assign(byId("picture"), { src: data.picture, hidden: false });
  for (const [key, value] of Object.entries(data.answer)) {
    if (Array.isArray(value) && value[0]?.constructor === Object) addTable(byId("answer"), value);
    else add(byId("answer"), "div", `${key.replaceAll("_", " ")}: ${cellText(value)}`);
  }
}

function addRows(parent, [header, ...rows]) {
  addTable(parent, rows.map((row) => Object.fromEntries(header.map((key, n) => [key, row[n]]))));
}

// A table is only built when it is opened, since a factory's dispatch lists are long.
function addFolded(parent, title, table, open) {
  const details = add(parent, "details");
  add(details, "summary", `${title} (${table.length - 1})`);
  const fill = () => details.children.length === 1 && addRows(add(details, "div"), table);
  details.addEventListener("toggle", fill);
  if (open) fill();
  details.open = open;
}

function showTables() {
  byId("net").parentElement.hidden = data.is_for_planners;
  add(byId("tables"), "h2", "Orders, load and materials");
  for (const [name, table] of data.tables) if (table.length > 1) addFolded(byId("tables"), name, table, name !== "load");
  if (data.dispatch.length) add(byId("tables"), "h2", "Dispatch lists");
  for (const [name, table] of data.dispatch) addFolded(byId("tables"), name, table, false);
}

// ---- Charts over the plan's time

function wholeRange() {
  const [begin, end] = plan.span;
  const dates = plan.orders.flatMap(([, due, deadline]) => [due, deadline]);
  const last = dates.reduce((most, x) => (x !== null && x < end + (end - begin) / 4 ? Math.max(most, x) : most), end);
  return [begin - (last - begin) / 100, last + (last - begin) / 100].map(onAxis);
}

async function drawOverTime(chart, traces, layout) {
  const range = chart.layout?.xaxis.range ?? wholeRange();
  const xaxis = { type: plan.dated ? "date" : "linear", range, title: { text: plain(plan.axis) }, zeroline: false };
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  await Plotly.react(chart, traces, { margin: { l: 150, r: 10, t: 30, b: 50 }, xaxis, legend, ...layout }, CONFIG);
  if (timeCharts.includes(chart)) return;
  timeCharts.push(chart);
  add(chart, "div").className = "cursor";
  chart.on("plotly_afterplot", moveCursors);
  chart.on("plotly_relayout", () => shareZoom(chart));
}

function shareZoom(source) {
  const range = source.layout.xaxis.range;
  for (const chart of timeCharts) {
    if (String(chart.layout.xaxis.range) !== String(range)) Plotly.relayout(chart, { "xaxis.range": [...range] });
  }
}

function moveCursors() {
  for (const chart of timeCharts) {
    const [from, to] = chart.layout.xaxis.range.map(fromAxis);
    const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
    const frame = chart.getBoundingClientRect();
    const share = (time - from) / (to - from);
    const cursor = chart.querySelector(".cursor");
    cursor.hidden = !(share >= 0 && share <= 1);
    const left = area.left - frame.left + share * area.width;
    Object.assign(cursor.style, { left: `${left}px`, top: `${area.top - frame.top}px`, height: `${area.height}px` });
  }
}

// Each bar is [row, begin, end, colour, hover text, label].
function barTrace(bars, width, more = {}) {
  const column = (n) => bars.map((bar) => bar[n]);
  return {
    type: "bar", orientation: "h", width, showlegend: false, hoverinfo: "text", hovertext: column(4),
    y: column(0), base: column(1).map(onAxis), x: bars.map(([, begin, end]) => Math.max(0, end - begin)),
    customdata: column(1), marker: { color: column(3), line: { color: "#444", width: more.text ? 0.5 : 0 } }, ...more,
  };
}

// Each mark is [row, time, hover text].
function markTrace(name, symbol, color, marks) {
  return {
    type: "scatter", mode: "markers", name, marker: { symbol, color, size: 8 }, hoverinfo: "text", cliponaxis: true,
    y: marks.map((mark) => mark[0]), x: marks.map((mark) => onAxis(mark[1])), hovertext: marks.map((mark) => mark[2]),
  };
}

const labelOf = ([step, order]) => (order === null || step.startsWith(`${order}: `) ? step : `${order} ${step}`);

function drawGantt() {
  const byOrder = document.querySelector("[name=rows]:checked").value === "order";
  const orderNumber = new Map(plan.orders.map(([name], n) => [name, n]));
  const names = [];
  const rows = new Map();
  const row = (kind, name) => {
    if (!rows.has(kind + name)) rows.set(kind + name, names.push(name) - 1);
    return rows.get(kind + name);
  };
  const bar = (y, [step, order, start, end, by], label) => {
    const colour = order === null ? "#d0d0d0" : plan.palette[orderNumber.get(order) % plan.palette.length];
    const lines = [`<b>${plain(step)}</b>`, order && `order ${plain(order)}`, by.length && `by ${plain(by.join(", "))}`];
    return [y, start, end, colour, [...lines, `${inWords(start)} – ${inWords(end)}`].filter(Boolean).join("<br>"), label];
  };
  const supplies = plan.supplies.map(([place, x, count]) => [row("s", place), x, `${count} ${plain(place)}<br>${inWords(x)}`]);
  const [work, held, closed] = [[], [], []];
  if (byOrder) {
    plan.orders.forEach(([name]) => row("o", name));
    plan.firings.forEach((f) => work.push(bar(f[1] === null ? row("", "to stock") : row("o", f[1]), f, plain(f[0]))));
  }
  for (const lane of byOrder ? [] : plan.lanes) {
    const y = row("l", lane.name);
    lane.closed.forEach(([begin, end]) => closed.push([y, begin, end, "rgba(226, 226, 226, 0.62)"]));
    for (const [number, until, layer, layers] of lane.bars) {
      const firing = plan.firings[number];
      const middle = y + 0.8 * ((layer + 0.5) / layers - 0.5);
      work.push([...bar(middle, firing, plain(labelOf(firing))), 0.8 / layers]);
      if (until > firing[3]) held.push([y, firing[3], until, work.at(-1)[3], `held after ${plain(firing[0])}`]);
    }
  }
  for (const [lane, begin, end] of byOrder ? [] : plan.changeovers) held.push([row("l", lane), begin, end, "#000", "changeover"]);
  const dates = (column, word) => plan.orders.filter((order) => order[column] !== null).map((order) => [
    byOrder ? row("o", order[0]) : row("", "due dates"), order[column],
    `${plain(order[0])}: ${word} ${inWords(order[column])}<br>${order[3] === null ? "left out" : `complete ${inWords(order[3])}`}`, order[3] > order[column],
  ]);
  const dues = dates(1, "due");
  const labels = { text: work.length <= MOST_LABELS ? work.map((one) => one[5]) : [], textposition: "inside", textangle: 0 };
  const traces = [
    barTrace(held, 0.25),
    barTrace(work, work.map((one) => one[6] ?? 0.8), { ...labels, insidetextanchor: "middle", textfont: { color: "#222", size: 11 } }),
    barTrace(closed, 1, { name: "closed", showlegend: true, hoverinfo: "skip" }),
    markTrace("instant step", "line-ns-open", "#444", work.filter((one) => one[1] === one[2]).map((one) => [one[0], one[1], one[4]])),
    markTrace("supply", "triangle-down", "#555", supplies),
    markTrace("due", "diamond", "#222", dues.filter((due) => !due[3])),
    markTrace("due, and late", "diamond", "#c62828", dues.filter((due) => due[3])),
    markTrace("deadline", "x", "#222", dates(2, "deadline")),
  ];
  const every = Math.ceil(names.length / 50);
  const ticks = names.map((_, n) => n).filter((n) => n % every === 0);
  const yaxis = {
    range: [names.length - 0.4, -0.6], fixedrange: every === 1, showgrid: false, zeroline: false,
    tickvals: ticks, ticktext: ticks.map((n) => plain(names[n].length > 22 ? `${names[n].slice(0, 21)}…` : names[n])),
  };
  const now = { type: "line", x0: onAxis(plan.now), x1: onAxis(plan.now), yref: "paper", y0: 0, y1: 1, line: { color: "#c62828", width: 1 } };
  const height = 90 + Math.max(60, Math.min(30 * names.length, 780));
  const layout = { height, yaxis, barmode: "overlay", uniformtext: { mode: "hide", minsize: 9 }, shapes: plan.now ? [now] : [] };
  byId("gantt").style.height = `${height}px`;
  return drawOverTime(byId("gantt"), traces.filter((trace) => trace.x.length), { ...layout, showlegend: true, hovermode: "closest" });
}

function drawStock() {
  const stocks = plan.places.filter((place) => place.kind === "stock" && place.tokens[0].length > 1).slice(0, 10 * MOST_LINES);
  byId("stock").parentElement.hidden = !stocks.length;
  const traces = stocks.map(({ name, tokens: [xs, ys] }, n) => ({
    name: plain(name), x: [...xs, Math.max(xs.at(-1), plan.span[1])].map(onAxis), y: [...ys, ys.at(-1)],
    mode: "lines", line: { shape: "hv", width: 1.5 }, visible: n < MOST_LINES || "legendonly",
  }));
  const yaxis = { title: { text: "in stock" }, rangemode: "tozero", fixedrange: true };
  return stocks.length && drawOverTime(byId("stock"), traces, { height: 260, yaxis, showlegend: true });
}

// A band for each resource, filled as far as it is in use.
function drawUse() {
  const resources = plan.resources.filter((resource) => resource.count).slice(0, 3 * MOST_LINES);
  byId("use").parentElement.hidden = !resources.length;
  const traces = resources.map(({ name, count, use: [xs, ys] }, n) => ({
    x: [xs[0], ...xs, xs.at(-1)].map(onAxis), y: [0, ...ys, 0].map((y) => n + 0.4 - (0.8 * y) / count),
    hovertext: [0, ...ys, 0].map((y) => `${plain(name)}: ${y} of ${count} in use`), hoverinfo: "text", hoveron: "points",
    mode: "lines", line: { shape: "hv", width: 0 }, fill: "toself", fillcolor: "#7eb0d5",
  }));
  const yaxis = {
    range: [resources.length - 0.5, -0.5], fixedrange: true, showgrid: false, zeroline: false, tickvals: resources.map((_, n) => n),
    ticktext: resources.map(({ name, share }) => `${plain(name.slice(0, 16))} ${Math.round(100 * share)}%`),
  };
  const height = 80 + Math.min(34 * resources.length, 800);
  return resources.length && drawOverTime(byId("use"), traces, { height, yaxis, showlegend: false });
}

// ---- The marking

function valueAt([xs, ys], x) {
  let [low, high] = [0, xs.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return ys[low];
}

function setTime(x) {
  const [begin, end] = plan.span;
  time = Math.min(end, Math.max(begin, x));
  byId("slider").value = (1000 * (time - begin)) / (end - begin);
  byId("clock").textContent = inWords(time);
  const marked = [];
  plan.places.forEach((place, n) => {
    const tokens = valueAt(place.tokens, time);
    const node = byId(`p${n}`);
    if (tokens) marked.push(`${place.name}: ${tokens}`);
    if (!node) return;
    node.querySelector("text:last-of-type").textContent = `● ${tokens}`;
    node.classList.toggle("marked", tokens > 0);
    node.classList.toggle("empty", tokens === 0);
  });
  plan.running.forEach(([n, firings]) => byId(`t${n}`)?.classList.toggle("running", valueAt(firings, time) > 0));
  byId("marking").textContent = marked.join(" · ") || "No place holds a token.";
  moveCursors();
}

function togglePlay() {
  const button = byId("play");
  const [begin, end] = plan.span;
  let last = performance.now();
  const advance = (now) => {
    if (button.textContent !== "Pause") return;
    setTime(time + ((end - begin) * Math.max(0, now - last)) / 20000);
    last = now;
    if (time < end) requestAnimationFrame(advance);
    else button.textContent = "Play";
  };
  button.textContent = button.textContent === "Play" ? "Pause" : "Play";
  if (time >= end) setTime(begin);
  requestAnimationFrame(advance);
}

// Shrink the net to the page, but not so far that its names cannot be read.
function fitNet() {
  const svg = byId("net").querySelector("svg");
  if (!svg) return;
  const { width, height } = svg.viewBox.baseVal;
  const scale = Math.min(1.33, Math.max(0.7, Math.min(byId("net").clientWidth / width, (0.74 * innerHeight) / height)));
  Object.assign(svg.style, { width: `${scale * width}px`, height: `${scale * height}px` });
  svg.querySelectorAll("title").forEach((title) => title.remove());
}

async function showPlan() {
  const [begin, end] = plan.span;
  byId("plan").hidden = false;
  fitNet();
  await drawGantt();
  await drawStock();
  await drawUse();
  byId("gantt").on("plotly_click", ({ points }) => points[0].customdata !== undefined && setTime(points[0].customdata));
  document.querySelectorAll("[name=rows]").forEach((choice) => choice.addEventListener("change", drawGantt));
  byId("slider").addEventListener("input", (event) => setTime(begin + ((end - begin) * event.target.value) / 1000));
  byId("play").addEventListener("click", togglePlay);
  setTime(plan.now ?? begin);
}

// ---- A comparison

async function showStudy({ summaries, runs }) {
  byId("study").hidden = false;
  addTable(byId("summaries"), summaries.map((row) => ({ ...row, gap: row.gap === null ? null : `${rounded(100 * row.gap)}%` })));
  const methods = [...new Set(runs.map((run) => run[1]))];
  const colours = ["#1565c0", "#ef6c00", "#2e7d32", "#c62828", "#6a1b9a", "#00838f", "#5d4037"];
  for (const net of new Set(runs.map((run) => run[0]))) {
    const own = runs.filter((run) => run[0] === net && run[3].length);
    const traces = own.map(([, method, seed, history, seconds], n) => ({
      x: [...history.map((point) => point[0]), seconds], y: [...history, history.at(-1)].map((point) => point[1]),
      name: plain(method), legendgroup: method, showlegend: own[n - 1]?.[1] !== method, hovertext: `seed ${seed}`,
      mode: "lines+markers", marker: { size: 4 }, line: { shape: "hv", color: colours[methods.indexOf(method) % colours.length] },
    }));
    const axes = { xaxis: { type: "log", title: { text: "seconds" } }, yaxis: { title: { text: plain(own[0]?.[5] ?? "") } } };
    const layout = { title: { text: plain(net), font: { size: 14 } }, height: 340, margin: { t: 40, r: 10 }, showlegend: true };
    if (own.length) await Plotly.newPlot(add(byId("curves"), "div"), traces, { ...layout, ...axes }, CONFIG);
  }
}

(async () => {
  showHeadline();
  if (data.answer) showAnswer();
  if (data.tables) showTables();
  if (plan) await showPlan();
  if (data.study) await showStudy(data.study);
  document.body.dataset.ready = "true";
})();

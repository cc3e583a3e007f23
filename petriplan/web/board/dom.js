// Build the page from nodes. Text is only ever set as text, so no name can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

export const button = (text, onclick, className = "") => element("button", { type: "button", onclick, className }, text);
export const link = (text, onclick) => button(text, onclick, "link");
export const heading = (text) => element("h2", {}, text);
export const paragraph = (text, className = "") => element("p", { className }, text);
export const list = (items) => element("ul", {}, items.map((item) => element("li", {}, item)));
export const option = (value, text = value) => element("option", { value }, text);

export function cellText(value) {
  if (value === null || value === undefined) return "";
  if (Array.isArray(value)) return value.map(cellText).join(", ");
  if (typeof value === "object") return Object.entries(value).map(([key, own]) => `${key} ${cellText(own)}`).join(", ");
  return typeof value === "number" ? value.toLocaleString("en", { maximumFractionDigits: 2 }) : String(value);
}

export const counted = (count, noun) => `${cellText(count)} ${noun}${count === 1 ? "" : "s"}`;

// The first row is the header, and a cell may be a node. Columns with nothing in them are left out.
export function table([header, ...rows]) {
  const columns = header.map((_, n) => n).filter((n) => !rows.length || rows.some((row) => (row[n] ?? "") !== ""));
  const classes = header.map((_, n) => {
    if (rows.some((row) => typeof row[n] === "number")) return "number";
    return rows.every((row) => typeof row[n] !== "string" || row[n].length <= 22) ? "short" : "";
  });
  const line = (tag, row) => element("tr", {}, columns.map((n) =>
    element(tag, { className: classes[n] }, row[n] instanceof Node ? row[n] : cellText(row[n]))));
  const body = element("tbody");
  rows.forEach((row) => body.append(line("td", row)));
  return element("table", {}, element("thead", {}, line("th", header)), body);
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat().filter(Boolean));
}

export function showAlert(message) {
  byId("message").textContent = message;
  byId("alert").hidden = !message;
}

// Wrap a handler, so that what goes wrong is told to the user.
export const guarded = (handler) => async (...given) => {
  try {
    await handler(...given);
  } catch (error) {
    showAlert(error.message);
  }
};

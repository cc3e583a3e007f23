// The load of each resource by day, against its open time.

import { get } from "./api.js";
import { cellText, element, fill, paragraph } from "./dom.js";
import { runPath } from "./state.js";

const COLUMNS = 16;

function cellOf([, , work, open, share]) {
  if (share === null) return element("td", {}, "–");
  const cell = element("td", {}, `${share}%`, element("small", {}, `${cellText(Math.round(10 * work) / 10)} / ${cellText(open)}`));
  cell.style.background = share >= 95 ? "#f6b3ac" : `hsl(208 70% ${98 - 0.26 * share}%)`;
  return cell;
}

export async function showLoad() {
  const [{ rows: [header, ...rows] }] = await get(runPath("tables/load"));
  const byResource = [...Map.groupBy(rows, ([resource]) => resource)];
  const tables = [];
  for (let first = 0; first < (byResource[0]?.[1].length ?? 0); first += COLUMNS) {
    const part = (days) => days.slice(first, first + COLUMNS);
    const days = part(byResource[0][1]).map(([, day]) => element("th", {}, day.replace(/ \d{4}-/, "\n")));
    tables.push(element("table", {}, element("tr", {}, element("th"), days),
      byResource.map(([name, own]) => element("tr", {}, element("td", {}, name), part(own).map(cellOf)))));
  }
  fill("load", paragraph(`Each cell shows ${header[2]} / ${header[3]}. Changeovers count as work. Red is 95% or more.`), tables);
}

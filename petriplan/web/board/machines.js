// The machines and people by the names that the chart, the dialogs and the lists all use.

import { state } from "./state.js";

// Return what a change calls the machine of a lane.
export const targetOf = (lane) => (Object.hasOwn(state.chart.members, lane.name) ? lane.name : lane.resource);

// Return the choices of a dialog: each single machine or person, and after those their resource as a whole.
export function machines(whole) {
  const byResource = Map.groupBy(Object.keys(state.chart.members), (name) => state.chart.members[name]);
  return Object.keys(state.chart.resources).flatMap((name) =>
    (byResource.has(name) ? [...byResource.get(name), [name, whole + name]] : [name]));
}

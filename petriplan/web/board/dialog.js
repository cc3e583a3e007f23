// Ask for a few values in a dialog.

import { button, byId, element, fill, heading, option } from "./dom.js";

// A field has a name and a label, and perhaps `choices`, `suggestions` or the properties of an input.
function control({ name, label, choices, suggestions, ...properties }) {
  if (choices) {
    const select = element("select", { name }, choices.map((choice) => option(...[choice].flat())));
    select.value = properties.value ?? select.value;
    return element("label", {}, label, select);
  }
  const input = element("input", { name, required: true, autocomplete: "off", ...properties });
  if (suggestions) input.setAttribute("list", `${name}-list`);
  const known = suggestions && element("datalist", { id: `${name}-list` }, suggestions.map((text) => option(text)));
  return element("label", {}, label, input, known);
}

// Resolves to the values by name, or to null if the user cancels. `above` are nodes to show before the fields.
export function ask(title, fields, verb = "Apply", above = []) {
  const dialog = byId("dialog");
  return new Promise((resolve) => {
    const buttons = [element("button", { className: "main" }, verb), " ", button("Cancel", () => dialog.close())];
    const form = element("form", {}, heading(title), above, fields.map(control), buttons);
    form.onsubmit = (event) => {
      event.preventDefault();
      resolve(Object.fromEntries(new FormData(form)));
      dialog.close();
    };
    dialog.onclose = () => dialog.open || resolve(null);
    fill("dialog", form);
    dialog.showModal();
  });
}

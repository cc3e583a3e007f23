// Ask for a few values in a dialog.

import { button, byId, element, fill, heading, option, paragraph } from "./dom.js";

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

// Ask, and act on the values. If the server refuses them, the dialog comes back with them and with the reason.
export async function askAndAct(title, fields, verb, above, act) {
  let [shown, refusal] = [fields, []];
  for (let given = await ask(title, shown, verb, above); given; given = await ask(title, shown, verb, [...above, ...refusal])) {
    try {
      return await act(given);
    } catch (error) {
      const cause = error.cause ?? error;
      if (!cause.refused && cause.status !== 422) throw error;
      shown = fields.map((field) => ({ ...field, value: given[field.name] }));
      refusal = [paragraph(error.message, "bad")];
    }
  }
  return null;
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

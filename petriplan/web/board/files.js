// Take files or a folder from the user, by the pickers or by a drop.

import { byId, guarded } from "./dom.js";
import { preview } from "./preview.js";

const MOST_BYTES = 50e6;
const IN_AN_EXPORT = /^[^.~].*\.(csv|tsv|xlsx|xlsm|xls)$/i;

function take(files) {
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) throw new Error("An upload may have at most 50 MB.");
  return files.length > 0 && preview(files);
}

function takeFolder(files) {
  const tables = files.filter((file) => IN_AN_EXPORT.test(file.name) || file.name === "mapping.toml");
  if (tables.length === 0) throw new Error("This folder has no workbook and no CSV file.");
  return take(tables);
}

// A browser hands over the entries of a folder a few at a time.
async function filesIn(folder) {
  const [reader, entries] = [folder.createReader(), []];
  const next = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  for (let some = await next(); some.length > 0; some = await next()) entries.push(...some);
  return Promise.all(entries.filter((entry) => entry.isFile).map((entry) => new Promise((resolve, reject) => entry.file(resolve, reject))));
}

function chosenIn(picker) {
  const files = [...picker.files];
  picker.value = "";
  return files;
}

byId("picker").onchange = guarded(({ target }) => take(chosenIn(target)));
byId("folder").onchange = guarded(({ target }) => takeFolder(chosenIn(target).filter((file) => file.webkitRelativePath.split("/").length === 2)));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", guarded(async (event) => {
  event.preventDefault();
  const folder = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).find((entry) => entry?.isDirectory);
  return folder ? takeFolder(await filesIn(folder)) : take([...event.dataTransfer.files]);
}));

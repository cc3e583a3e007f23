// Talk to the server. The token comes from the page's address, and is then kept out of it.

import { ask } from "./dialog.js";
import { element } from "./dom.js";

const marks = new URLSearchParams(location.hash.slice(1) || location.search);
export const wantedNet = marks.get("net");
if (marks.has("token")) localStorage.setItem("token", marks.get("token"));
history.replaceState(null, "", location.pathname);

export async function askForToken() {
  const field = { name: "token", label: "The token, from the address that the server printed or PETRIPLAN_TOKEN", type: "password" };
  const given = await ask("Sign in", [field], "Sign in");
  if (!given) throw new Error("The board needs the server's token. Load the page again to give it.");
  localStorage.setItem("token", given.token.replace(/[^ -~]/g, ""));
}

const cut = () => Object.assign(new Error("The server does not answer. All that it has confirmed is stored."), { isCut: true });

// A connection may also break in the middle of an answer.
const contentOf = (response) => response.json().catch(() => Promise.reject(cut()));

async function request(method, path, body) {
  if (!localStorage.getItem("token")) await askForToken();
  const headers = { Authorization: `Bearer ${localStorage.getItem("token")}` };
  const isJson = body !== undefined && !(body instanceof FormData);
  if (isJson) headers["Content-Type"] = "application/json";
  const response = await fetch(`api/${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw cut();
  });
  if (response.status === 401) {
    await askForToken();
    return request(method, path, body);
  }
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: `The server has failed (${response.status}).` }));
  throw Object.assign(new Error(detail), { status: response.status });
}

export const get = async (path) => contentOf(await request("GET", path));
export const getText = async (path) => (await request("GET", path)).text();
export const post = async (path, body) => contentOf(await request("POST", path, body));
export const remove = (path) => request("DELETE", path);

export async function download(path, name) {
  const href = URL.createObjectURL(await (await request("GET", path)).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Copying the paragraph, downloading, and opening a study file.

import { values } from "./form.js";

export const NO_SERVER = "No answer. Is pspower serve still running?";
const LARGEST_FILE = 300_000; // enough above the server's limit for it to say so
const CONFIRMATION = 2000; // milliseconds
const byId = (id) => document.getElementById(id);

export function say(text) {
  byId("status").textContent = text;
}

export function showTrouble(text) {
  byId("trouble").textContent = text;
}

async function send(address, body) {
  showTrouble("");
  try {
    const headers = { Accept: "application/json" };
    const reply = await fetch(address, { method: "POST", body, headers });
    if (reply.ok) return reply;
    showTrouble((await reply.json()).errors[""]);
  } catch {
    showTrouble(NO_SERVER);
  }
  return null;
}

async function save(reply) {
  const [, name] = reply.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  say(`${name} is downloaded.`);
}

// A busy button is not disabled, which would take the keyboard's focus from it.
async function download(button) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  say(`Preparing the download: ${button.textContent}.`);
  try {
    const reply = await send(`/download/${button.dataset.download}`, values());
    if (reply) await save(reply);
  } finally {
    button.ariaBusy = "false";
  }
}

async function copy(button) {
  const paragraph = document.querySelector("#preview .summary");
  try {
    await navigator.clipboard.writeText(paragraph.textContent);
  } catch {
    getSelection().selectAllChildren(paragraph);
    showTrouble("The browser refused to copy. The paragraph is selected, for you to copy.");
    return;
  }
  button.classList.add("done");
  say("The paragraph is copied.");
  setTimeout(() => button.classList.remove("done"), CONFIRMATION);
}

for (const button of document.querySelectorAll("[data-download]")) {
  button.addEventListener("click", () => download(button));
}

byId("copy").addEventListener("click", ({ currentTarget }) => copy(currentTarget));

byId("load").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  const address = `/load?name=${encodeURIComponent(file.name)}`;
  const reply = await send(address, file.slice(0, LARGEST_FILE));
  target.value = "";
  if (reply) location.assign(`/?${(await reply.json()).query}`);
});

// Keeps the answer in step with the form. Every number and sentence in it is the server's.

import { NO_SERVER, say, showTrouble } from "./actions.js";
import "./databases.js";
import { announceEdit, arrange, fill, form, goTo, link, restate, showRemarks, values } from "./form.js";

const byId = (id) => document.getElementById(id);
const TYPING_DELAY = 250; // milliseconds
const CLICK_DELAY = 20;
const CHECK_DELAY = 400;
let current = new AbortController(); // an edit aborts what was asked before it
let isEdited = false; // a value has changed since the equivalents were filled in

// Null if the inputs have changed meanwhile, or there is no reply.
async function ask(address, delay, { signal }) {
  await new Promise((resume) => setTimeout(resume, delay));
  let reply = { errors: { "": NO_SERVER } };
  try {
    reply = await (await fetch(address, { method: "POST", body: values(), signal })).json();
  } catch {
    // an abort, or the server has stopped
  }
  if (signal.aborted) return null;
  if (reply.page) return reply;
  showTrouble(reply.errors[""]);
  showState({ isLost: true });
  return null;
}

// A result that no longer matches the inputs is greyed out, and cannot be copied or downloaded.
function showState({ isLost = false } = {}) {
  const check = byId("check");
  const isWaiting = check?.matches(".waiting");
  byId("result").classList.toggle("stale", isLost || !check);
  byId("answer").ariaBusy = isLost;
  for (const button of document.querySelectorAll("[data-download]")) button.disabled = !check;
  byId("copy").disabled = isLost || !check || isWaiting; // the check adds a sentence
  const count = document.querySelectorAll("#warnings li").length;
  const detail = (check ?? document.querySelector("#blockers li")).textContent;
  const warnings = count ? `${count} warning${count > 1 ? "s" : ""}.` : "";
  const headline = isLost ? "No answer" : byId("headline").textContent;
  byId("bar").replaceChildren(
    Object.assign(document.createElement("b"), { textContent: `${headline}. ${warnings}` }),
    isLost ? "" : detail,
  );
  byId("bar").classList.toggle("wary", count > 0 || !check);
  if (!isWaiting && !isLost) say(`${headline}. ${detail} ${warnings}`);
}

// A partial preview lacks the table and the figures. The old ones stay, dimmed, until the check.
function showPreview(html, isPartial) {
  const preview = byId("preview");
  const kept = isPartial ? preview.querySelectorAll("h3 ~ h3, h3 ~ h3 ~ *") : [];
  preview.innerHTML = html;
  preview.firstElementChild.append(...kept);
  preview.classList.toggle("partial", isPartial);
}

// The server has escaped every user's text.
function show({ html, page }) {
  byId("answer").innerHTML = page.answer;
  if (html) showPreview(html, page.partial);
  showRemarks(page.errors, page.notes);
  fill(page.values);
  // Going from one way of stating a value to another and back must not round it.
  fill(page.equivalents, { onlyBlanks: !isEdited });
  if (html) isEdited = false;
  byId("reminder").hidden = !page.unsourced;
  byId("reminder").querySelector("a").hash = page.unsourced;
  byId("link").href = link();
  history.replaceState(null, "", link());
  showState();
}

// The check takes a moment, so it follows the quick answer, and only once the inputs rest.
async function check(controller) {
  if (!document.querySelector("#check.waiting, #result:not(.stale) .partial")) return;
  const reply = await ask("/check", CHECK_DELAY, controller);
  if (reply) show(reply);
}

async function update(delay) {
  current.abort();
  const controller = (current = new AbortController());
  showTrouble("");
  byId("answer").ariaBusy = "true";
  byId("copy").disabled = true;
  const reply = await ask("/update", delay, controller);
  if (!reply) return;
  show(reply);
  await check(controller);
}

function edited({ target }) {
  if (target.dataset.for) form.elements[target.dataset.for].value = target.value;
  if (!/(^|\.)(overlap|effect)$/.test(target.name ?? "")) isEdited = true;
  restate(target.name);
  arrange();
  update(target.type === "text" ? TYPING_DELAY : CLICK_DELAY);
}

form.addEventListener("input", edited);
// Some ways of choosing from a menu send no input event.
form.addEventListener("change", (event) => event.target.options && edited(event));
form.addEventListener("submit", (event) => event.preventDefault());

document.addEventListener("click", (event) => {
  const { hash, dataset } = event.target.closest("a[href^='#'], button") ?? { dataset: {} };
  if (hash && goTo(decodeURIComponent(hash.slice(1)))) event.preventDefault();
  const source = dataset.confirm ?? dataset.replace;
  if (!source) return;
  restate(source);
  if (dataset.replace) form.elements[source].value = "";
  goTo(dataset.replace ?? event.target.closest("[data-name]").dataset.name);
  announceEdit();
});

// When the answer scrolls away, a bar takes its place.
new IntersectionObserver(([{ isIntersecting }]) => {
  byId("bar").classList.toggle("needed", !isIntersecting);
}, { rootMargin: "-60px 0px 0px" }).observe(byId("answer"));

arrange();
byId("link").href = link();
showState();
check(current);

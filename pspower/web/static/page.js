"use strict";

const form = document.getElementById("design");
const byId = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const CHECK_DELAY = 500; // milliseconds
let latest = 0;
let timer;

function query() {
  const filled = [...new FormData(form)].filter(([, value]) => value !== "");
  return new URLSearchParams(filled);
}

function showFieldsThatApply() {
  const { type, question } = form.elements;
  for (const field of all(".field")) {
    const { dataset } = field;
    const otherType = dataset.type && dataset.type !== type.value;
    field.hidden = otherType || !dataset.questions.split(" ").includes(question.value);
  }
}

function showErrors(errors) {
  for (const place of all("[data-error]")) {
    place.textContent = errors[place.dataset.error] ?? "";
    form.elements[place.dataset.error]?.setAttribute("aria-invalid", place.textContent !== "");
    if (place.textContent) place.closest("details")?.setAttribute("open", "");
  }
}

// A result that no longer matches the inputs is greyed out, and cannot be downloaded.
function showState(failed) {
  byId("result").classList.toggle("stale", failed);
  for (const button of all(".actions button")) button.disabled = failed;
  const headline = document.querySelector("#preview h2")?.textContent;
  byId("status").textContent = failed ? "No result: correct the input." : headline;
  byId("link").href = `/?${query()}`;
}

async function post(address, body) {
  try {
    return await (await fetch(address, { method: "POST", body })).json();
  } catch {
    return { errors: { "": "No answer. Is pspower serve still running?" } };
  }
}

function showWarnings(warnings) {
  const items = warnings.map((text) =>
    Object.assign(document.createElement("li"), { textContent: text }),
  );
  byId("warnings").replaceChildren(...items);
}

// The check takes a moment, so it follows the quick answer, and only once the inputs rest.
async function check(number) {
  await new Promise((resume) => setTimeout(resume, CHECK_DELAY));
  if (number !== latest) return;
  const reply = await post("/check", query());
  if (number !== latest || !reply.html) return;
  const checked = Object.assign(document.createElement("template"), { innerHTML: reply.html });
  document.querySelector("#preview .summary")?.replaceWith(checked.content.querySelector(".summary"));
  showWarnings(reply.warnings);
}

async function update() {
  const number = latest;
  const reply = await post("/update", query());
  if (number !== latest) return; // the inputs have changed since this was asked
  showErrors(reply.errors);
  if (reply.html) {
    byId("preview").innerHTML = reply.html; // the server has escaped every user's text
    showWarnings(reply.warnings);
    check(number);
  }
  showState(!reply.html);
  history.replaceState(null, "", byId("link").href);
}

form.addEventListener("input", ({ target }) => {
  if (target.dataset.for) form.elements[target.dataset.for].value = target.value;
  const slider = form.querySelector(`[data-for="${target.name}"]`);
  if (slider && Number(target.value)) slider.value = target.value;
  showFieldsThatApply();
  latest += 1;
  clearTimeout(timer);
  timer = setTimeout(update, target.type === "text" ? 200 : 20);
});

form.addEventListener("submit", (event) => {
  if (!event.submitter?.id) event.preventDefault();
});

byId("load").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  const reply = await post(`/load?name=${encodeURIComponent(file.name)}`, file.slice(0, 300_000));
  target.value = "";
  if (reply.query) location.assign(`/?${reply.query}`);
  else showErrors(reply.errors);
});

showFieldsThatApply();
showState(!document.querySelector("#preview h2"));
check(latest);

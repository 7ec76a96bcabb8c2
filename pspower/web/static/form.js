// The form: which fields are in sight, its sliders, and its values.

export const form = document.getElementById("design");
const boxOf = (name) => form.querySelector(`[data-name="${CSS.escape(name)}"]`);
const valueOf = (name) => form.elements[name]?.value.trim() ?? "";

// The same rule as the server's: a switch hides a field only while it is in sight itself.
function applies(box) {
  const hides = ([name, values]) => values.includes(valueOf(name)) && applies(boxOf(name));
  return !JSON.parse(box.dataset.unless).some(hides);
}

function isWanted(box) {
  if (!box.dataset.beside || box.contains(document.activeElement)) return true;
  const names = [box.dataset.name, ...JSON.parse(box.dataset.beside)];
  return names.some((name) => boxOf(name) && valueOf(name) && applies(boxOf(name)));
}

function moveSlider(slider) {
  const text = valueOf(slider.dataset.for);
  const number = text.endsWith("%") ? Number(text.slice(0, -1)) / 100 : Number(text);
  if (text && number > 0 && number <= 1) slider.value = number;
}

export function arrange() {
  for (const box of form.querySelectorAll("[data-unless]")) {
    box.hidden = !(applies(box) && isWanted(box));
    const chosen = box.matches(".field") && box.querySelector(":checked");
    if (chosen) box.querySelector(".hint").textContent = chosen.dataset.hint ?? "";
  }
  for (const step of form.querySelectorAll(".step")) {
    step.hidden = !step.querySelector(":scope > [data-unless]:not([hidden])");
  }
  form.querySelectorAll("[data-for]").forEach(moveSlider);
}

export function values() {
  return new URLSearchParams(new FormData(form));
}

export function link() {
  return `/?${new URLSearchParams([...values()].filter(([, value]) => value !== ""))}`;
}

export function fill(byName, { onlyBlanks = false } = {}) {
  for (const [name, value] of Object.entries(byName)) {
    const control = form.elements[name];
    if (control && !(onlyBlanks && control.value)) control.value = value;
  }
  arrange();
}

// A field's hidden twin holds the values that it was given for. A blank one means the present ones.
export function restate(name) {
  const twin = form.elements[`as-of.${name}`];
  if (twin) twin.value = "";
}

export function announceEdit() {
  form.dispatchEvent(new Event("input"));
}

function unfold(element) {
  element.closest("details")?.setAttribute("open", "");
}

export function goTo(name) {
  const box = boxOf(name);
  if (!box) return false;
  unfold(box);
  box.hidden = false;
  box.scrollIntoView({ block: "center" });
  (box.querySelector("input:checked") ?? box.querySelector("input, select")).focus();
  return true;
}

// The server has escaped every user's text in these.
export function showRemarks(errors, notes) {
  for (const place of form.querySelectorAll("[data-error]")) {
    const error = errors[place.dataset.error] ?? "";
    place.innerHTML = error;
    place.parentElement.querySelector("[aria-invalid]")?.setAttribute("aria-invalid", error !== "");
    if (error) unfold(place);
  }
  for (const place of form.querySelectorAll("[data-note]")) {
    const note = notes[place.dataset.note] ?? "";
    if (place.shown !== note) place.innerHTML = place.shown = note; // a button may have the focus
    if (place.querySelector(".flag")) unfold(place);
  }
}

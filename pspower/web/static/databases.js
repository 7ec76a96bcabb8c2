// The rows of databases: adding, removing, and pasting from a spreadsheet.

import { announceEdit } from "./form.js";

const rows = document.getElementById("rows");
const addButton = document.getElementById("add-database");
const COLUMNS = ["name", "n_treated", "n_control"];
const cell = (row, key) => document.getElementById(`${row.dataset.row}.${key}`);

function showPositions() {
  [...rows.children].forEach((row, index) => {
    for (const place of row.querySelectorAll(".position")) place.textContent = index + 1;
  });
}

function addRow() {
  const last = Number(rows.lastElementChild?.dataset.row.split(".")[1] ?? 0);
  const blank = document.getElementById("blank-row").innerHTML;
  rows.insertAdjacentHTML("beforeend", blank.replaceAll("databases.0", `databases.${last + 1}`));
  showPositions();
  return rows.lastElementChild;
}

addButton.addEventListener("click", () => {
  const row = addRow();
  announceEdit();
  cell(row, "name").focus();
});

rows.addEventListener("click", ({ target }) => {
  if (!target.closest(".remove")) return;
  target.closest(".database").remove();
  showPositions();
  addButton.focus();
  announceEdit();
});

rows.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!event.target.name?.endsWith(".name") || !text.includes("\t")) return;
  event.preventDefault();
  let row = event.target.closest(".database");
  for (const line of text.split(/\r?\n/).filter((each) => each.trim())) {
    row ??= addRow();
    const texts = line.split("\t");
    COLUMNS.forEach((key, index) => (cell(row, key).value = texts[index]?.trim() ?? ""));
    row = row.nextElementSibling;
  }
  announceEdit();
});

showPositions();

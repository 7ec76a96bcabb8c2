/** @file The two places where the page speaks outside the answer. */

export const NO_SERVER = "No answer. Is pspower serve still running?";

/**
 * Have a screen reader announce a sentence, which is not shown.
 * @param {string} text
 */
export function announce(text) {
  document.getElementById("status").textContent = text;
}

/**
 * Show a failure that is not the form's at the top of the page.
 * @param {string} text The failure, or "" to remove the last one.
 */
export function showTrouble(text) {
  document.getElementById("trouble").textContent = text;
}

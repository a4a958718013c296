// Keyboard shortcuts, and care with forms. Every page works without this.
"use strict";

document.addEventListener("keydown", (event) => {
  if (event.metaKey || (event.ctrlKey && !event.altKey) || event.target.closest("input, textarea, select")) return;
  const target = [...document.querySelectorAll("[data-key]")].find((one) => one.dataset.key === event.key);
  if (!target) return;
  event.preventDefault();
  if (target.matches("input")) {
    target.focus();
    target.select();
  } else target.click();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  const declined = form.dataset.confirm && !confirm(form.dataset.confirm);
  if (declined || form.ariaBusy === "true") event.preventDefault();
  else form.ariaBusy = "true";
});

// A page that comes back from the browser's history still has its forms marked as sent.
addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

// Once a file or an option has changed, the preview no longer tells what an import would do.
document.addEventListener("input", (event) => {
  const button = event.target.form?.querySelector("[data-as-previewed]");
  if (button && event.target.name !== "reason") button.disabled = true;
});

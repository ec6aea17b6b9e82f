"use strict";

const POLL_MS = 1000;

document.addEventListener("keydown", (event) => {
  const box = document.getElementById("q");
  if (box && event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    box.select();
  }
});

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Select the text to copy it"; // the clipboard needs https or localhost
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
});

// Blank fields would only lengthen a URL that people share.
document.querySelector("form.search")?.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});

// Only the parts that changed are replaced, so that the keyboard's focus stays where it is.
async function follow() {
  try {
    const answer = await fetch(location.href);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    for (const fresh of page.querySelectorAll("[data-part]")) {
      const shown = document.getElementById(fresh.id);
      if (!shown.isEqualNode(fresh)) shown.replaceChildren(...fresh.childNodes);
    }
    if (page.querySelector("[data-live=false]")) return;
  } catch {
    document.getElementById("state").textContent = "The server is not answering; trying again…";
  }
  setTimeout(follow, POLL_MS);
}

if (document.querySelector("[data-live=true]")) setTimeout(follow, POLL_MS);

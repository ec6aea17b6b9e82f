"use strict";

const POLL_MS = 1000;

document.addEventListener("keydown", (event) => {
  if (event.target.closest("input, textarea, select, .stage") || event.altKey || event.ctrlKey || event.metaKey) return;
  const box = document.getElementById("q");
  if (box && event.key === "/") {
    event.preventDefault();
    box.select();
  }
  const way = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
  if (way) document.querySelector(`.trail [rel=${way}]`)?.click();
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

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  if (event.target.dataset.slow) event.target.querySelector("button").textContent = event.target.dataset.slow;
});

// Zooming keeps the first match in sight.
document.querySelector(".choices")?.addEventListener("change", () => {
  const stage = document.querySelector(".stage"), frame = stage.getBoundingClientRect();
  const box = (stage.querySelector(".match") || stage.querySelector("img")).getBoundingClientRect();
  stage.scrollBy(box.x + box.width / 2 - frame.x - frame.width / 2, box.y + box.height / 2 - frame.y - frame.height / 2);
});

const dropForm = document.querySelector("form[data-drop]");
if (dropForm) {
  const input = dropForm.querySelector("[type=file]");
  const take = (event, { files }) => {
    document.body.classList.remove("dragging");
    if (!files.length) return;
    event.preventDefault();
    input.files = files;
    dropForm.requestSubmit();
  };
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => take(event, event.dataTransfer));
  document.addEventListener("paste", (event) => take(event, event.clipboardData));
}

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

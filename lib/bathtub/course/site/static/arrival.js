// Arriving from a search result or any other link: unfold the passage, mark it, and keep it in view.
"use strict";

function linkedElement() {
  const id = location.hash.slice(1);
  try {
    return id && document.getElementById(decodeURIComponent(id));
  } catch {
    return null; // a mistyped address
  }
}

function unfoldAround(element) {
  // A box's title shows already, and may be a question whose answer should stay hidden.
  if (element.matches(".admonition-title")) return;
  for (let box = element; box; box = box.parentElement) {
    if (box.matches("details")) box.open = true;
    if (box.matches(".toggle-hidden")) box.querySelector(".admonition-title").click();
  }
}

function arrive() {
  const target = linkedElement();
  if (!target) return;
  const found = new URLSearchParams(location.search).get("found");
  const passage = found && !target.matches("section");
  if (passage) {
    target.classList.add("found-passage");
    new Query(found).highlight(target);
  }
  unfoldAround(target);
  // After Back or a reload, the browser returns to where the reader was.
  if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;

  // Pictures, formulas and fonts come late and push the passage away. Follow it until the reader acts.
  const shown = target.querySelector("mark") ?? target;
  const follower = new ResizeObserver(() =>
    shown.scrollIntoView({ block: passage ? "center" : "start", behavior: "instant" }),
  );
  follower.observe(document.querySelector("article"));
  for (const action of ["wheel", "pointerdown", "keydown", "hashchange"]) {
    addEventListener(action, () => follower.disconnect(), { capture: true, passive: true });
  }
}

// The boxes are folded by another script, at this same event.
addEventListener("DOMContentLoaded", arrive);

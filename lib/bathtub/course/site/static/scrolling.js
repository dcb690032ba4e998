// Whatever scrolls sideways says so, since a phone shows no scroll bar, and can be reached by keyboard.
"use strict";

const scrollHints = new Map();

function describeScrolling(block) {
  const before = block.scrollLeft > 2;
  const after = block.scrollLeft + block.clientWidth < block.scrollWidth - 2;
  block.classList.toggle("more-before", before);
  block.classList.toggle("more-after", after);
  if (!scrollHints.has(block)) {
    if (!before && !after) return;
    const hint = Object.assign(document.createElement("div"), { className: "scroll-hint", ariaHidden: true });
    // The theme lays a displayed formula and its number out in a row, which the hint must not join.
    const whole = block.closest("div.math") ?? block;
    // Under a tall table, the hint would be seen too late.
    whole.insertAdjacentElement(whole.clientHeight > innerHeight / 2 ? "beforebegin" : "afterend", hint);
    block.addEventListener("scroll", () => describeScrolling(block), { passive: true });
    scrollHints.set(block, hint);
  }
  const hint = scrollHints.get(block);
  hint.hidden = !before && !after;
  hint.textContent = `${before ? "← " : ""}scroll for more${after ? " →" : ""}`;
}

function markScrollingBlocks() {
  const blocks = [...document.querySelectorAll("article :is(div, p, pre, dt, table, mjx-container)")].filter(
    (block) =>
      (block.scrollWidth > block.clientWidth || block.scrollHeight > block.clientHeight) &&
      /auto|scroll/.test(getComputedStyle(block).overflow),
  );
  for (const block of blocks) block.tabIndex = 0;
  new Set([...blocks, ...scrollHints.keys()]).forEach(describeScrolling);
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  markScrollingBlocks();
  // The article changes size when the window does, when a font arrives, and when a box is unfolded.
  const watcher = new ResizeObserver(() => requestAnimationFrame(markScrollingBlocks));
  document.querySelectorAll("article").forEach((article) => watcher.observe(article));
});

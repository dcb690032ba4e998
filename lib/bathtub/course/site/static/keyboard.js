// Whatever scrolls sideways must be reachable by keyboard.
"use strict";

function markScrollingBlocks() {
  for (const block of document.querySelectorAll("article div, article pre, article dt, article mjx-container")) {
    const scrolls = block.scrollWidth > block.clientWidth || block.scrollHeight > block.clientHeight;
    if (scrolls && /auto|scroll/.test(getComputedStyle(block).overflow)) block.tabIndex = 0;
  }
}

addEventListener("load", () => (window.MathJax?.startup?.promise ?? Promise.resolve()).then(markScrollingBlocks));
addEventListener("resize", markScrollingBlocks);
addEventListener("toggle", markScrollingBlocks, true);

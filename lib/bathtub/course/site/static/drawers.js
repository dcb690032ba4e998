// On a narrow screen the two lists of contents are drawers. Each closes on a link, and has a button to close it.
"use strict";

for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
  // The theme moves all that is in the sidebar into its drawer, and back.
  const button = Object.assign(document.createElement("button"), { className: "drawer-close", textContent: "Close" });
  drawer.nextElementSibling.prepend(button);
  drawer.addEventListener("click", (event) => {
    if (event.target.closest("a[href], .drawer-close, .search-button__button")) drawer.close();
  });
}

// The theme gives no name to the arrow that unfolds a list of pages.
for (const arrow of document.querySelectorAll(".bd-sidenav summary")) {
  arrow.ariaLabel = `Pages of ${arrow.closest("li").querySelector("a").textContent}`;
}

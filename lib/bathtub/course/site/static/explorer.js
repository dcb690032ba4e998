// Explorers on the static site: the controls choose one of the frames drawn at build time.
"use strict";

function position(control) {
  if (control.type === "checkbox") return control.checked === control.defaultChecked ? 0 : 1;
  return control.tagName === "SELECT" ? control.selectedIndex : Number(control.value);
}

for (const form of document.querySelectorAll("form.explorer")) {
  const { sizes, frames } = JSON.parse(form.querySelector("script").textContent);
  const controls = [...form.querySelectorAll("[data-control]")];
  const image = form.querySelector("img");
  const result = form.querySelector(".explorer-result");

  const show = () => {
    const index = controls.reduce((sum, control, i) => sum * sizes[i] + position(control), 0);
    const [picture, headline, details] = frames[index];
    image.src = `data:image/webp;base64,${picture}`;
    image.alt = headline;
    if (result.textContent !== headline) result.textContent = headline;
    form.querySelector(".explorer-details").innerHTML = details;
    for (const slider of controls.filter((control) => control.type === "range")) {
      const text = JSON.parse(slider.dataset.texts)[slider.value];
      slider.setAttribute("aria-valuetext", text);
      slider.nextElementSibling.textContent = text;
    }
  };

  controls.forEach((control, i) => {
    if (control.tagName !== "BUTTON") return;
    control.addEventListener("click", () => {
      control.value = (Number(control.value) + 1) % sizes[i];
      const count = control.closest(".explorer-sample")?.querySelector("[aria-live] span");
      if (count) count.textContent = Number(control.value) + 1;
      show();
    });
  });
  form.addEventListener("input", show);
  form.addEventListener("submit", (event) => event.preventDefault());
  // The theme turns the page on the left and right arrows, which here must move a slider.
  form.addEventListener("keydown", (event) => event.stopPropagation());
  show();
}

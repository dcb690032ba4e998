// A JupyterLab extension that presents a notebook as slides, and keeps stray keys and clicks from editing it.
// It imports nothing, so it needs no build step: the last lines give it the form that JupyterLab loads.
(() => {
  "use strict";

  const STYLE_SHEET = new URL("slides.css", document.currentScript.src);
  const ALWAYS_TURN = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 };
  // On an explorer's control these keys work the control instead.
  const ALSO_TURN = { ArrowDown: 1, " ": 1, ArrowUp: -1, End: Infinity, Home: -Infinity };
  const CONTROL = ".jp-OutputArea :is(input, select, button, textarea, [tabindex], [contenteditable=true])";
  const POINTER_EVENTS = ["mousedown", "click", "dblclick", "contextmenu"];
  const TYPING_EVENTS = ["beforeinput", "paste", "cut", "drop"];

  const slideType = (cell) => cell.model?.getMetadata("slideshow")?.slide_type;
  const startsSlide = (cell) => ["slide", "subslide"].includes(slideType(cell));
  const holdsSlides = (panel) => Boolean(panel?.hasClass("jp-NotebookPanel") && panel.content.widgets.some(startsSlide));

  function slidesOf(panel) {
    const slides = [];
    for (const cell of panel.content.widgets) {
      if (["skip", "notes"].includes(slideType(cell))) continue;
      if (startsSlide(cell) || slides.length === 0) slides.push([]);
      slides.at(-1).push(cell);
    }
    return slides;
  }

  const stop = (event) => event.stopPropagation();

  // A number typed beside a slider counts only on Enter. Left there without it, it would belie the picture.
  function enterTypedNumber({ target }) {
    if (!target.matches?.(".bathtub-locked .widget-readout")) return;
    target.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", keyCode: 13, bubbles: true }));
  }

  function toggleFullScreen() {
    if (document.fullscreenElement) document.exitFullscreen();
    else document.documentElement.requestFullscreen?.();
  }

  class Show {
    constructor(panel) {
      this.panel = panel;
      this.slides = slidesOf(panel);
      this.memory = `bathtub-slide:${panel.context.path}`; // the place survives Escape, and a reload
      this.remote = this.makeRemote();
      for (const cell of panel.content.widgets) {
        // Whatever was folded or left open for editing must be seen.
        cell.inputHidden = false;
        if (cell.model.type === "code") cell.outputHidden = false;
        if (cell.model.type === "markdown") cell.rendered = true;
      }
      document.body.classList.add("bathtub-presenting");
      panel.addClass("bathtub-slides");
      document.body.append(this.remote);
      this.place = Number(sessionStorage.getItem(this.memory));
      this.turn(0);
    }

    makeRemote() {
      const remote = document.createElement("nav");
      remote.className = "bathtub-remote";
      remote.innerHTML = `<button aria-label="Previous slide">‹</button><span role="status"></span>
        <button aria-label="Next slide">›</button><button>Full screen</button><button>Leave</button>`;
      const actions = [() => this.turn(-1), () => this.turn(1), toggleFullScreen, leave];
      remote.querySelectorAll("button").forEach((button, i) => button.addEventListener("click", actions[i]));
      return remote;
    }

    turn(step) {
      this.place = Math.max(0, Math.min(this.place + step, this.slides.length - 1));
      this.putOnScreen(this.slides[this.place]);
      this.remote.querySelector("span").textContent = `${this.place + 1} / ${this.slides.length}`;
      sessionStorage.setItem(this.memory, this.place);
      this.panel.content.node.querySelector(".jp-WindowedPanel-outer").scrollTop = 0;
      if (!this.remote.contains(document.activeElement)) document.activeElement?.blur();
    }

    putOnScreen(cells) {
      for (const cell of this.panel.content.widgets) cell.toggleClass("bathtub-on-screen", cells.includes(cell));
    }

    press(event) {
      const onControl = event.target.closest?.(CONTROL);
      const onButton = this.remote.contains(event.target) && [" ", "Enter"].includes(event.key);
      const plain = !event.ctrlKey && !event.metaKey && !event.altKey;
      const step = ALWAYS_TURN[event.key] ?? (onControl || onButton ? undefined : ALSO_TURN[event.key]);
      if (step !== undefined) this.turn(step);
      else if (event.key === "Escape") leave();
      else if (event.key === "f" && plain && !onControl) toggleFullScreen();
      else return;
      event.preventDefault();
      event.stopImmediatePropagation();
    }

    close() {
      this.putOnScreen([]);
      this.remote.remove();
      this.panel.removeClass("bathtub-slides");
      document.body.classList.remove("bathtub-presenting");
      if (document.fullscreenElement) document.exitFullscreen();
    }
  }

  let show = null;

  function leave() {
    show?.close();
    show = null;
  }

  function activate(app) {
    const current = () => app.shell.currentWidget;
    const editing = new WeakSet();
    const isLocked = (panel) => holdsSlides(panel) && !editing.has(panel);

    function markLock() {
      const panel = current();
      panel?.toggleClass("bathtub-locked", isLocked(panel));
      for (const name of ["bathtub:present", "bathtub:edit-slides"]) app.commands.notifyCommandChanged(name);
    }

    async function present() {
      const panel = current();
      if (show || !holdsSlides(panel)) return;
      editing.delete(panel);
      markLock();
      app.commands.execute("notebook:expand-all-headings"); // a folded heading would hide its slide
      show = new Show(panel);
      await panel.sessionContext.ready;
      if (current() === panel) await app.commands.execute("notebook:run-all-cells");
    }

    app.commands.addCommand("bathtub:present", {
      label: "Present",
      caption: "Start the explorers and show the slides (F5)",
      isEnabled: () => holdsSlides(current()),
      execute: present,
    });
    app.commands.addCommand("bathtub:edit-slides", {
      label: () => (editing.has(current()) ? "Lock slides" : "Edit slides"),
      isEnabled: () => holdsSlides(current()),
      execute: () => {
        if (!editing.delete(current())) editing.add(current());
        markLock();
      },
    });
    app.shell.currentChanged.connect(async () => {
      if (show && show.panel !== current()) leave();
      await current()?.revealed;
      markLock();
    });

    // The window hears an event first, and so can keep it from JupyterLab. The browser's own action remains.
    function screenKey(event) {
      const saving = event.key === "s" && (event.ctrlKey || event.metaKey);
      if (saving || document.querySelector(".jp-Dialog") || !holdsSlides(current())) return;
      if (event.key === "F5") {
        event.preventDefault(); // a clicker's start button, which would reload the page
        present();
      }
      if (!isLocked(current())) return;
      show?.press(event);
      if (event.target.closest?.(CONTROL)) {
        // The explorer hears the key, and nothing above it does.
        event.target.closest(".jp-OutputArea").addEventListener("keydown", stop, { once: true });
      } else if (show || current().content.node.contains(event.target)) {
        event.stopImmediatePropagation();
      }
    }

    function screenCells(event) {
      const onCells = isLocked(current()) && current().content.node.contains(event.target);
      const onExplorer = event.target.closest?.(".jp-OutputArea") && event.type !== "contextmenu";
      if (!onCells || onExplorer) return;
      event.stopImmediatePropagation();
      if (TYPING_EVENTS.includes(event.type)) event.preventDefault();
    }

    addEventListener("keydown", screenKey, true);
    addEventListener("focusout", enterTypedNumber, true);
    for (const type of [...POINTER_EVENTS, ...TYPING_EVENTS]) addEventListener(type, screenCells, true);
    document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href: STYLE_SHEET }));
  }

  const plugin = { id: "bathtub-presenter:plugin", autoStart: true, activate };
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["bathtub-presenter"] = { init() {}, get: async () => () => ({ __esModule: true, default: plugin }) };
})();

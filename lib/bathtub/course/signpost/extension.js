// A JupyterLab extension: a page of the book cannot run, so a button above it leads to its working copy.
(() => {
  "use strict";

  function activate(app) {
    app.shell.currentChanged.connect(() => {
      const viewer = app.shell.currentWidget;
      const page = viewer?.context?.path.match(/^book\/(.+)\.md$/);
      const text = page && viewer.node.querySelector(".jp-MarkdownViewer");
      if (!text || text.querySelector(".bathtub-signpost")) return;
      const sign = document.createElement("p");
      sign.className = "bathtub-signpost";
      sign.style.cssText = "background: var(--jp-warn-color3); color: black; margin: 0; padding: 0.7em; position: sticky; top: 0; z-index: 1";
      sign.innerHTML = "This is the book's source, which does not run. <button>Open your working copy</button>";
      sign.lastChild.addEventListener("click", () => {
        app.commands.execute("docmanager:open", { path: `notebooks/${page[1]}.ipynb` });
      });
      text.prepend(sign);
    });
  }

  const plugin = { id: "bathtub-signpost:plugin", autoStart: true, activate };
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["bathtub-signpost"] = { init() {}, get: async () => () => ({ __esModule: true, default: plugin }) };
})();

// The browser's half of FileButton. It sends each piece when the kernel has taken the one before.
const PIECE_BYTES = 1_000_000;
const NOT_SHOWN = "The picture is still that of the file before.";
const PATIENCE_MS = 5000;

function render({ model, el }) {
  el.innerHTML = `<input type="file" hidden>
    <button type="button" class="jupyter-widgets jupyter-button widget-upload">Your file</button>
    <span class="bathtub-upload-message" aria-live="polite"></span>`;
  const [chooser, button, message] = el.children;
  let file = null;
  let silence = null;

  async function sendFrom(start) {
    const sending = file;
    const end = Math.min(start + PIECE_BYTES, file.size);
    const last = end === file.size;
    message.textContent = last ? `Reading ${file.name}…` : `Sending ${file.name}: ${Math.round((100 * start) / file.size)}%`;
    silence = setTimeout(() => {
      message.textContent += " Still waiting for Python. If the kernel was restarted, run this cell again.";
    }, PATIENCE_MS);
    const piece = await file.slice(start, end).arrayBuffer().catch(() => null);
    if (file !== sending) return;
    if (!piece) return finish(`${file.name} could not be opened. ${NOT_SHOWN}`);
    try {
      model.send({ name: file.name, size: file.size, start }, undefined, [piece]);
    } catch {
      finish(`${file.name} was not read: the kernel has been restarted or stopped. Run this cell again.`);
    }
  }

  function finish(text) {
    clearTimeout(silence);
    message.textContent = text;
    button.disabled = false;
    file = null;
  }

  model.on("msg:custom", ({ received, fault }) => {
    if (!file) return; // another view of this widget sent it
    clearTimeout(silence);
    if (fault) finish(`${file.name} could not be used (${fault}). ${NOT_SHOWN}`);
    else if (received < file.size) sendFrom(received);
    else finish("");
  });

  button.addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    [file] = chooser.files;
    chooser.value = ""; // so that the same file, once mended, can be chosen again
    if (!file) return;
    if (file.size > model.get("most_bytes")) {
      const [size, most] = [file.size, model.get("most_bytes")].map((bytes) => Math.ceil(bytes / 1e6));
      finish(`${file.name} was not read: it has ${size} MB, and the limit is ${most} MB. ${NOT_SHOWN}`);
    } else {
      button.disabled = true;
      sendFrom(0);
    }
  });
}

export default { render };

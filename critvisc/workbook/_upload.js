// The browser's half of the upload button. _upload.py describes the messages.

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = document.createElement("button");
  const progress = document.createElement("span");
  button.className = "jupyter-widgets jupyter-button widget-upload";
  button.textContent = "Upload a file";
  el.append(input, button, progress);

  let file, id;

  function showProgress(text) {
    progress.textContent = text;
    el.classList.toggle("critvisc-sending", text !== "");
  }

  function announce() {
    if (!input.files.length) return;
    [file, id] = [input.files[0], Math.random().toString(36)];
    input.value = ""; // so that the same file can be chosen again after an edit
    showProgress(`${file.name}: waiting for the kernel… If it has been restarted, run this cell again.`);
    model.send({ id, name: file.name, size: file.size });
  }

  async function answer(request) {
    if (request.id !== id) return; // meant for an earlier file, or for another window
    if (request.done) return showProgress("");
    showProgress(`${file.name}: ${Math.round((100 * request.start) / file.size)} % sent`);
    try {
      const piece = await file.slice(request.start, request.end).arrayBuffer();
      if (!piece.byteLength) throw new Error("It has changed since it was chosen.");
      model.send({ id: request.id }, undefined, [piece]);
    } catch (error) {
      model.send({ id: request.id, error: error.message });
    }
  }

  button.addEventListener("click", () => input.click());
  input.addEventListener("change", announce);
  model.on("msg:custom", answer);
  return () => model.off("msg:custom", answer);
}

export default { render };

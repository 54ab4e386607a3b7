// Sends the files that are dropped or chosen, and shows what they would change.

import { submit, upload } from "./send.js";

const form = document.getElementById("drop");
const chooser = form.querySelector("[type=file]");
const shown = document.getElementById("preview");

async function preview() {
  shown.replaceChildren();
  if (form.elements.upload.value) shown.innerHTML = (await submit(form)).preview ?? "";
}

async function take(files) {
  form.elements.upload.value = (await upload(form, files)).upload ?? "";
  chooser.value = "";
  await preview();
}

chooser.addEventListener("change", () => take(chooser.files));
form.elements.programme.addEventListener("change", preview);
form.addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  take(event.dataTransfer.files);
});

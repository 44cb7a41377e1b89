// The server draws the page. This adds only dropping files, and watching the work.
const form = document.forms[0];
const chooser = form.elements.files;
const busy = document.getElementById("busy");

function send(input) {
  const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
  if (size > Number(chooser.dataset.most)) {
    document.getElementById("too-large").textContent = chooser.dataset.tooLarge;
    input.value = "";
  } else if (input.files.length) {
    form.submit();
  }
}

async function watch() {
  const state = await (await fetch(busy.dataset.progress)).json();
  if (!state.busy) return location.replace(form.action);
  busy.querySelector("[role=status]").textContent = state.title;
  const bar = busy.querySelector("progress");
  if (state.total) bar.value = state.done / state.total;
  else bar.removeAttribute("value");
  setTimeout(watch, 150);
}

// Left alone, the browser would open a dropped file in place of the page.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  if (!chooser) return;
  chooser.files = event.dataTransfer.files;
  send(chooser);
});
form.addEventListener("change", (event) => event.target.files && send(event.target));
if (busy) watch();

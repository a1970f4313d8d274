// Sends forms without leaving the page until they are taken, and fills the parts that come later.

const BY_SCRIPT = { "X-Requested-With": "desk" };
const AGAIN_MS = 700;

function say(form, text, className) {
  form.querySelector(".said")?.remove();
  const line = Object.assign(document.createElement("p"), { className: `said ${className}`, textContent: text });
  line.setAttribute("role", className === "refusal" ? "alert" : "status");
  form.append(line);
}

async function send(form, address, options) {
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  if (form.dataset.busy) say(form, form.dataset.busy, "muted");
  try {
    const answer = await fetch(address, { ...options, headers: BY_SCRIPT });
    if (answer.ok) return go(new URL((await answer.json()).next, location));
    say(form, await answer.text(), "refusal");
  } catch {
    say(form, document.body.dataset.unreachable, "refusal");
  }
  form.ariaBusy = "false";
}

/** An address that differs only after the # would not be loaded anew by itself. */
function go(address) {
  const samePage = address.pathname + address.search === location.pathname + location.search;
  history.scrollRestoration = "manual";
  location.assign(address);
  if (samePage && address.hash) location.reload();
}

function upload(form, file) {
  if (file.size > form.dataset.mostMb * 2 ** 20) return say(form, form.dataset.tooLarge, "refusal");
  send(form, `/files?${new URLSearchParams({ kind: form.elements.kind.value, name: file.name })}`, { method: "PUT", body: file });
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.id === "upload") {
    event.preventDefault();
    upload(form, form.elements.file.files[0]);
  } else if (form.method === "post") {
    event.preventDefault();
    if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
    send(form, form.getAttribute("action"), { method: "POST", body: new URLSearchParams(new FormData(form)) });
  } else if (form.dataset.busy) {
    const query = `?${new URLSearchParams(new FormData(form))}`;
    if (query !== location.search) say(form, form.dataset.busy, "muted");
  }
});

const zone = document.getElementById("upload");
if (zone) {
  document.addEventListener("dragover", (event) => (event.preventDefault(), zone.classList.add("over")));
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (!event.dataTransfer.files.length) return;
    zone.elements.file.files = event.dataTransfer.files;
    zone.requestSubmit();
  });
}

/** A part that holds `data-again` is asked for again. */
async function load(part, shown) {
  try {
    const answer = await fetch(part.dataset.load, { headers: BY_SCRIPT });
    const text = await answer.text();
    if (text !== shown) part[answer.ok ? "innerHTML" : "textContent"] = text;
    if (part.querySelector("[data-again]")) setTimeout(load, AGAIN_MS, part, text);
    part.querySelector("[data-focus]")?.focus();
  } catch {
    part.textContent = document.body.dataset.unreachable;
  }
}
document.querySelectorAll("[data-load]").forEach((part) => load(part));

addEventListener("pageshow", () => {
  document.querySelectorAll(".said").forEach((line) => line.remove());
  document.querySelectorAll("form[aria-busy]").forEach((form) => (form.ariaBusy = "false"));
  const target = document.getElementById(location.hash.slice(1));
  if (history.scrollRestoration === "manual") target?.scrollIntoView();
  history.scrollRestoration = "auto";
  target?.focus({ preventScroll: true });
});

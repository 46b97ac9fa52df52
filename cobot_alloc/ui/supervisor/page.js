// Asks the server for the chosen cycles, and again every few seconds. The server escapes all text.

// In milliseconds. A long history is renewed less often, since the same computer runs the cell.
const pauseAfter = (took) => Math.min(Math.max(5000, 30 * took), 60000);
const element = (id) => document.getElementById(id);
let asked = 0;
let timer;
let shown;

function query() {
  const period = element("period").value;
  const dates = period === "dates";
  for (const label of document.querySelectorAll(".dates")) label.hidden = !dates;
  return new URLSearchParams({
    since: dates ? element("since").value : period,
    until: dates ? element("until").value : "",
    variant: element("variant").value,
    takt: element("takt").value,
  });
}

async function request(file) {
  const token = location.hash.slice(1);
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(`/supervisor/${file}?${query()}`, { headers }).catch(() => {
    throw new Error("there is no answer from the cell's computer");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

function complain(text) {
  element("error").textContent = text;
  element("error").hidden = !text;
}

function show(view) {
  document.title = element("name").textContent = `${view.name}: history`;
  element("takt").placeholder = view.takt ?? "";
  element("variants").hidden = !view.variants.length;
  const listed = [...element("variant").options].map((option) => option.value);
  for (const name of view.variants) {
    if (!listed.includes(name)) element("variant").add(new Option(name, name));
  }
  // Replacing it needlessly would lose what the reader has selected or scrolled to.
  if (view.html !== shown) element("view").innerHTML = shown = view.html;
  element("renewed").textContent = `Up to date at ${new Date().toLocaleTimeString()}.`;
}

async function renew() {
  clearTimeout(timer);
  const mine = ++asked;
  const began = performance.now();
  const view = await request("view").then((response) => response.json()).catch((error) => error);
  if (mine !== asked) return;
  const failed = view instanceof Error;
  if (!failed) show(view);
  complain(failed ? `Not up to date: ${view.message}.` : "");
  element("view").classList.toggle("stale", failed);
  timer = setTimeout(() => document.hidden || renew(), pauseAfter(performance.now() - began));
}

async function save(button) {
  button.disabled = true;
  try {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await (await request(button.dataset.file)).blob());
    link.download = button.dataset.file;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  } catch (error) {
    complain(`Not saved: ${error.message}.`);
  }
  button.disabled = false;
}

for (const button of document.querySelectorAll("[data-file]")) button.onclick = () => save(button);
element("choice").onchange = window.onhashchange = renew;
element("choice").onsubmit = (event) => event.preventDefault();
document.onvisibilitychange = () => document.hidden || renew();
renew();

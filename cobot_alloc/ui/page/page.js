// Polls the cell, shows its state, and sends the operator's button presses.

import { drawBench, drawProgress } from "./drawing.js";

const POLL_MS = 120;
const PATIENCE_MS = 1500;
const DOUBLE_PRESS_MS = 800;
const MONITORS_STOP = "the monitor stops the arm";
const DONE_KEYS = [" ", "Enter", "PageDown"];

const $ = (id) => document.getElementById(id);
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
let scene = null;
// The task that each button was showing, so that a late press cannot hit another.
let subjects = {};
const pressedAt = {};

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

async function request(path, options = {}) {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${location.hash.slice(1)}` };
  const response = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(PATIENCE_MS) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { refused: true });
  return body;
}

function showLost(why) {
  document.body.classList.add("lost");
  write("lost", `⚠ Connection to the cell lost: ${why}. What you see is out of date.`);
  write("speed", "? Speed unknown");
  write("reason", "");
  $("hold").hidden = true;
  for (const button of document.querySelectorAll("button")) button.disabled = true;
}

function showSpeed(status, monitor) {
  const percent = Math.round(100 * Math.min(status.speed, monitor?.override ?? 1));
  const word = percent === 0 ? "■ Stopped" : percent < 100 ? "▼ Slowed" : "▶ Full speed";
  write("speed", `${word} · ${percent}%`);
  const seen = monitor?.reason.replace(/^(stopped|slowed|full speed): /, "") ?? "the monitor is silent";
  const waiting = status.cobot.waiting === MONITORS_STOP ? "" : status.cobot.waiting;
  // Between two tasks the arm waits at any speed, and the monitor's reason still explains that.
  const stopped = percent === 0 || status.state !== "running";
  write("reason", sentence(status.cobot.fault || status.speed_fault || (stopped && waiting) || seen));
  write("limit", sentence(status.speed_limit ?? ""));
  write("astray_text", sentence(status.cobot.astray ?? ""));
  $("astray").hidden = !status.cobot.astray;
}

function showHold(hold, monitor) {
  // A hand that another tracker lost has no picture.
  const unpictured = monitor?.cause === "hidden" ? { text: "A hand went out of sight.", action: "forget_hidden" } : null;
  const shown = hold ?? unpictured;
  $("hold").hidden = !shown;
  write("hold_text", shown?.text ?? "");
  const picture = shown?.picture?.startsWith("data:image/jpeg;") ? shown.picture : "";
  $("hold_picture").hidden = !picture;
  if (picture && $("hold_picture").src !== picture) $("hold_picture").src = picture;
  for (const action of ["accept_scene", "forget_hidden"]) $(action).hidden = shown?.action !== action;
}

function showWork(status) {
  const tasks = new Map(scene.tasks.map((task) => [task.id, task]));
  const label = (id) => tasks.get(id)?.label ?? id;
  const [interrupted] = status.interrupted;
  const offer = status.state !== "idle" && tasks.get(status.cobot.next)?.manual ? status.cobot.next : null;
  subjects = { confirm: status.operator.task, retry: interrupted?.id, mark_done: interrupted?.id, take_over: offer };

  write("now", status.operator.instruction);
  write("next", status.operator.next === null ? "—" : label(status.operator.next));
  write("notice", sentence(status.notice.replaceAll("`", "")));
  write("state", status.completed ? `Cycle ${status.cycle} complete` : sentence(status.state));
  write("question", interrupted ? `“${label(interrupted.id)}” was interrupted: ${interrupted.why}.` : "");
  write("take_over", offer ? `Take over: ${label(offer)}` : "");
  const done = status.tasks.filter((row) => row.state === "done").length;
  const planned = status.planned_makespan ? ` of ${status.planned_makespan.toFixed(0)} s planned` : "";
  write("count", `${done} of ${scene.tasks.length} done · ${status.time.toFixed(0)} s${planned}`);

  const off = { start: status.state !== "idle" || !status.ready, pause: status.state !== "running",
                confirm: status.operator.task === null };
  for (const button of document.querySelectorAll("button")) button.disabled = off[button.id] ?? false;
  $("resume").hidden = status.state !== "paused" && !status.cobot.fault;
  $("decision").hidden = !interrupted;
  $("take_over").hidden = !offer;
}

async function poll() {
  try {
    const state = await request("state");
    const other = state.status?.planned_makespan !== scene?.plan?.makespan;
    if (!scene || (state.status?.ready && other)) scene = await request("scene");
    write("name", scene.name);
    drawBench($("bench"), scene, state);
    if (state.status) {
      document.body.classList.remove("lost");
      showWork(state.status);
      showSpeed(state.status, state.monitor);
      showHold(state.hold, state.monitor);
      drawProgress($("progress"), scene.plan, state.status);
    } else {
      showLost("the executor is silent");
    }
  } catch (error) {
    scene = null;
    showLost(error.refused ? error.message : "no answer from the cell's computer");
  }
  setTimeout(poll, POLL_MS);
}

for (const button of document.querySelectorAll("button")) {
  button.addEventListener("click", (event) => {
    // After a tap the pedal's key must mean Done, not this button again.
    if (event.detail) button.blur();
    if (event.timeStamp - (pressedAt[button.id] ?? -Infinity) < DOUBLE_PRESS_MS) return;
    pressedAt[button.id] = event.timeStamp;
    const body = JSON.stringify({ action: button.id, task: subjects[button.id] ?? null });
    request("command", { method: "POST", body }).catch(() => showLost("the press did not arrive"));
  });
}

document.addEventListener("keydown", (event) => {
  const onButton = event.key === "Enter" && event.target instanceof HTMLButtonElement;
  if (!DONE_KEYS.includes(event.key) || onButton) return;
  event.preventDefault();
  if (!event.repeat) $("confirm").click();
});

poll();

// Polls the cell, shows its state, and sends the operator's button presses.

import { $, request, write } from "./common.js";
import { drawBench, drawProgress } from "./drawing.js";
import { forgetPictures, instructionInView, showInstruction } from "./instruction.js";
import { closeRenewal, offerRenewal, showRenewal } from "./renewal.js";
import { showHold, showNoSignal, showSignal } from "./signal.js";
import { message, phrase, quoted, say, speak } from "./words.js";

const POLL_MS = 120;
const DOUBLE_PRESS_MS = 800;
const DONE_KEYS = [" ", "Enter", "PageDown"];
const STATES = { idle: phrase("Idle"), running: phrase("Running"), paused: phrase("Paused") };
const CHOICES = { carry_on: "carry_on", mark_done: "mark_done", retry: "retry", take_interrupted: "take_over" };
// Each of these controls works only while the executor says that it accepts the request.
const REQUESTS = {
  start: "start", pause: "pause", resume: "resume", confirm: "confirm", undo_done: "undo_done", recover: "recover",
  open_problem: "report_problem", open_scrap: "scrap", variant: "choose_variant",
};

let scene = null;
let tasks = new Map();
let status = null;
// The task that each button was showing, so that a late press cannot hit another.
let subjects = {};
// What the open dialog is about: its action, the task and the cycle.
let report = null;
const pressedAt = {};
const controls = () => document.querySelectorAll("button:not(#cancel, #renewal *), select");

function showLost(why) {
  document.body.classList.add("lost");
  write("lost", `⚠ ${say("Connection to the cell lost: {why}. What you see is out of date.", { why: say(why) })}`);
  showNoSignal();
  closeRenewal();
  for (const control of controls()) control.disabled = true;
}

function showHeader() {
  const number = status.cycle;
  const ended = status.scrapped ? say("Unit {number} scrapped", { number }) : say("Cycle {number} complete", { number });
  const state = status.completed || status.scrapped ? ended : say(STATES[status.state]);
  write("state", status.variant && number ? `${quoted(status.variant)} · ${state}` : state);
  if (document.activeElement !== $("variant")) $("variant").value = status.next_variant ?? "";
  $("start").hidden = status.state !== "idle";
  $("pause").hidden = status.state !== "running";
  $("resume").hidden = !status.accepts.includes("resume");
  $("supervisor").hidden = !status.journal;
  $("supervisor").href = `supervisor${location.hash}`;
}

function showDecision([interrupted]) {
  $("decision").hidden = !interrupted;
  if (!interrupted) return;
  const task = quoted(tasks.get(interrupted.id).label);
  write("question", `${say("“{task}” was interrupted.", { task })} ${message(interrupted.why, tasks)}.`);
  const advice = interrupted.choices.includes("carry_on")
    ? say("Carry on if the part is still gripped properly. Otherwise take it out first.")
    : say("Take the part out of the gripper first. The arm leaves when you have decided.");
  write("advice", interrupted.holds_part ? advice : "");
  for (const [id, action] of Object.entries(CHOICES)) {
    $(id).hidden = !interrupted.choices.includes(action);
    subjects[id] = interrupted.id;
  }
}

function showButtons() {
  const { operator, cobot } = status;
  subjects = { confirm: operator.task, undo_done: status.undoable, take_over: cobot.offer };
  $("take_over").hidden = !cobot.offer;
  write("take_over", cobot.offer ? say("Take over: {task}", { task: quoted(tasks.get(cobot.offer).label) }) : "");
  const unitOpen = status.accepts.includes("scrap");
  for (const control of controls()) {
    const action = REQUESTS[control.id];
    control.disabled = action ? !status.accepts.includes(action) : false;
  }
  // The unit that was to be scrapped is no longer the one on the bench.
  if (report?.action === "scrap" && (report.cycle !== status.cycle || !unitOpen)) $("report").close();
}

function showProgress() {
  const total = scene.tasks.filter((task) => !task.variants.length || task.variants.includes(status.variant));
  const done = status.tasks.filter((row) => row.state === "done").length;
  const [seconds, planned] = [status.time.toFixed(0), status.planned_makespan?.toFixed(0)];
  const time = planned ? say("{seconds} s of {planned} s planned", { seconds, planned }) : say("{seconds} s", { seconds });
  write("count", `${say("{done} of {total} done", { done, total: total.length })} · ${time}`);
  drawProgress($("progress"), scene.plan, status, tasks);
}

async function loadScene() {
  scene = await request("scene");
  tasks = new Map(scene.tasks.map((task) => [task.id, task]));
  speak(scene.translation);
  forgetPictures();
  write("name", scene.name);
  $("variant").replaceChildren(...scene.variants.map((name) => new Option(name, name)));
  $("variant_choice").hidden = !scene.variants.length;
}

function show(state) {
  document.body.classList.remove("lost");
  showHeader();
  showButtons();
  showDecision(status.interrupted);
  showSignal(state, tasks);
  showHold(state, tasks);
  showRenewal(state, tasks);
  write("notice", message(status.notice, tasks));
  $("notice").className = status.notice.startsWith("refused") ? "refused" : "";
  showInstruction(status, tasks);
  showProgress();
}

async function poll() {
  try {
    const state = await request("state");
    if (!scene || state.scene !== scene.serial) await loadScene();
    status = state.status;
    drawBench($("bench"), scene, state);
    if (!status) showLost(phrase("the executor is silent"));
    else if (status.cell !== scene.cell) showLost(phrase("the executor runs another cell file than this page"));
    else show(state);
  } catch (error) {
    scene = null;
    showLost(error.refused ? error.message : phrase("no answer from the cell's computer"));
  }
  setTimeout(poll, POLL_MS);
}

function send(command) {
  const sent = request("command", { method: "POST", body: JSON.stringify(command) });
  return sent.then(() => true, () => showLost(phrase("the press did not arrive")));
}

for (const button of document.querySelectorAll("button[data-action]")) {
  button.addEventListener("click", (event) => {
    // After a tap the pedal's key must mean Done, not this button again.
    if (event.detail) button.blur();
    if (button.id === "confirm" && !instructionInView()) return scrollTo(0, 0);
    // Start, Pause and Resume take turns in one place, so a double tap would undo itself.
    const doubleTap = event.detail > 1 && button.closest("header");
    if (doubleTap || event.timeStamp - (pressedAt[button.id] ?? -Infinity) < DOUBLE_PRESS_MS) return;
    pressedAt[button.id] = event.timeStamp;
    send({ action: button.dataset.action || button.id, task: subjects[button.id] ?? null });
  });
}

$("variant").addEventListener("change", () => {
  send({ action: "choose_variant", variant: $("variant").value });
  $("variant").blur();
});

function openReport(action, title, effect, button) {
  document.activeElement.blur();
  report = { action, task: status.operator.task, cycle: status.cycle };
  $("report_form").reset();
  $("report").className = action;
  write("report_title", title);
  write("report_effect", effect);
  write("send", button);
  $("report").showModal();
}

$("open_problem").addEventListener("click", () => openReport(
  "report_problem", say("Report a problem"), say("It is recorded for the supervisor. The cell goes on working."), say("Report"),
));
$("open_scrap").addEventListener("click", () => openReport(
  "scrap", say("Scrap this unit?"), say("The cobot stops. You clear the bench and start a new unit. This cannot be undone."),
  say("Scrap the unit"),
));
$("cancel").addEventListener("click", () => $("report").close());
$("send").addEventListener("click", async () => {
  if (report.sending) return;
  const form = Object.fromEntries(new FormData($("report_form")));
  report.sending = true;
  if (await send({ action: report.action, task: report.task, ...form })) $("report").close();
  else report.sending = false;
});

offerRenewal(send);

document.addEventListener("keydown", (event) => {
  // The pedal must not even cancel this dialog, or its next press would be a Done.
  if ($("renewal").open && DONE_KEYS.includes(event.key)) return event.preventDefault();
  const onControl = event.key === "Enter" && event.target.matches("button, a, select");
  if (!DONE_KEYS.includes(event.key) || onControl || $("report").open) return;
  event.preventDefault();
  if (!event.repeat) $("confirm").click();
});

poll();

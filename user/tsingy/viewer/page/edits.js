// Corrections. The server keeps them, and the page shows only what the server has saved.

import { $, count, make, warn } from "./dom.js";
import { getJson, post } from "./server.js";
import { change, goTo, results, view } from "./view.js";

export const edits = { sticks: [], picks: [], rejected: new Set(), renames: [], omitted: {}, dismissed: {} };
let queue = Promise.resolve();
let unsaved = 0;
let shown = "";

/** Send one edit, after those before it. The answer is whether it was saved. */
export function edit(entry) {
  unsaved++;
  queue = queue.then(() => post("edits", entry)).then(({ turned, ...saved }) => {
    show(saved);
    showTurn(entry.do, turned);
    warn("");
    return true;
  }).catch((error) => warn(`The last edit was not saved: ${error.message}`)).finally(() => {
    unsaved--;
    change();
  });
  return queue;
}

export const allSaved = () => queue;

export function loadEdits() {
  queue = queue.then(() => getJson("edits")).then(show, (error) => warn(error.message)).then(() => change());
  return queue;
}

/** What was undone may be on another line, or from another tab. */
function showTurn(kind, turned) {
  $("#turned").textContent = turned ? `${kind === "undo" ? "Undid" : "Redid"} ${turned.text}.` : "";
  if (!turned?.at) return;
  const isOn = (axis) => Math.abs(turned.at[axis] - view.at[axis]) <= 0.5;
  const sections = { inline: [0], crossline: [1] }[view.layout] ?? [0, 1];
  const isInWindow = view.window.every(([low, high], axis) => low <= turned.at[axis] && turned.at[axis] <= high);
  if (!sections.some(isOn) || !isInWindow) goTo(turned.at);
}

function show(saved) {
  const text = JSON.stringify([saved, results.faults?.id]);
  if (text === shown) return;
  shown = text;
  Object.assign(edits, saved, { rejected: new Set(saved.rejected[results.faults?.id]) });
  $("#undo").disabled = !saved.canUndo;
  $("#redo").disabled = !saved.canRedo;
  const whole = saved.sticks.filter(({ points }) => points.length > 1).length;
  $("#saved").textContent = whole || saved.picks.length
    ? `${count(whole, "stick")}, ${count(saved.picks.length, "point")} saved` : "";
  $("#begun").hidden = whole === saved.sticks.length;
  $("#terminal").hidden = !saved.commands.length;
  $("#commands").replaceChildren(...saved.commands.flatMap(({ purpose, command }) =>
    [make("p", {}, purpose), make("code", {}, command)]));
  $("#changes").replaceChildren(...saved.changes.map(({ id, text, at }) => make("li", {},
    make("button", { onclick: () => at && goTo(at) }, text),
    make("button", { className: "cross", ariaLabel: `Take back: ${text}`, title: "Take back", onclick: () => edit({ do: "erase", point: id }) }, "×"))));
}

$("#undo").onclick = () => edit({ do: "undo" });
$("#redo").onclick = () => edit({ do: "redo" });
addEventListener("beforeunload", (event) => unsaved > 1 && event.preventDefault());

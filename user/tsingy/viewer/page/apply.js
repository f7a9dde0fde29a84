// Apply and its progress; and watching for results and edits that change elsewhere.

import { $, make, warn } from "./dom.js";
import { allSaved, edits, loadEdits } from "./edits.js";
import { loadResults } from "./results.js";
import { STOPPED, getJson, post } from "./server.js";
import { axes, change, indexOf, nearest, onChange, results, rounded, titleOf, valueAt, view } from "./view.js";

const [BUSY_MILLISECONDS, IDLE_MILLISECONDS] = [400, 1000];
const fields = axes.map((axis) => ["from", "to"].map((end) =>
  make("input", { type: "number", step: "any", ariaLabel: `Window, ${axis.label} ${end}` })));
let job = null;
let editsSeen = null;
let loading = null;
let asked = 0;

/** Of answers that cross, the one that was asked for last stands. */
async function takeUp(request) {
  const own = ++asked;
  const status = await request;
  if (own !== asked) return;
  const hasEnded = job?.state === "running" && status.job?.state !== "running";
  if (JSON.stringify(job) !== JSON.stringify(status.job)) change();
  ({ job } = status);
  if (status.edition !== results.edition) loading ??= loadResults(status.edition).finally(() => { loading = null; });
  else if (status.edits !== editsSeen || hasEnded) loadEdits();
  editsSeen = status.edits;
}

export async function watch() {
  try {
    if (!document.hidden || results.isLoading) await takeUp(getJson("status"));
    if ($("#alert").textContent === STOPPED) warn("");
  } catch (error) {
    warn(error.message);
    job = null;
    change();
  }
  setTimeout(watch, job?.state === "running" ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
}

/** The first and last index along each axis; null for the window of the last run. */
function chosenWindow() {
  const { value } = $("#extent");
  const indices = (pair, axis) => pair.map((field) => nearest(axis, indexOf(axis, field.valueAsNumber))).sort((a, b) => a - b);
  return value === "last" ? null : value === "whole" ? axes.map(({ n }) => [0, n - 1]) : fields.map(indices);
}

function statusText(hasResults) {
  const { state, message } = job ?? {};
  if (state === "running") return message;
  if (state === "failed") return `Failed: ${message}. ${hasResults ? "The last results stay." : ""}`;
  if (state === "cancelled") return `Cancelled. ${hasResults ? "The last results stay." : ""}`;
  if (loading || results.isLoading) return "";
  if (!hasResults) return "This survey has no faults or horizons yet.";
  if (edits.isPending) return "There are corrections that the results do not have yet.";
  return state === "done" ? ["Applied.", ...job.warnings].join("\n") : "";
}

onChange(() => {
  const isRunning = job?.state === "running";
  const hasResults = results.horizons.length > 0 || Boolean(results.faults) || results.volumes.some(({ word }) => word === "faults");
  Object.assign($("#apply"), { hidden: isRunning, disabled: results.isLoading });
  $("#apply").textContent = hasResults || results.isLoading ? "Apply" : "Make results";
  $("#apply").classList.toggle("due", !results.isLoading && (!hasResults || Boolean(edits.isPending)));
  $("#extent").hidden = isRunning;
  $("#extent [value=last]").hidden = !hasResults;
  if (!hasResults && !results.isLoading && $("#extent").value === "last") $("#extent").value = "whole";
  $("#window").hidden = isRunning || $("#extent").value !== "window";
  $("#cancel").hidden = $("progress").hidden = !isRunning;
  if (typeof job?.share === "number") $("progress").value = job.share;
  else $("progress").removeAttribute("value");
  Object.assign($("#job"), { textContent: statusText(hasResults), className: job?.state === "failed" ? "failed" : "" });
});

$("#window").append(...fields.flatMap((pair, axis) => (axes[axis].n > 1 ? [make("span", {}, titleOf(axes[axis])), ...pair] : [])));
$("#extent").onchange = () => {
  // A window starts as what is zoomed in.
  fields.forEach((pair, axis) => pair.forEach((field, side) => {
    field.value = rounded(valueAt(axis, nearest(axis, view.window[axis][side] + (side ? -0.5 : 0.5))));
  }));
  change();
};
$("#apply").onclick = async () => {
  await allSaved();
  await takeUp(post("apply", { window: chosenWindow() }));
  warn("");
};
$("#cancel").onclick = () => takeUp(post("cancel"));

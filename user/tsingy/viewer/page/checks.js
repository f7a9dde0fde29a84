// The list of what to check, worst first.

import { $, make } from "./dom.js";
import { edit, edits } from "./edits.js";
import { change, goTo, onChange, results, view } from "./view.js";

const MOST_SHOWN = 200;
let checks = [];
let shown = null;

export function listChecks(found) {
  [checks, shown] = [found, null];
}

function visit({ at, horizon: horizonName, fault: faultName }) {
  const horizon = results.horizons.find(({ name }) => name === horizonName)?.number ?? view.horizon;
  const fault = results.faults?.rows.find(({ name }) => name === faultName);
  const fields = { horizon, fault: fault?.fault ?? 0, surfaces: view.surfaces || Boolean(fault) };
  if (at || fault) goTo(at ?? fault.centre, fields);
  else change(fields);
}

function makeItem(check) {
  const isDismissed = Object.hasOwn(edits.dismissed, check.id);
  const word = isDismissed ? "Restore" : "Dismiss";
  const onclick = () => edit(isDismissed ? { do: "erase", point: edits.dismissed[check.id] } : { do: "dismiss", check: check.id });
  return make("li", { className: isDismissed ? "dropped" : "" },
    make("button", { onclick: () => visit(check) }, check.message),
    make("button", { className: "cross", title: word, ariaLabel: `${word}: ${check.message}`, onclick }, isDismissed ? "↺" : "×"));
}

onChange(() => {
  if (shown === (shown = edits.dismissed)) return;
  const [open, dismissed] = [false, true].map((is) => checks.filter(({ id }) => Object.hasOwn(edits.dismissed, id) === is));
  $("#checks").hidden = !checks.length;
  $("#check-count").textContent = `${open.length} open${dismissed.length ? `, ${dismissed.length} dismissed` : ""}`;
  $("#check-list").replaceChildren(...[...open.slice(0, MOST_SHOWN), ...dismissed].map(makeItem));
});

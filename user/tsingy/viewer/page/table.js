// The table of faults: sorting, going to a fault, deciding on it, and exporting.

import { faultColor } from "./colors.js";
import { $, make, swatch } from "./dom.js";
import { allSaved, edit, edits } from "./edits.js";
import { getJson, post } from "./server.js";
import { change, goTo, onChange, results, view } from "./view.js";

const rows = new Map();
let meshes = new Map();
let asked = "";
let order = null;
let inField = null;
let exported = null;

/** The faults in the table's order. `sort` is a column, after "-" if it descends. */
export function sortedFaults() {
  const [key, sign] = [view.sort.replace("-", ""), view.sort.startsWith("-") ? -1 : 1];
  const isBlank = (fault) => (fault[key] ?? null) === null;
  return (results.faults?.rows ?? []).toSorted((a, b) =>
    isBlank(a) - isBlank(b) || sign * (a[key] - b[key]) || a.fault - b.fault);
}

const missingMeshes = (numbers) => numbers.filter((number) => results.faults.hasMeshes && !meshes.has(number));

async function fetchMeshes(numbers) {
  const [missing, kept] = [missingMeshes(numbers), meshes];
  if (missing.length) for (const mesh of await getJson(`meshes/${missing.join()}`)) kept.set(mesh.fault, mesh);
}

/** The vertices and triangles of those faults that have any, once they have all arrived. */
export function loadedMeshes(numbers) {
  const missing = missingMeshes(numbers).join();
  if (!missing) return numbers.map((number) => meshes.get(number)).filter((mesh) => mesh?.triangles.length);
  if (asked !== (asked = missing)) fetchMeshes(numbers).then(() => change());
}

const decide = (action, faults, more) => edit({ do: "decide", action, table: results.faults.id, faults, ...more });

/** Choose a fault; or, after Merge, join it to the chosen one. */
export function selectFault(number) {
  if (view.tool === "merge") {
    if (!number || number === view.fault) return;
    decide("merge", [view.fault, number]);
    return change({ tool: "look" });
  }
  change({ fault: number });
  rows.get(number)?.scrollIntoView({ block: "nearest" });
}

export async function splitFault(at) {
  if (await decide("split", [view.fault], { at })) change({ tool: "look" });
}

async function goToFault({ fault, centre }) {
  if (view.tool === "merge") return selectFault(fault);
  change({ fault, surfaces: true });
  await fetchMeshes([fault]);
  // The centre of a curved fault lies off it.
  const distance = (vertex) => Math.hypot(...vertex.map((index, axis) => index - centre[axis]));
  const [first = centre, ...rest] = meshes.get(fault)?.vertices ?? [];
  if (view.fault === fault) goTo(rest.reduce((a, b) => (distance(b) < distance(a) ? b : a), first));
}

function makeRow(fault, columns) {
  const tick = make("input", { type: "checkbox", ariaLabel: `Keep fault ${fault.fault}` });
  tick.onclick = async (event) => {
    event.stopPropagation();
    tick.isSaving = true;
    await edit({ do: tick.checked ? "keep" : "reject", table: results.faults.id, fault: fault.fault });
    tick.isSaving = false;
  };
  const cells = columns.map(({ key }) => make("td", {}, fault[key]?.toFixed(key.startsWith("throw") ? 1 : 0) ?? ""));
  cells[0].prepend(swatch(faultColor(fault.fault)));
  if (fault.name !== `Fault_${fault.fault}`) cells[0].append(make("small", { title: fault.name }, fault.name));
  function onkeydown(event) {
    if (event.key === "Enter") goToFault(fault);
  }
  return make("tr", { tabIndex: 0, onclick: () => goToFault(fault), onkeydown }, make("td", {}, tick), ...cells);
}

const ticksNow = () => `${results.faults?.id} ${[...edits.rejected]}`;

async function exportTicked() {
  await allSaved();
  const ticks = ticksNow();
  const { files, count } = await post("export");
  exported = ticks;
  $("#exported").replaceChildren(
    make("p", {}, `Wrote ${count} of ${rows.size} faults to:`),
    ...files.map((path, number) => make("a", { href: `api/export/${number}`, download: "" }, path)),
  );
  change();
}

/** Take up a new table, or none. */
export function listFaults(faults) {
  if (results.faults && faults?.id !== results.faults.id) view.fault = 0; // Its number now means another.
  results.faults = faults;
  [meshes, asked, order, inField] = [new Map(), "", null, null];
  rows.clear();
  $("#fault-table").hidden = !faults;
  if (!faults) return;
  const heads = faults.columns.map(({ key, title, unit, meaning }) => {
    const [first, second] = key === "fault" ? [key, `-${key}`] : [`-${key}`, key];
    const onclick = () => change({ sort: view.sort === first ? second : first });
    return make("th", { key }, make("button", { title: meaning, onclick }, title), make("small", {}, unit));
  });
  $("thead").replaceChildren(make("tr", {}, make("th"), ...heads));
  for (const fault of faults.rows) rows.set(fault.fault, makeRow(fault, faults.columns));
  Object.assign($("#export"), { disabled: Boolean(faults.outdated), title: faults.outdated ? "These faults are outdated" : "" });
}

onChange(() => {
  if (!results.faults) return;
  if (order !== view.sort) {
    order = view.sort;
    $("tbody").replaceChildren();
    for (const { fault } of sortedFaults()) $("tbody").append(rows.get(fault));
    for (const head of document.querySelectorAll("th")) {
      head.ariaSort = order === head.key ? "ascending" : order === `-${head.key}` ? "descending" : null;
    }
  }
  for (const [number, row] of rows) {
    const tick = row.firstChild.firstChild;
    if (!tick.isSaving) tick.checked = !edits.rejected.has(number);
    row.classList.toggle("selected", number === view.fault);
  }
  $("#kept").textContent = results.faults.outdated ? "outdated" : `${rows.size - edits.rejected.size} of ${rows.size} ticked`;
  if (exported && exported !== ticksNow()) {
    exported = null;
    $("#exported").replaceChildren(make("p", {}, "The faults have changed since the export."));
  }
  $("#fault-actions").hidden = !rows.has(view.fault);
  if (inField !== (inField = view.fault)) {
    $("#fault-rename").value = results.faults.rows.find(({ fault }) => fault === view.fault)?.name ?? "";
  }
});

$("#export").onclick = exportTicked;
for (const tool of ["merge", "split"]) $(`#${tool}`).onclick = () => change({ tool, surfaces: true });
$("#fault-rename").onkeydown = ({ key, target }) => {
  if (key === "Enter") decide("name", [view.fault], { name: target.value });
};

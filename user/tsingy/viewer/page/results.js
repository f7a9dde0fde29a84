// Taking up the results, at the start and whenever they change, and saying which are outdated.

import { listChecks } from "./checks.js";
import { $, make, offer } from "./dom.js";
import { loadEdits } from "./edits.js";
import { replaceHorizons, shownHorizons } from "./horizons.js";
import { layers } from "./planes.js";
import { getJson } from "./server.js";
import { listFaults } from "./table.js";
import { change, onChange, results, survey, view, volumeNamed } from "./view.js";

export const OVERLAYS = { fault: "faultVolume", number: "numberVolume", rgt: "rgtVolume" };
const choice = ({ name, outdated }) => [outdated ? `${name} (outdated)` : name, name];

function listVolumes(found) {
  // One that is unchanged stays the same object, and so keeps its slices.
  const volumes = found.map((volume) => {
    const known = volumeNamed(volume.name);
    return known?.id === volume.id && known.stamp === volume.stamp ? Object.assign(known, volume) : volume;
  });
  results.volumes = [survey.volume, ...volumes];
  for (const key of ["image", "other"]) offer(key, results.volumes.map(choice));
  for (const [kind, key] of Object.entries(OVERLAYS)) {
    const own = volumes.filter((volume) => volume.kind === kind);
    offer(key, own.map(choice));
    $(`#${kind}-layer`).hidden = !own.length;
    $(`[name=${key}]`).hidden = own.length < 2;
  }
  $("#flipping").hidden = !volumes.length;
}

export async function loadResults(edition) {
  document.body.ariaBusy = true;
  try {
    const { volumes, faults, outdated } = await getJson("results");
    listVolumes([...volumes, ...outdated.volumes]);
    listFaults(faults ?? outdated.faults);
    if (results.faults?.hasMeshes) $("#number-layer").hidden = false;
    await loadEdits();
    $("#notes").replaceChildren(make("p", {}, "Reading horizons…"));
    const { horizons, notes } = await getJson("horizons");
    replaceHorizons(horizons);
    $("#notes").replaceChildren(...notes.filter((note) => note.startsWith("left out") || !note.includes(" is outdated, since "))
      .map((note) => make("p", {}, note)));
    listChecks(await getJson("checks"));
  } finally {
    Object.assign(results, { edition, isLoading: false });
    document.body.ariaBusy = false;
    change();
  }
}

onChange(() => {
  const hasMap = ["all", "map", "3d"].includes(view.layout) && survey.isVolume;
  const horizons = [...shownHorizons(), hasMap && results.horizons[view.horizon]];
  const inView = [
    ...layers().map(({ volume }) => volume),
    { name: "the table of faults", outdated: results.faults?.outdated },
    { name: "the horizons", outdated: horizons.find((horizon) => horizon?.outdated)?.outdated },
  ].filter(({ outdated }) => outdated);
  const text = inView.length ? `Outdated, since ${inView[0].outdated}: ${inView.map(({ name }) => name).join(", ")}.` : "";
  Object.assign($("#outdated"), { textContent: text, hidden: !text });
});

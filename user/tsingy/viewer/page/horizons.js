// The list of horizons. Each is fetched when it is first shown, as a map of sample indices.

import { horizonColor } from "./colors.js";
import { $, make, offer, swatch } from "./dom.js";
import { edit, edits } from "./edits.js";
import { getSamples } from "./server.js";
import { change, onChange, results, view } from "./view.js";

const SHOWN_AT_FIRST = 20;
let items = [];
let inField = null;

const toggled = () => new Set(view.toggled.split("_").filter(Boolean).map(Number));
const isTicked = (number) => number < SHOWN_AT_FIRST !== toggled().has(number);

/** The name that a horizon will have once the edits are applied. */
function nameNow({ name }) {
  const isThere = (other) => results.horizons.some((horizon) => horizon.name === other);
  return edits.renames.reduce((now, [from, to]) => (now === from && !isThere(to) ? to : now), name);
}

const isDropped = (horizon) => Object.hasOwn(edits.omitted, nameNow(horizon));
export const isShown = (horizon) => horizon.isPreview || (view.horizons && isTicked(horizon.number) && !isDropped(horizon));

/** The horizon if its map has arrived. If not, it is asked for. */
export function loadedHorizon(number) {
  const horizon = results.horizons[number];
  if (!horizon || horizon.data) return horizon;
  horizon.request ??= getSamples(`horizon/${number}`).then(({ data }) => {
    horizon.data = data;
    change();
  });
}

export const shownHorizons = () => results.horizons.filter(isShown).map(({ number }) => loadedHorizon(number)).filter(Boolean);

/** The values between which all but the outermost hundredth of a map lie. */
export function rangeOf(data) {
  const step = Math.ceil(data.length / 1e5);
  const values = data.filter((value, place) => place % step === 0 && Number.isFinite(value)).sort();
  const [low = 0, high = 0] = [0.005, 0.995].map((share) => values[Math.floor(share * values.length)]);
  return high > low ? [low, high] : [low - 0.5, high + 0.5];
}

/** Show a horizon that is not saved, in place of the last such. */
export function showPreview(data) {
  const others = results.horizons.filter(({ isPreview }) => !isPreview);
  listHorizons(data ? [...others, { name: "Not yet named", data, range: rangeOf(data), isPreview: true }] : others);
  change(data ? { horizon: others.length } : {});
}

/** Take up a new list from the server. What was chosen or unticked stays so, by its name. */
export function replaceHorizons(found) {
  const before = results.horizons;
  const placeOf = (horizon) => [horizon.name, nameNow(horizon)]
    .map((name) => found.findIndex((other) => other.name === name)).find((place) => place >= 0);
  const awaitsApply = (horizon) => horizon.isKept && placeOf(horizon) === undefined &&
    edits.picks.some(({ name }) => name === horizon.name);
  if (before.length) {
    const ticks = new Map(before.map((horizon) => [placeOf(horizon), isTicked(horizon.number)]));
    const turned = found.map((_, number) => number).filter((number) => ticks.has(number) && ticks.get(number) !== number < SHOWN_AT_FIRST);
    const flat = before.find(({ name }) => view.flatten === `horizon:${name}`);
    if (flat) view.flatten = `horizon:${found[placeOf(flat)]?.name}`;
    change({ horizon: (before[view.horizon] && placeOf(before[view.horizon])) ?? 0, toggled: turned.join("_") });
  }
  listHorizons([...found, ...before.filter(awaitsApply)]);
}

export function listHorizons(horizons) {
  results.horizons = horizons.map((horizon, number) => Object.assign(horizon, { number }));
  $("#horizon-layer").hidden = !horizons.length;
  items = horizons.map(({ name, file, number }) => {
    function onchange() {
      const numbers = toggled();
      if (!numbers.delete(number)) numbers.add(number);
      change({ toggled: [...numbers].join("_") });
    }
    const onclick = () => change({ horizon: number });
    return make("li", {},
      make("input", { type: "checkbox", ariaLabel: `Show ${name}`, onchange }),
      make("button", { title: file ? `${name} in ${file}` : name, onclick }, swatch(horizonColor(number)), name));
  });
  $("#horizon-list").replaceChildren(...items);
  const hasTime = results.volumes.some(({ kind }) => kind === "rgt");
  const levels = [
    ...(hasTime ? [["geologic time", "time"]] : []),
    ...horizons.filter(({ file }) => file).map(({ name }) => [name, `horizon:${name}`]),
  ];
  offer("flatten", [["nothing", ""], ...levels]);
  $("#flattening").hidden = !levels.length;
}

onChange(() => {
  results.horizons.forEach((horizon, number) => {
    const [item, name] = [items[number], nameNow(horizon)];
    const remark = horizon.outdated ? " (outdated)" : horizon.isKept ? " (not applied)" : "";
    if (item.lastChild.lastChild.data !== name + remark) item.lastChild.lastChild.data = name + remark;
    // In 3-D only the horizon of the map is shown.
    Object.assign(item.firstChild, { checked: isTicked(number), disabled: view.layout === "3d" && number !== view.horizon });
    item.classList.toggle("selected", number === view.horizon);
    item.classList.toggle("dropped", isDropped(horizon));
  });
  const chosen = results.horizons[view.horizon];
  $("#horizon-actions").hidden = !chosen?.file;
  if (!chosen?.file) return;
  if (inField !== (inField = nameNow(chosen))) $("#horizon-rename").value = inField;
  $("#horizon-drop").textContent = isDropped(chosen) ? "Restore" : "Drop";
});

$("#horizon-rename").onkeydown = ({ key, target }) => {
  if (key === "Enter" && target.value !== inField) edit({ do: "rename", name: inField, to: target.value });
};
$("#horizon-drop").onclick = () =>
  edit(Object.hasOwn(edits.omitted, inField) ? { do: "erase", point: edits.omitted[inField] } : { do: "omit", name: inField });

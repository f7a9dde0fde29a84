// Tying the controls that have a name to the view, and holding the view to what they allow.

import { IMAGE_COLORS } from "./colors.js";
import { $, offer } from "./dom.js";
import { panels } from "./panels.js";
import { OVERLAYS } from "./results.js";
import { awaited, change, clamp, results, rounded, survey, view, volumeNamed } from "./view.js";

const controls = [...document.querySelectorAll("input[name], select[name]")];
const { isVolume } = survey;
const isPossible = (layout) => layout === "all" ||
  (isVolume && (layout === "3d" || panels.some(({ name, exists }) => name === layout && exists)));
const isOffered = (key) => [...$(`[name=${key}]`).options].some(({ value }) => value === view[key]);

export function setLayout(layout) {
  if (isPossible(layout)) change({ layout, surfaces: view.surfaces || layout === "3d" });
}

export function setTool(tool) {
  const hasNoMap = tool === "line" && !["slice", "map"].includes(view.layout);
  if (isVolume || tool !== "line") change(hasNoMap ? { tool, layout: "all" } : { tool });
}

/** An address can hold anything, so the view is brought within what is open. */
export function settleView() {
  Object.assign(view, awaited);
  for (const key in awaited) delete awaited[key];
  function require(key, isAllowed, instead) {
    if (isAllowed) return;
    if (results.isLoading) awaited[key] = view[key];
    view[key] = instead;
  }
  for (const { name, min, max, step } of controls.filter(({ type }) => type === "range")) {
    view[name] = clamp(rounded(Math.round(view[name] / (step || 1)) * (step || 1)), Number(min), Number(max));
  }
  for (const key of ["colors", "snap", "mapColor", "image", "flatten"]) {
    require(key, isOffered(key), $(`[name=${key}]`).options[0]?.value ?? "");
  }
  require("horizon", results.horizons[view.horizon], 0);
  require("fault", results.faults?.rows.some(({ fault }) => fault === view.fault) ?? Number.isInteger(view.fault), 0);
  const tools = ["stick", "pick", "follow", "erase", ...(isVolume ? ["line"] : []), ...(results.faults && view.fault ? ["merge", "split"] : [])];
  require("tool", tools.includes(view.tool), "look");
  require("layout", isPossible(view.layout), "all");
  for (const [kind, key] of Object.entries(OVERLAYS)) {
    require(key, volumeNamed(view[key])?.kind === kind, results.volumes.slice(1).find((volume) => volume.kind === kind)?.name ?? "");
  }
  // Amplitudes, as after smoothing, are the likeliest comparison.
  const others = results.volumes.filter(({ name }) => name !== view.image);
  require("other", others.includes(volumeNamed(view.other)), (others.find(({ clips }) => clips[0][0] < 0) ?? others[0])?.name ?? "");
}

export function showControls() {
  const isSpace = view.layout === "3d";
  for (const control of controls) {
    const value = view[control.name];
    if (control.type === "checkbox") control.checked = value;
    else if (control.type === "radio") control.checked = control.value === value;
    else if (control.value !== String(value)) control.value = value;
    if (control.type === "range") control.nextElementSibling.value = value;
    if (control.name === "layout") control.parentElement.hidden = !isPossible(control.value);
    control.disabled = isSpace && ["crosshair", "flatten", "polygons", "closures"].includes(control.name);
  }
  $("main").dataset.layout = view.layout;
  $("#layers").hidden = !view.showLayers;
  $("#work").hidden = !view.showWork;
  $("#space-layer").hidden = !isSpace;
}

for (const control of controls) {
  control.oninput = ({ target: { name, type, value, checked } }) => {
    if (name === "layout") setLayout(value);
    else if (name === "tool") setTool(value);
    else change({ [name]: type === "checkbox" ? checked : type === "range" ? Number(value) : value });
  };
}
offer("colors", Object.keys(IMAGE_COLORS).map((name) => [name, name]));
offer("image", [[survey.volume.name, survey.volume.name]]);
for (const part of document.querySelectorAll("[data-volume]")) part.hidden = !isVolume;

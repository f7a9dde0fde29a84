// What is open, what is shown of it, and the address that holds the view.
// Axes are 0: inline, 1: crossline, 2: time or depth. Positions are indices along them.

import { getJson } from "./server.js";

export const survey = await getJson("survey");
export const { axes } = survey;
export const results = { volumes: [survey.volume], horizons: [], faults: null, edition: 0, isLoading: true };

const DEFAULTS = {
  layout: "all", image: survey.volume.name, other: "", colors: "grey", clip: 99, crosshair: true,
  faults: true, faultVolume: "", threshold: 0.5, faultOpacity: 0.8,
  surfaces: false, numberVolume: "", surfaceOpacity: 1, fault: 0, sort: "fault",
  rgt: false, rgtVolume: "", rgtOpacity: 0.35, cycles: 4,
  horizons: true, horizonOpacity: 1, horizon: 0, toggled: "", camera: "",
  flatten: "", mapColor: "time", polygons: true, closures: false, line: "",
  showInline: true, showCrossline: true, showSlice: true,
  showLayers: innerWidth >= 1100, showWork: innerWidth >= 700,
  tool: "look", faultName: "Fault_A", horizonName: "Horizon_A", snap: "none",
};
const POSITION_KEYS = ["inline", "crossline", "z"];

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const rounded = (value, digits = 7) => Number(value.toPrecision(digits));
export const valueAt = (axis, index) => axes[axis].o + axes[axis].d * index;
export const indexOf = (axis, value) => (value - axes[axis].o) / axes[axis].d;
export const nearest = (axis, index) => clamp(Math.round(index), 0, axes[axis].n - 1);
export const wholeWindow = () => axes.map(({ n }) => [-0.5, n - 0.5]);
export const titleOf = ({ label, unit }) => (unit ? `${label} (${unit})` : label);
export const describe = (axis, index) =>
  axes[axis].label && `${axes[axis].label} ${rounded(valueAt(axis, index))} ${axes[axis].unit}`.trim();
export const volumeNamed = (name) => results.volumes.find((volume) => volume.name === name);

/** What a 2-D line knows of one trace, such as x, y and cdp. */
export function traceWords(at) {
  const trace = nearest(0, at[0]) * axes[1].n + nearest(1, at[1]);
  const words = Object.entries(survey.traces).map(([word, values]) => [word, values[trace]]);
  return Object.fromEntries(words.filter(([, value]) => value !== null));
}

export const view = readAddress();
/** What the address asks for, and results that are still being opened may yet allow. */
export const awaited = {};
const listeners = [];
let frame = 0;
let timer = 0;

export const onChange = (listener, { isFirst } = {}) => listeners[isFirst ? "unshift" : "push"](listener);

/** Change the view. However many changes come in a frame, the page is drawn once. */
export function change(fields = {}) {
  Object.assign(view, fields);
  for (const key in fields) delete awaited[key];
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    for (const listener of listeners) listener();
  });
  // Browsers limit how often the address may change.
  timer ||= setTimeout(writeAddress, 300);
}

export function moveTo(axis, index) {
  if (Number.isFinite(index)) change({ at: view.at.with(axis, nearest(axis, index)) });
}

/** Bring the slices, and what is zoomed in, to a point. */
export function goTo(point, fields = {}) {
  const window = view.window.map(([low, high], axis) => fitted(axis, point[axis] - (high - low) / 2, high - low));
  change({ at: point.map((index, axis) => nearest(axis, index)), window, flatten: "", ...fields });
}

/** The range of this width from `start`, pushed inside the axis. */
export function fitted(axis, start, width) {
  const { n } = axes[axis];
  const size = clamp(width, Math.min(n, 8), n);
  const low = clamp(start, -0.5, n - 0.5 - size);
  return [low, low + size];
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const numbers = (key) => (given.get(key) || "none").split("_").map(Number).filter(Number.isFinite);
  const read = { ...DEFAULTS, at: axes.map(({ n }) => n >> 1), window: wholeWindow() };
  for (const [key, usual] of Object.entries(DEFAULTS)) {
    if (!given.has(key)) continue;
    if (typeof usual === "number") read[key] = numbers(key)[0] ?? usual;
    else read[key] = typeof usual === "boolean" ? given.get(key) === "true" : given.get(key);
  }
  POSITION_KEYS.forEach((key, axis) => {
    const [at, low, high] = numbers(key).map((value) => indexOf(axis, value));
    if (at !== undefined) read.at[axis] = nearest(axis, at);
    if (high > low) read.window[axis] = fitted(axis, low, high - low);
  });
  return read;
}

function writeAddress() {
  timer = 0;
  const fields = POSITION_KEYS.map((key, axis) => {
    const [low, high] = view.window[axis];
    const indices = high - low < axes[axis].n ? [view.at[axis], low, high] : [view.at[axis]];
    return [key, indices.map((index) => rounded(valueAt(axis, index), 9)).join("_")];
  });
  for (const [key, usual] of Object.entries(DEFAULTS)) {
    const value = awaited[key] ?? view[key];
    if (value !== usual) fields.push([key, value]);
  }
  history.replaceState(null, "", `#${new URLSearchParams(fields)}`);
}

addEventListener("hashchange", () => change(readAddress()));

// What a click on a section does with a drawing tool in hand.

import { $, warn } from "./dom.js";
import { edit, edits } from "./edits.js";
import { followFrom } from "./follow.js";
import { axes, clamp, nearest, onChange, results, survey, traceWords, view } from "./view.js";

const SNAP_SAMPLES = 4;
const ERASE_PIXELS = 12;
let openStick = null;
let named = "";

export function endStick() {
  openStick = null;
}

/** Use the tool in hand at a point of a slice, whose samples `sample(at)` gives. */
export function useTool(frame, axis, point, sample) {
  if (view.tool === "erase") return eraseNear(frame, axis, point);
  if (frame.isMap || frame.traces) return warn("Draw on an inline or a crossline.");
  const isPadding = Object.keys(survey.traces).length && !Object.keys(traceWords(point)).length;
  if (isPadding || Number.isNaN(point[2])) return warn("This line has no sample here.");
  const at = point.map((index, along) => clamp(index, 0, axes[along].n - 1));
  if (view.tool !== "stick") {
    at[frame.x] = nearest(frame.x, at[frame.x]);
    if (view.tool === "follow") return followFrom(at, axis);
    if (view.snap !== "none") at[2] = snapped(at, sample, view.snap === "peak" ? 1 : -1);
    return edit({ do: "pick", name: view.horizonName, at });
  }
  // A stick stays on one line and in one fault.
  if (openStick?.axis !== axis || openStick.line !== at[axis] || openStick.name !== view.faultName) {
    openStick = { axis, line: at[axis], name: view.faultName, id: Math.random().toString(36).slice(2) };
  }
  return edit({ do: "stick", name: view.faultName, stick: openStick.id, at });
}

/** The nearest peak (sign 1) or trough (-1): between samples by a parabola, or mid-way if it is clipped. */
function snapped(at, sample, sign) {
  const value = (index) => (index < 0 || index >= axes[2].n ? NaN : sign * sample(at.with(2, index)));
  const start = Math.round(at[2]);
  const near = Array.from({ length: 2 * SNAP_SAMPLES + 1 }, (_, step) => start + step - SNAP_SAMPLES);
  for (const index of near.sort((a, b) => Math.abs(a - at[2]) - Math.abs(b - at[2]))) {
    const here = value(index);
    let [top, base] = [index, index];
    while (value(top - 1) === here) top--;
    while (value(base + 1) === here) base++;
    const [above, below] = [value(top - 1), value(base + 1)];
    if (!(here > above && here > below)) continue;
    return top < base ? (top + base) / 2 : index + (above - below) / (2 * (above - 2 * here + below));
  }
  return at[2];
}

function eraseNear(frame, axis, at) {
  const [x, y] = frame.pixel(at);
  const [closest] = [...edits.sticks.flatMap(({ points }) => points), ...edits.picks]
    .filter((point) => Math.abs(point.at[axis] - at[axis]) <= 0.5)
    .map(({ id, at: place }) => [id, Math.hypot(frame.pixel(place)[0] - x, frame.pixel(place)[1] - y)])
    .filter(([, distance]) => distance <= ERASE_PIXELS)
    .sort((a, b) => a[1] - b[1]);
  if (closest) edit({ do: "erase", point: closest[0] });
}

onChange(() => {
  if (view.tool !== "stick" || view.at[openStick?.axis] !== openStick?.line) endStick();
  for (const part of document.querySelectorAll("[data-tool]")) part.hidden = part.dataset.tool !== view.tool;
  const horizons = results.horizons.filter(({ isPreview }) => !isPreview);
  const lists = [edits.sticks, [...edits.picks, ...horizons]].map((things) => [...new Set(things.map(({ name }) => name))]);
  if (named === (named = JSON.stringify(lists))) return;
  ["#fault-names", "#horizon-names"].forEach((list, place) =>
    $(list).replaceChildren(...lists[place].map((name) => new Option(name))));
});

// The line under the panels: where the pointer is, and the values there.

import { $ } from "./dom.js";
import { flattening } from "./flat.js";
import { map, shownPanels } from "./panels.js";
import { layers } from "./planes.js";
import { axes, describe, nearest, rounded, survey, traceWords, valueAt, view } from "./view.js";

/** X and Y; and on a 2-D line, whichever numbers of the trace its axes do not give. */
function describeTrace(at) {
  const { origin, steps, mapUnit } = survey;
  const words = traceWords(at);
  const [x, y] = origin?.map((start, part) => start + at[0] * steps[0][part] + at[1] * steps[1][part])
    ?? [words.x, words.y];
  const digits = mapUnit === "degree" ? 6 : 1;
  return [
    ...Object.entries({ line: "Line number", cdp: "CDP", shotpoint: "Shotpoint" })
      .map(([word, title]) => word in words && `${title} ${words[word]}`),
    x !== undefined && `X ${x.toFixed(digits)}  Y ${y.toFixed(digits)} ${mapUnit}`.trim(),
  ];
}

/** `hover` has the panel under the pointer, and the pixel. Away from panels, the slices' crossing stands in. */
export function showReadout({ panel, x, y }) {
  const isOver = shownPanels().includes(panel) && panel.frame?.holds(x, y);
  const isOnMap = isOver ? panel === map : view.layout === "map";
  const point = isOver ? panel.truePosition(x, y) : isOnMap ? map.onHorizon(view.at) : view.at;
  const at = point.map((index, axis) => nearest(axis, index));
  const parts = at.map((index, axis) => (Number.isNaN(index) ? "" : describe(axis, index)));
  if (isOnMap) {
    // On a horizon, depth falls between samples.
    parts[2] = `${map.title}: ${Number.isNaN(point[2]) ? "blank" : `${rounded(valueAt(2, point[2]), 6)} ${axes[2].unit}`}`.trim();
  } else if (flattening() && !(isOver && parts[2])) parts[2] = flattening().title(view.at[2]);
  parts.push(...describeTrace(at));
  const measure = isOnMap && map.colouring?.values === map.colouring?.ends && map.sample(map.colouring?.data, at);
  if (Number.isFinite(measure)) parts.push(`${map.colouring.title}: ${rounded(measure, 5)}`);
  for (const { volume } of isOver && panel.sampleOf ? layers() : []) {
    const value = panel.sampleOf(volume.name, at);
    if (value !== undefined) parts.push(`${volume.name}: ${rounded(value, 5)}`);
  }
  $("#readout").textContent = [...new Set(parts)].filter(Boolean).join("      ");
}

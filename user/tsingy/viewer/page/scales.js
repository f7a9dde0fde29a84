// Colour bars.

import { FAULT_COLORS, IMAGE_COLORS, clipOf } from "./colors.js";
import { INK, roundValues } from "./frame.js";
import { view } from "./view.js";

const GAP = 16;
const short = (value) => (value && (Math.abs(value) >= 1e5 || Math.abs(value) < 1e-3) ? value.toExponential() : value);

/** The bars of those layers whose colours stand for values. */
export const scalesOf = (layers) => layers.flatMap(({ paint, volume }) => ({
  paintImage: [{ stops: IMAGE_COLORS[view.colors].toReversed(), values: clipOf(volume).toReversed(), title: volume.word || "amplitude" }],
  paintFaults: [{ stops: FAULT_COLORS.toReversed(), values: [1, 0], title: "fault probability" }],
}[paint] ?? []));

/** One under another, to the right of a frame. Each has its `stops` and two `values` from the top down. */
export function drawScales(pen, frame, scales) {
  const left = frame.left + frame.width + 8;
  const height = (frame.height + GAP) / scales.length - GAP;
  scales.forEach(({ stops, values: [first, last], title }, place) => {
    const top = frame.top + place * (height + GAP);
    const gradient = pen.createLinearGradient(0, top, 0, top + height);
    stops.forEach((color, stop) => gradient.addColorStop(stop / (stops.length - 1), color));
    Object.assign(pen, { fillStyle: gradient }).fillRect(left, top, 7, height);
    Object.assign(pen, { fillStyle: INK, textAlign: "left" });
    for (const value of roundValues([first, last], Math.max(height / 28, 2.5))) {
      pen.fillText(short(value), left + 10, top + (height * (value - first)) / (last - first), 31);
    }
    pen.save();
    pen.translate(left + 47, top + height / 2);
    pen.rotate(-Math.PI / 2);
    Object.assign(pen, { textAlign: "center" }).fillText(title, 0, 0, height + GAP / 2);
    pen.restore();
  });
}

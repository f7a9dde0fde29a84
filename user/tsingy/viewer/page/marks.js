// The lines on top of a picture: horizons, what was drawn, the crosshair, and north.

import { horizonColor } from "./colors.js";
import { edits } from "./edits.js";
import { clamp, survey, view } from "./view.js";

const SLICE_COLORS = ["#5cb8ff", "#6fdc8c", "#ffd24d"];
export const STICK_COLOR = "#19f0ff";
export const PICK_COLOR = "#b6ff3c";
const NEARBY_LINES = 10;

/** Join the points; a NaN breaks the line. A dark edge keeps it visible on any image. */
export function stroke(pen, points, color, width) {
  pen.beginPath();
  points.forEach(([x, y], number) => {
    if (Number.isNaN(y)) return;
    // Starting a little to the left gives a lone point some length.
    if (!number || Number.isNaN(points[number - 1][1])) pen.moveTo(x - 1, y);
    pen.lineTo(x, y);
  });
  Object.assign(pen, { strokeStyle: "#0006", lineWidth: width + 1.2, lineJoin: "bevel" }).stroke();
  Object.assign(pen, { strokeStyle: color, lineWidth: width }).stroke();
}

export function dot(pen, [x, y], color, radius = 3.5) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: color, strokeStyle: "black", lineWidth: 1 }).fill();
  pen.stroke();
}

export function label(pen, text, [x, y], color) {
  Object.assign(pen, { textAlign: "left", strokeStyle: "black", lineWidth: 3, fillStyle: color });
  pen.strokeText(text, x + 7, y - 7);
  pen.fillText(text, x + 7, y - 7);
}

/** `places` has the place in a map of each trace of the section. */
export function drawHorizons(pen, frame, horizons, places) {
  // The traces in view, at most one for each pixel.
  const [first, last] = frame.rangeX.map((end, side) => clamp(Math.round(end + 2 * side - 1), 0, places.length - 1));
  const step = Math.ceil(1 / frame.scaleX);
  const names = [];
  pen.globalAlpha = view.horizonOpacity;
  for (const { data, number, name, isPreview } of horizons) {
    const points = Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, count) => {
      const trace = first + count * step;
      return frame.pixel([trace, trace, data[places[trace]]]);
    });
    const color = isPreview ? "white" : horizonColor(number);
    stroke(pen, points, color, number === view.horizon || isPreview ? 2.2 : 1.3);
    // A name goes at the first place that no other has taken.
    const width = pen.measureText(name).width + 10;
    const isFree = ([x, y]) => frame.holds(x, y - 12) && frame.holds(x + width, y) &&
      names.every(({ at, reach }) => Math.abs(at[1] - y) > 12 || x > at[0] + reach || x + width < at[0]);
    const at = points.find(isFree);
    if (at) names.push({ name, at, color, reach: width });
  }
  for (const { name, at, color } of names) label(pen, name, at, color);
  pen.globalAlpha = 1;
}

/** What lies on this slice, faintly what lies on its neighbours, and where sticks cross it. */
export function drawEdits(pen, frame, axis, line) {
  const offset = ({ at }) => at[axis] - line;
  const strength = (point) => {
    const away = Math.abs(offset(point));
    return away <= 0.5 ? 1 : away <= NEARBY_LINES && survey.isVolume && !frame.isMap ? 0.35 : 0;
  };
  for (const { name, points } of edits.sticks) {
    const pixels = points.map(({ at }) => frame.pixel(at));
    if (points.every((point) => offset(point) === offset(points[0]))) {
      pen.globalAlpha = strength(points[0]);
      stroke(pen, pixels, STICK_COLOR, 2);
      if (pen.globalAlpha < 1) continue;
      for (const pixel of pixels) dot(pen, pixel, STICK_COLOR);
      label(pen, name, pixels[0], STICK_COLOR);
      continue;
    }
    pen.globalAlpha = 1;
    points.slice(1).forEach((end, number) => {
      const start = points[number];
      const share = offset(start) / (offset(start) - offset(end));
      const at = start.at.map((index, along) => index + share * (end.at[along] - index));
      if (share >= 0 && share <= 1) dot(pen, frame.pixel(at), STICK_COLOR);
    });
  }
  const named = new Set();
  for (const point of edits.picks) {
    pen.globalAlpha = strength(point);
    dot(pen, frame.pixel(point.at), PICK_COLOR, 4);
    if (pen.globalAlpha < 1 || named.has(point.name)) continue;
    label(pen, point.name, frame.pixel(point.at), PICK_COLOR);
    named.add(point.name);
  }
  pen.globalAlpha = 1;
}

/** A map shows everything that was drawn, at whatever depth. */
export function drawEditsFromAbove(pen, frame) {
  for (const { points } of edits.sticks) {
    stroke(pen, points.map(({ at }) => frame.pixel(at)), STICK_COLOR, 2);
  }
  for (const { at } of edits.picks) dot(pen, frame.pixel(at), PICK_COLOR, 3);
}

export function drawCrosshair(pen, frame) {
  const [x, y] = [frame.pixelX(view.at[frame.x]), frame.pixelY(view.at[frame.y])].map(Math.floor);
  pen.globalAlpha = 0.75;
  Object.assign(pen, { fillStyle: SLICE_COLORS[frame.x] }).fillRect(x, frame.top, 1, frame.height);
  Object.assign(pen, { fillStyle: SLICE_COLORS[frame.y] }).fillRect(frame.left, y, frame.width, 1);
  pen.globalAlpha = 1;
}

export const sliceColor = (axis) => SLICE_COLORS[axis];

export function drawNorth(pen, frame) {
  if (!survey.steps) return;
  // The steps in inline and crossline that change Y and leave X as it is.
  const [[inlineX, inlineY], [crosslineX, crosslineY]] = survey.steps;
  const area = crosslineX * inlineY - inlineX * crosslineY;
  const angle = Math.atan2((crosslineX / area) * frame.scaleY, (-inlineX / area) * frame.scaleX);
  const [x, y] = [frame.left + frame.width - 26, frame.top + 26];
  const toward = (turn, length) =>
    [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
  dot(pen, [x, y], "#14171cc0", 20);
  stroke(pen, [toward(0.5, 11), toward(0, 17), toward(-0.5, 11)], "white", 1.5);
  Object.assign(pen, { fillStyle: "white", textAlign: "center" }).fillText("N", x, y + 1);
}

// Slices and horizons as triangles with a picture on them, over what is zoomed in.

import { contoursOf } from "./map.js";
import { WHOLE } from "./planes.js";
import { Raster } from "./raster.js";
import { axes, clamp, view } from "./view.js";

const MOST_NODES = 300; // Along one side of a horizon.
const [FEWEST_PIXELS, MOST_PIXELS] = [384, 1024];

function rasterOver(x, y) {
  const [[left, right], [top, bottom]] = [view.window[x], view.window[y]];
  const [width, height] = [right - left, bottom - top].map((span) => clamp(Math.ceil(span), FEWEST_PIXELS, MOST_PIXELS));
  return new Raster({
    x, y, left: 0, top: 0, width, height,
    indexX: (pixel) => left + (pixel * (right - left)) / width,
    indexY: (pixel) => top + (pixel * (bottom - top)) / height,
  });
}

export function sliceShape({ x, y, planes }, layers) {
  const raster = rasterOver(x, y);
  for (const { paint, part, data, volume } of layers) raster.aim(part)[paint](data, volume);
  const corner = (across, down) => [0, 0, 0].fill(planes.line).with(x, across).with(y, down);
  const vertices = view.window[y].flatMap((down) => view.window[x].flatMap((across) => corner(across, down)));
  return { vertices, triangles: [0, 1, 2, 1, 3, 2], image: raster.image, x, y };
}

/** Evenly spaced indices over what is in view of an axis. */
function nodes(axis) {
  const [low, high] = [Math.ceil(view.window[axis][0]), Math.floor(view.window[axis][1])];
  const count = Math.min(high - low + 1, MOST_NODES);
  return Array.from({ length: count }, (_, node) => low + Math.round((node * (high - low)) / (count - 1 || 1)));
}

export function horizonShape(horizon, colouring) {
  const raster = rasterOver(1, 0);
  raster.aim(WHOLE).paintRelief(horizon, contoursOf(horizon).contourOf, colouring);
  const [rows, columns] = [nodes(0), nodes(1)];
  const [vertices, triangles, width] = [[], [], columns.length];
  for (const row of rows) for (const column of columns) vertices.push(row, column, horizon.data[row * axes[1].n + column]);
  for (let node = 0; node < (rows.length - 1) * width; node++) {
    if (node % width === width - 1) continue;
    for (const corners of [[node, node + 1, node + width], [node + 1, node + width + 1, node + width]]) {
      if (corners.every((corner) => Number.isFinite(vertices[3 * corner + 2]))) triangles.push(...corners);
    }
  }
  return { vertices, triangles, image: raster.image, x: 1, y: 0 };
}

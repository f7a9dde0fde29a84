// The 3-D view: what is in it, and the box, names and drawings around and over that.

import { camera, steerBy } from "./camera.js";
import { numberColor } from "./colors.js";
import { $, isSame } from "./dom.js";
import { edits } from "./edits.js";
import { INK, cleared, extent, sizeOf, ticks } from "./frame.js";
import { isShown, loadedHorizon } from "./horizons.js";
import { colouringOf } from "./map.js";
import { PICK_COLOR, STICK_COLOR, dot, label, stroke } from "./marks.js";
import { slices } from "./panels.js";
import { look } from "./raster.js";
import { drawScales, scalesOf } from "./scales.js";
import { horizonShape, sliceShape } from "./shapes.js";
import { loadedMeshes, sortedFaults } from "./table.js";
import { axes, change, results, titleOf, view } from "./view.js";
import { Renderer } from "./webgl.js";

const MOST_FAULTS = 40;
const SLICE_SWITCHES = ["showInline", "showCrossline", "showSlice"];
const canvas = $("#space");
let renderer = null;
let shapes = new Map();
let drawn = null;

/** What is to be drawn: each thing's `key`, the `inputs` of its shape, and how to `make` that. */
function wantedThings() {
  const [things, scales, window] = [[], [], view.window.flat()];
  let isBusy = false;
  for (const panel of slices.filter(({ axis }) => view[SLICE_SWITCHES[axis]])) {
    const layers = panel.readyLayers();
    isBusy ||= !panel.planes.isFinal;
    if (!layers.length) continue;
    const inputs = [...layers.flatMap(({ paint, data }) => [paint, data]), ...look(), ...window];
    things.push({ key: panel, inputs, make: () => sliceShape(panel, layers), color: [1, 1, 1, 1] });
    if (!scales.length) scales.push(...scalesOf(layers));
  }
  if (results.horizons[view.horizon] && isShown(results.horizons[view.horizon])) {
    const horizon = loadedHorizon(view.horizon);
    const colouring = horizon && colouringOf(horizon);
    isBusy ||= colouring === undefined;
    if (colouring) {
      const inputs = [horizon.data, colouring.data, colouring.stops, ...colouring.ends, ...window];
      things.push({ key: "horizon", inputs, make: () => horizonShape(horizon, colouring), color: [1, 1, 1, view.horizonOpacity] });
      scales.push(colouring);
    }
  }
  const ticked = sortedFaults().map(({ fault }) => fault).filter((fault) => !edits.rejected.has(fault));
  const meshes = loadedMeshes(view.surfaces ? ticked.filter((fault, place) => place < MOST_FAULTS || fault === view.fault) : []);
  for (const mesh of meshes ?? []) {
    const isChosen = mesh.fault === view.fault;
    const hue = numberColor(mesh.fault).map((byte) => byte / 255);
    const make = () => ({ vertices: mesh.vertices.flat(), triangles: mesh.triangles.flat() });
    const opacity = view.surfaceOpacity * (isChosen || !ticked.includes(view.fault) ? 1 : 0.3);
    things.push({ key: mesh, inputs: [], make, color: [...hue, opacity] });
    if (isChosen) things.push({ key: mesh, inputs: [], make, color: [...hue, 0.55 * opacity], isGhost: true });
  }
  return { things, scales, isBusy: isBusy || !meshes };
}

/** Give each thing its shape on the card, which is made again only if its inputs have changed. */
function withShapes(things) {
  const before = shapes;
  shapes = new Map();
  for (const { key, inputs, make } of things.filter(({ isGhost }) => !isGhost)) {
    const isKept = isSame(inputs, before.get(key)?.inputs);
    shapes.set(key, isKept ? before.get(key) : { inputs, shape: renderer.upload(make()) });
    if (isKept) before.delete(key);
  }
  for (const { shape } of before.values()) renderer.release(shape);
  return things.map((thing) => ({ ...thing, shape: shapes.get(thing.key).shape }));
}

/** The window's edges, with numbers along the lowest two on the screen and the leftmost upright one. */
function drawBox(pen, pixel) {
  const middle = pixel(view.window.map(([low, high]) => (low + high) / 2));
  for (const axis of [0, 1, 2]) {
    const [first, second] = [0, 1, 2].filter((other) => other !== axis);
    const edges = view.window[first].flatMap((a) => view.window[second].map((b) =>
      (index) => pixel([0, 0, 0].fill(index).with(first, a).with(second, b))));
    for (const edge of edges) stroke(pen, view.window[axis].map(edge), "#4a5464", 1);
    const centre = (edge) => edge((view.window[axis][0] + view.window[axis][1]) / 2);
    const [edge] = edges.toSorted((a, b) => (axis === 2 ? centre(a)[0] - centre(b)[0] : centre(b)[1] - centre(a)[1]));
    const way = centre(edge).map((part, side) => part - middle[side]);
    const beside = (point, pixels) => point.map((part, side) => part + (pixels * way[side]) / Math.hypot(...way));
    Object.assign(pen, { fillStyle: INK, textAlign: "center" });
    for (const { value, index } of ticks(axis, view.window[axis], 5)) pen.fillText(value, ...beside(edge(index), 20));
    pen.fillText(titleOf(axes[axis]), ...beside(centre(edge), axis === 2 ? 66 : 48));
  }
}

export function updateScene() {
  canvas.hidden = view.layout !== "3d";
  if (canvas.hidden) return;
  for (const panel of slices) panel.follow();
  const { things, scales, isBusy } = wantedThings();
  const size = sizeOf(canvas);
  canvas.ariaBusy = isBusy;
  const inputs = [...things.flatMap(({ key, inputs: own, color }) => [key, ...own, ...color]),
    ...size, ...view.window.flat(), view.camera, edits.sticks, edits.picks];
  if (isSame(inputs, drawn)) return;
  drawn = inputs;
  renderer ??= new Renderer(() => {
    [renderer, shapes, drawn] = [null, new Map(), null];
    change();
  });

  const [width, height, longer] = [canvas.clientWidth, canvas.clientHeight, Math.max(extent(0), extent(1)) / 1.6];
  const box = [Math.max(extent(1) / longer, 0.2), Math.max(extent(0) / longer, 0.2), 0.85];
  const [low, high] = [0, 1].map((side) => view.window.map((ends) => ends[side]));
  const { pixel: project, ...lens } = camera(width, height);
  const pixel = (at) => project([1, 0, 2].map((axis, side) =>
    ((at[axis] - low[axis]) / (high[axis] - low[axis]) - 0.5) * box[side] * (axis === 2 ? -1 : 1)));
  const pen = cleared(canvas, size);
  drawBox(pen, pixel);
  pen.drawImage(renderer.draw(size, { low, high, box, ...lens }, withShapes(things)), 0, 0, width, height);
  for (const { points } of edits.sticks) stroke(pen, points.map(({ at }) => pixel(at)), STICK_COLOR, 2);
  for (const { at } of edits.picks) dot(pen, pixel(at), PICK_COLOR);
  const chosen = things.some(({ isGhost }) => isGhost) && sortedFaults().find(({ fault }) => fault === view.fault);
  if (chosen) label(pen, chosen.name, pixel(chosen.centre), "white");
  drawScales(pen, { left: 0, top: 16, width: width - 66, height: Math.min(height - 32, 150 * scales.length) }, scales);
}

steerBy(canvas);
new ResizeObserver(() => change()).observe(canvas);

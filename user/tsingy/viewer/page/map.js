// The map of a horizon: its colours, contours, fault polygons and closures.

import { DEPTH_COLORS, IMAGE_COLORS, MEASURE_COLORS, clipOf } from "./colors.js";
import { $, make } from "./dom.js";
import { roundStep } from "./frame.js";
import { loadedHorizon, rangeOf } from "./horizons.js";
import { dot, drawEditsFromAbove, label, stroke } from "./marks.js";
import { Panel } from "./panel.js";
import { WHOLE } from "./planes.js";
import { Raster } from "./raster.js";
import { drawScales } from "./scales.js";
import { getJson, getSamples, query } from "./server.js";
import { drawLine } from "./traverse.js";
import { axes, change, results, rounded, titleOf, valueAt, view, volumeNamed } from "./view.js";

const LABEL_PIXELS = 70;
const confidenceVolume = () => results.volumes.find(({ word }) => word === "confidence");
const nextHorizon = () => results.horizons[view.horizon + 1];

/** The colourings that the horizon on the map can have. Its samples are read from its file. */
export function mapColors() {
  const isSaved = results.horizons[view.horizon]?.file;
  const others = { amplitude: isSaved, thickness: nextHorizon(), confidence: isSaved && confidenceVolume() };
  return ["time", ...Object.keys(others).filter((name) => others[name])];
}

/** Something of a horizon if it has arrived. If not, it is asked for. */
function fetched(horizon, key, ask) {
  const kept = (horizon.fetched ??= new Map());
  if (!kept.has(key)) {
    kept.set(key, undefined);
    ask().then((answer) => kept.set(key, answer), (error) => {
      kept.set(key, null);
      throw error;
    }).finally(() => change());
  }
  return kept.get(key);
}

/** A map's `data`, the `ends` of its colour `stops`, and the `values` and `title` of its bar. */
export function colouringOf(horizon) {
  const { data, range, number } = horizon;
  const kind = mapColors().includes(view.mapColor) ? view.mapColor : "time";
  if (kind === "time") {
    return { data, ends: range, stops: DEPTH_COLORS, values: range.map((index) => valueAt(2, index)), title: titleOf(axes[2]) };
  }
  let measure;
  if (kind === "thickness") {
    const base = loadedHorizon(number + 1);
    measure = base && fetched(horizon, base.data, async () => {
      const thickness = base.data.map((sample, place) => (sample - data[place]) * axes[2].d);
      const title = titleOf({ label: `to ${base.name}`, unit: axes[2].unit });
      return { data: thickness, ends: rangeOf(thickness), stops: MEASURE_COLORS, title };
    });
  } else {
    const volume = kind === "amplitude" ? volumeNamed(view.image) : confidenceVolume();
    const along = fetched(horizon, volume, () => getSamples(`stratal/${volume.id}/horizon/${number}${query({ level: 0 })}`));
    const [ends, stops] = kind === "amplitude" ? [clipOf(volume), IMAGE_COLORS[view.colors]] : [[0, 1], MEASURE_COLORS];
    measure = along && { data: along.data, ends, stops, title: kind };
  }
  return measure && { ...measure, values: measure.ends };
}

export function contoursOf({ range }) {
  const interval = roundStep((range[1] - range[0]) * axes[2].d, 16);
  return { interval, contourOf: (index) => Math.floor(valueAt(2, index) / interval) };
}

/** Every second contour, where it runs clear of its neighbours and of other labels. */
function labelContours(pen, { left, top, width, height }, bands, interval) {
  const placed = [];
  for (let y = 14; y < height - 14; y += 9) {
    for (let x = 22; x < width - 22; x++) {
      const pixel = y * width + x;
      const other = bands[pixel] === bands[pixel - 1] ? bands[pixel - width] : bands[pixel - 1];
      const contour = Math.max(bands[pixel], other);
      if (Math.abs(bands[pixel] - other) !== 1 || contour % 2) continue;
      const isClear = [-5, 5, -5 * width, 5 * width].every((step) => Math.abs(bands[pixel + step] + 0.5 - contour) < 1);
      const isFree = ([atX, atY, own]) => Math.hypot(atX - x, atY - y) > LABEL_PIXELS * (own === contour ? 2.5 : 0.6);
      if (isClear && placed.every(isFree)) placed.push([x, y, contour]);
    }
  }
  Object.assign(pen, { textAlign: "center", fillStyle: "black", strokeStyle: "#fffc", lineWidth: 2.5, lineJoin: "round" });
  for (const [x, y, contour] of placed) {
    for (const draw of ["strokeText", "fillText"]) pen[draw](rounded(contour * interval), left + x, top + y);
  }
}

function drawOutlines(pen, frame, [polygons, closures]) {
  for (const ring of polygons ?? []) {
    stroke(pen, ring.map(frame.pixel), "#eee", 1);
    Object.assign(pen, { fillStyle: "#222" }).fill();
  }
  for (const { rings, crest, height } of closures ?? []) {
    pen.setLineDash([5, 3]);
    for (const ring of rings) stroke(pen, ring.map(frame.pixel), "white", 1.6);
    pen.setLineDash([]);
    dot(pen, frame.pixel(crest), "white", 2.5);
    label(pen, `${rounded(height, 2)} ${axes[2].unit} closed`, frame.pixel(crest), "white");
  }
}

export class MapPanel extends Panel {
  constructor() {
    const heading = make("b");
    super("map", 1, 0, heading);
    this.heading = heading;
  }

  get exists() {
    return super.exists && results.horizons.length > 0;
  }

  get title() {
    return results.horizons[view.horizon].name;
  }

  step(count) {
    const { length } = results.horizons;
    change({ horizon: (view.horizon + Math.sign(count) + length) % length });
  }

  /** The point on the horizon, so that a click brings the time slice to it. */
  position(x, y) {
    return this.onHorizon([this.frame.indexY(y), this.frame.indexX(x), NaN]);
  }

  onHorizon(at) {
    return at.with(2, this.sample(results.horizons[view.horizon].data, at) ?? NaN);
  }

  update() {
    this.heading.textContent = this.title;
    for (const option of $("[name=mapColor]").options) option.disabled = !mapColors().includes(option.value);
    const horizon = loadedHorizon(view.horizon);
    const colouring = (this.colouring = horizon && colouringOf(horizon));
    const outlines = ["polygons", "closures"].map((kind) =>
      (horizon?.file && view[kind] ? fetched(horizon, kind, () => getJson(`${kind}/${horizon.number}`)) : null));
    this.canvas.ariaBusy = [colouring, ...outlines].includes(undefined);
    if (!colouring) return;
    const { interval, contourOf } = contoursOf(horizon);
    const inputs = [horizon.data, colouring.data, colouring.stops, ...colouring.ends, ...outlines];
    this.draw(inputs, (pen, frame) => {
      const raster = new Raster(frame);
      const bands = raster.aim(WHOLE).paintRelief(horizon, contourOf, colouring);
      raster.show(pen);
      drawScales(pen, frame, [colouring]);
      frame.clip(pen);
      drawOutlines(pen, frame, outlines);
      labelContours(pen, frame, bands, interval);
    }, (pen, frame) => {
      drawEditsFromAbove(pen, frame);
      drawLine(pen, frame);
    });
  }
}

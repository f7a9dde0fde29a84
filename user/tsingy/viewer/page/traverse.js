// A line of any course on the map, and its section.

import { $, make } from "./dom.js";
import { flattening } from "./flat.js";
import { dot, label, stroke } from "./marks.js";
import { Panel } from "./panel.js";
import { WHOLE, layers, volumesToRead } from "./planes.js";
import { getSamples, query } from "./server.js";
import { axes, change, clamp, nearest, view, volumeNamed } from "./view.js";

const MOST_CORNERS = 100;
const COLOR = "#ff7ae0";
const letter = (corner) => String.fromCharCode(65 + (corner % 26));

/** As [inline, crossline] indices. */
function corners() {
  const numbers = view.line.split("_").filter(Boolean).map(Number).filter(Number.isFinite).slice(0, 2 * MOST_CORNERS);
  return Array.from({ length: numbers.length >> 1 }, (_, corner) => [0, 1].map((axis) => nearest(axis, numbers[2 * corner + axis])));
}

export function addCorner(at) {
  change({ line: [...corners().flat(), nearest(0, at[0]), nearest(1, at[1])].join("_") });
}

export function drawLine(pen, frame) {
  const pixels = corners().map(frame.pixel);
  stroke(pen, pixels, COLOR, 1.6);
  pixels.forEach((pixel, corner) => {
    dot(pen, pixel, COLOR, 3);
    label(pen, letter(corner), pixel, COLOR);
  });
}

/** The traces of the line as the server's `along_line` counts them, and which are its corners. */
function course(points) {
  const [traces, bends] = [[points[0]], [0]];
  points.slice(1).forEach((end, corner) => {
    const start = points[corner];
    const count = Math.ceil(Math.sqrt((end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2));
    for (let step = 1; step <= count; step++) {
      traces.push(start.map((from, axis) => Math.floor(from + ((end[axis] - from) * step) / count + 0.5)));
    }
    bends.push(traces.length - 1);
  });
  return { traces, bends, places: Int32Array.from(traces, ([inline, crossline]) => inline * axes[1].n + crossline) };
}

export class TraversePanel extends Panel {
  title = "Arbitrary line";

  constructor() {
    const status = make("span", { className: "status" });
    super("line", 1, 2, make("b", {}, "Arbitrary line"), status);
    this.status = status;
  }

  get exists() {
    return super.exists && (view.tool === "line" || corners().length > 1);
  }

  step() {}

  position(x, y) {
    const { traces } = this.course;
    return [...traces[clamp(Math.round(this.frame.indexX(x)), 0, traces.length - 1)], this.frame.indexY(y)];
  }

  sampleOf(name, at) {
    const trace = this.course.places.indexOf(nearest(0, at[0]) * axes[1].n + nearest(1, at[1]));
    return this.sections.get(volumeNamed(name))?.data?.[trace * axes[2].n + nearest(2, at[2])];
  }

  /** The section of a volume if it has arrived. If not, it is asked for. */
  sectionOf(volume) {
    if (!this.sections.has(volume)) {
      const section = {};
      this.sections.set(volume, section);
      getSamples(`traverse/${volume.id}${query({ corners: corners() })}`).then(({ data }) => {
        section.data = data;
        change();
      });
    }
    return this.sections.get(volume).data;
  }

  update() {
    const isLine = corners().length > 1;
    this.status.textContent = isLine ? "" : "Click two or more points on a map";
    this.canvas.style.visibility = isLine ? "" : "hidden";
    if (this.line !== view.line) {
      Object.assign(this, { line: view.line, course: isLine && course(corners()), sections: new Map(), frame: null });
    }
    const isBusy = isLine && !volumesToRead(true).map((volume) => this.sectionOf(volume)).every(Boolean);
    this.canvas.ariaBusy = isBusy;
    if (!isLine || isBusy) return;
    const [{ places, bends }, flat] = [this.course, flattening()];
    const part = WHOLE.with(1, { start: 0, step: 1, count: places.length });
    const painted = layers().map((layer) => ({ ...layer, part, data: this.sectionOf(layer.volume) }));
    this.drawLayers(painted, (pen, frame) => bends.forEach((trace, corner) => {
      const x = frame.pixelX(trace);
      Object.assign(pen, { fillStyle: COLOR }).fillRect(x, frame.top, 1, frame.height);
      label(pen, letter(corner), [corner < bends.length - 1 ? x - 3 : x - 19, frame.top + 16], COLOR);
    }), { places, flat, ages: flat?.volume ? this.sectionOf(flat.volume) : undefined, traces: places.length });
  }
}

$("#clear-line").onclick = () => change({ line: "" });

// Where a plot lies on its canvas: from indices to pixels and back, and the axes around it.

import { axes, clamp, indexOf, rounded, survey, titleOf, valueAt, view } from "./view.js";

export const INK = "#97a1b1";
export const PAPER = "#14171c";
const MARGIN = { left: 58, right: 62, top: 8, bottom: 38 };

/** The round step (1, 2 or 5 times a power of ten) that cuts a span into about `count`. */
export function roundStep(span, count) {
  const rough = Math.abs(span) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
}

/** About `count` round values between two, at least `least` apart. */
export function roundValues(ends, count, least = 0) {
  const [low, high] = ends.toSorted((a, b) => a - b);
  const step = Math.max(roundStep(high - low, count), least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, number) => rounded((first + number) * step, 10));
}

/** Round values between two indices of an axis, each with its index. */
export function ticks(axis, ends, count) {
  return roundValues(ends.map((index) => valueAt(axis, index)), count, axis < 2 ? Math.abs(axes[axis].d) : 0)
    .map((value) => ({ value, index: indexOf(axis, value) }));
}

/** A pen that counts in the page's pixels, on a blank canvas of this size in the screen's. */
export function cleared(canvas, [width, height]) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d", { alpha: false });
  pen.reset();
  Object.assign(pen, { fillStyle: PAPER }).fillRect(0, 0, width, height);
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
}

export const sizeOf = (canvas) =>
  [canvas.clientWidth, canvas.clientHeight].map((side) => Math.ceil(side * devicePixelRatio) || 1);

/** The length on the map of what is in view along a lateral axis; in traces if there is no map. */
export function extent(axis) {
  const [low, high] = view.window[axis];
  return (high - low) * (survey.steps ? Math.hypot(...survey.steps[axis]) : 1);
}

export class Frame {
  /** Axis `x` runs to the right. Axis `y` runs down a section, and up a map. A section
   * may have a `warp` that flattens it, and a count of `traces` of its own in place of axis `x`. */
  constructor(x, y, canvas, { warp, traces } = {}) {
    let width = canvas.clientWidth - MARGIN.left - MARGIN.right;
    let height = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    let { left } = MARGIN;
    this.isMap = y !== 2;
    if (this.isMap) {
      const aspect = clamp(extent(x) / extent(y), 1 / 6, 6);
      left += Math.max(0, width - height * aspect) / 2;
      [width, height] = [Math.min(width, height * aspect), Math.min(height, width / aspect)];
    }
    [width, height, left] = [width, height, left].map((size) => Math.max(1, Math.round(size)));
    Object.assign(this, { x, y, left, top: MARGIN.top, width, height, warp, traces });
    this.rangeX = traces ? [-0.5, traces - 0.5] : view.window[x];
    this.rangeY = this.isMap ? view.window[y].toReversed() : view.window[y];
    this.scaleX = width / (this.rangeX[1] - this.rangeX[0]);
    this.scaleY = height / (this.rangeY[1] - this.rangeY[0]);
  }

  indexX = (pixel) => this.rangeX[0] + (pixel - this.left) / this.scaleX;
  indexY = (pixel) => this.rangeY[0] + (pixel - this.top) / this.scaleY;
  pixelX = (index) => this.left + (index - this.rangeX[0]) * this.scaleX;
  pixelY = (index) => this.top + (index - this.rangeY[0]) * this.scaleY;
  pixel = (at) => [this.pixelX(at[this.x]), this.pixelY(this.warp ? this.warp.flatOf(at[this.x], at[2]) : at[this.y])];
  holds = (x, y) =>
    x >= this.left && x < this.left + this.width && y >= this.top && y < this.top + this.height;

  clip(pen) {
    pen.beginPath();
    pen.rect(this.left, this.top, this.width, this.height);
    pen.clip();
  }

  drawAxes(pen) {
    const { left, top, width, height } = this;
    const bottom = top + height;
    Object.assign(pen, { fillStyle: INK, textAlign: "right" });
    for (const { value, index } of ticks(this.y, this.rangeY, Math.max(height / 45, 3))) {
      pen.fillRect(left - 4, this.pixelY(index), 4, 1);
      pen.fillText(value, left - 7, this.pixelY(index));
    }
    pen.textAlign = "center";
    const along = this.traces
      ? roundValues(this.rangeX, width / 70, 1).map((value) => ({ value, index: value }))
      : ticks(this.x, this.rangeX, Math.max(width / 70, 3));
    for (const { value, index } of along) {
      pen.fillRect(this.pixelX(index), bottom, 1, 4);
      pen.fillText(value, this.pixelX(index), bottom + 13);
    }
    pen.fillText(this.traces ? "Traces along the line" : titleOf(axes[this.x]), left + width / 2, bottom + 28);
    pen.save();
    pen.translate(left - 47, top + height / 2);
    pen.rotate(-Math.PI / 2);
    pen.fillText(titleOf(axes[this.y]) + (this.warp ? ", flattened" : ""), 0, 0);
    pen.restore();
  }
}

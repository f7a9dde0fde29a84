// What all panels share: a canvas with axes, which is painted again only when it must be.

import { $, isSame, make } from "./dom.js";
import { edits } from "./edits.js";
import { Warp } from "./flat.js";
import { Frame, cleared, sizeOf } from "./frame.js";
import { shownHorizons } from "./horizons.js";
import { drawCrosshair, drawHorizons, drawNorth } from "./marks.js";
import { Raster, look } from "./raster.js";
import { drawScales, scalesOf } from "./scales.js";
import { axes, change, nearest, survey, view } from "./view.js";

export class Panel {
  kept = make("canvas");

  constructor(name, x, y, ...controls) {
    Object.assign(this, { name, x, y });
    this.canvas = make("canvas", { className: "plot" });
    this.element = make("div", { className: "panel", id: name },
      make("div", { className: "row" }, ...controls), this.canvas);
    $("#panels").append(this.element);
    new ResizeObserver(() => change()).observe(this.canvas);
  }

  get exists() {
    return survey.isVolume || this.name === (axes[1].n > 1 || axes[0].n === 1 ? "inline" : "crossline");
  }

  /** The value nearest to a position, in a slice of this panel's shape. */
  sample(data, at) {
    const [slow, fast] = [this.x, this.y].sort();
    return data?.[nearest(slow, at[slow]) * axes[fast].n + nearest(fast, at[fast])];
  }

  /** Where the point under a pixel truly is, which on a flattened panel is not its `position`. */
  truePosition(x, y) {
    const [at, { warp, indexX }] = [this.position(x, y), this.frame];
    return warp ? at.with(2, warp.trueOf(indexX(x), at[2])) : at;
  }

  /** What `paint` draws is kept until something in `inputs` is new. `mark` draws on top of that. */
  draw(inputs, paint, mark, shape) {
    const { canvas, kept } = this;
    const frame = (this.frame = new Frame(this.x, this.y, canvas, shape));
    const size = sizeOf(canvas);
    const all = [...inputs, ...size, ...frame.rangeX, ...frame.rangeY];
    const marked = [...all, view.crosshair, view.at[this.x], view.at[this.y], edits.sticks, edits.picks, view.line];
    canvas.ariaLabel = this.title;
    if (isSame(marked, this.marked)) return;
    this.marked = marked;
    if (!isSame(all, this.inputs)) {
      const pen = cleared(kept, size);
      frame.drawAxes(pen);
      paint(pen, frame);
      this.inputs = all;
    }
    const pen = cleared(canvas, size);
    pen.drawImage(kept, 0, 0, size[0] / devicePixelRatio, size[1] / devicePixelRatio);
    frame.clip(pen);
    if (view.crosshair && survey.isVolume && !frame.traces) drawCrosshair(pen, frame);
    mark(pen, frame);
    if (frame.isMap) drawNorth(pen, frame);
  }

  /** Layers that have their `data`. A section gives the `places` of its traces in a map, and to be
   * flattened its `flat` and any `ages`. */
  drawLayers(layers, mark, { places, flat, ages, traces } = {}) {
    const horizons = places ? shownHorizons() : [];
    const warped = [flat?.key, places, ages];
    if (!isSame(warped, this.warped)) Object.assign(this, { warped, warp: flat && new Warp(flat, places, ages) });
    const { warp } = this;
    const inputs = [...layers.flatMap(({ paint, data }) => [paint, data]), ...look(), warp];
    if (horizons.length) inputs.push(...horizons.flatMap(({ data, name }) => [data, name]), view.horizon, view.horizonOpacity);
    this.draw(inputs, (pen, frame) => {
      const raster = new Raster(frame);
      for (const { paint, part, data, volume } of layers) {
        raster.aim(part)[paint](warp ? warp.flatten(data, volume.kind === "number") : data, volume);
      }
      raster.show(pen);
      drawScales(pen, frame, scalesOf(layers));
      frame.clip(pen);
      if (places) drawHorizons(pen, frame, horizons, places);
    }, mark, { warp, traces });
  }
}

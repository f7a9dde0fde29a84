// From samples to pixels. Values are interpolated before they are coloured, so that a zoomed
// image and a threshold's outline stay smooth.

import {
  CYCLE_COLORS, FAULT_COLORS, IMAGE_COLORS, clipOf, numberColor, tableOf,
} from "./colors.js";
import { edits } from "./edits.js";
import { clamp, view } from "./view.js";

/** For each pixel along one side of a frame: the two samples around it, and the second's weight. */
function taps({ start, step, count }, stride, pixels, indexAt) {
  const [first, second] = [new Int32Array(pixels), new Int32Array(pixels)];
  const weight = new Float32Array(pixels);
  for (let pixel = 0; pixel < pixels; pixel++) {
    const place = clamp((indexAt(pixel + 0.5) - start) / step, 0, count - 1);
    first[pixel] = Math.floor(place) * stride;
    second[pixel] = Math.ceil(place) * stride;
    weight[pixel] = place % 1;
  }
  return { first, second, weight };
}

export class Raster {
  constructor(frame) {
    this.frame = frame;
    this.image = new ImageData(frame.width, frame.height);
    this.bytes = this.image.data;
  }

  /** Say which samples the next data hold: a start, a step and a count along each axis. */
  aim(part) {
    const { x, y, left, top, width, height, indexX, indexY } = this.frame;
    // The later axis is the fast one.
    const stride = (axis) => (axis === Math.max(x, y) ? 1 : part[Math.max(x, y)].count);
    this.columns = taps(part[x], stride(x), width, (pixel) => indexX(left + pixel));
    this.rows = taps(part[y], stride(y), height, (pixel) => indexY(top + pixel));
    return this;
  }

  show(pen) {
    const canvas = new OffscreenCanvas(this.image.width, this.image.height);
    canvas.getContext("2d").putImageData(this.image, 0, 0);
    pen.drawImage(canvas, this.frame.left, this.frame.top);
  }

  /** The value at each pixel. The loops here and below are plain, since they set the frame rate. */
  resample(data) {
    const { first, second, weight } = this.columns;
    const values = new Float32Array(this.image.width * this.image.height);
    for (let row = 0, pixel = 0; row < this.image.height; row++) {
      const above = this.rows.first[row], below = this.rows.second[row], down = this.rows.weight[row];
      for (let column = 0; column < weight.length; column++, pixel++) {
        const a = first[column], b = second[column], across = weight[column];
        const upper = data[above + a] + across * (data[above + b] - data[above + a]);
        const lower = data[below + a] + across * (data[below + b] - data[below + a]);
        values[pixel] = upper + down * (lower - upper);
      }
    }
    return values;
  }

  /** Mix in the colour that lies `level` (0 to 1) along `table`. NaN leaves the pixel as it is. */
  blend(pixel, table, level, opacity, light = 1) {
    if (Number.isNaN(level)) return;
    const { bytes } = this;
    const from = 3 * (level <= 0 ? 0 : level >= 1 ? 255 : (255 * level + 0.5) | 0), to = 4 * pixel;
    bytes[to] += opacity * (light * table[from] - bytes[to]);
    bytes[to + 1] += opacity * (light * table[from + 1] - bytes[to + 1]);
    bytes[to + 2] += opacity * (light * table[from + 2] - bytes[to + 2]);
    bytes[to + 3] = 255;
  }

  paintImage(data, volume) {
    const [values, table] = [this.resample(data), tableOf(IMAGE_COLORS[view.colors])];
    const [low, high] = clipOf(volume);
    for (let pixel = 0; pixel < values.length; pixel++) {
      this.blend(pixel, table, (values[pixel] - low) / (high - low), 1);
    }
  }

  paintTime(data, volume) {
    const [values, table] = [this.resample(data), tableOf(CYCLE_COLORS)];
    const [low, high] = volume.clips.at(-1);
    const rate = view.cycles / (high - low || 1);
    for (let pixel = 0; pixel < values.length; pixel++) {
      const turns = (values[pixel] - low) * rate;
      this.blend(pixel, table, turns - Math.floor(turns), view.rgtOpacity);
    }
  }

  paintFaults(data) {
    const [values, table] = [this.resample(data), tableOf(FAULT_COLORS)];
    const threshold = Math.fround(view.threshold);
    for (let pixel = 0; pixel < values.length; pixel++) {
      if (values[pixel] >= threshold) this.blend(pixel, table, values[pixel], view.faultOpacity);
    }
  }

  /** Numbers cannot be interpolated, so the outline is that of a mask. */
  paintNumbers(data) {
    const { columns, rows, image: { width } } = this;
    const mask = new Float32Array(data.length);
    for (let place = 0; place < data.length; place++) {
      if (data[place] > 0 && !edits.rejected.has(data[place])) mask[place] = 1;
    }
    const [cover, colors] = [this.resample(mask), []];
    for (let pixel = 0; pixel < cover.length; pixel++) {
      if (cover[pixel] < 0.05) continue;
      const row = Math.floor(pixel / width), column = pixel % width;
      let number = 0;
      for (const line of [rows.first[row], rows.second[row]]) {
        for (const place of [line + columns.first[column], line + columns.second[column]]) {
          if (mask[place] && (!number || data[place] === view.fault)) number = data[place];
        }
      }
      const emphasis = view.fault && number !== view.fault ? 0.55 : 1;
      colors[number] ??= Uint8ClampedArray.from(numberColor(number));
      this.blend(pixel, colors[number], 0, view.surfaceOpacity * emphasis * Math.min(1, 3 * cover[pixel]));
    }
  }

  /** A structure map: a line wherever `contourOf` changes, light from the upper left, and the colours
   * of the depths themselves or of another map. It returns the contour's number at each pixel. */
  paintRelief({ data, range }, contourOf, { data: other, ends: [low, high], stops }) {
    const depths = this.resample(data);
    const [values, table] = [other === data ? depths : this.resample(other), tableOf(stops)];
    const { width, height } = this.image;
    const bands = depths.map(contourOf);
    const relief = other === data ? (0.12 * Math.max(width, height)) / (range[1] - range[0]) : 0;
    for (let pixel = 0; pixel < depths.length; pixel++) {
      const left = pixel % width ? pixel - 1 : pixel, above = pixel < width ? pixel : pixel - width;
      const slope = (depths[left] + depths[above] - 2 * depths[pixel]) * relief || 0;
      const onContour = Math.abs(bands[left] - bands[pixel]) + Math.abs(bands[above] - bands[pixel]) > 0;
      const light = (0.92 + 0.35 * Math.tanh(slope)) * (onContour ? 0.62 : 1);
      this.blend(pixel, table, (values[pixel] - low) / (high - low), 1, light);
    }
    return bands;
  }
}

/** The settings that change how a raster of layers looks. */
export function look() {
  const { colors, clip, threshold, faultOpacity, surfaceOpacity, rgtOpacity, cycles, fault } = view;
  return [colors, clip, threshold, faultOpacity, surfaceOpacity, rgtOpacity, cycles, fault, [...edits.rejected].join()];
}

// Flattening. The vertical index then counts from a horizon, or runs over the range of geologic time.

import { loadedHorizon } from "./horizons.js";
import { query } from "./server.js";
import { axes, clamp, results, rounded, view, volumeNamed } from "./view.js";

const { n } = axes[2];

/** What the view is flattened on, if anything: a `horizon` or a `volume` of geologic time. */
export function flattening() {
  if (!view.flatten || view.layout === "3d") return null;
  const horizon = loadedHorizon(results.horizons.findIndex(({ name }) => view.flatten === `horizon:${name}`));
  const volume = view.flatten === "time" && volumeNamed(view.rgtVolume);
  if (!horizon && !volume) return null;
  const [low, high] = horizon?.range ?? volume.clips.at(-1);
  const level = (index) => (horizon ? index - Math.round((low + high) / 2) : low + (index * (high - low)) / (n - 1 || 1));
  const source = horizon ? ["horizon", horizon.number] : ["time", volume.id];
  return {
    horizon, volume, level, key: [...source, results.edition, low, high].join(),
    address: (shown, index, ranges) => ["stratal", shown.id, ...source, ...ranges].join("/") + query({ level: level(index) }),
    title(index) {
      if (volume) return `Geologic time ${rounded(level(index), 4)}`;
      const shift = rounded(level(index) * axes[2].d);
      return `${horizon.name} ${shift < 0 ? "−" : "+"} ${Math.abs(shift)} ${axes[2].unit}`.trim();
    },
  };
}

/** The flattening of one section. `places` are its traces in a map, and `ages` its geologic time. */
export class Warp {
  constructor(flat, places, ages) {
    this.count = places.length;
    /** For each trace and flattened index, the true one; NaN if there is none. */
    const samples = (this.samples = new Float32Array(this.count * n).fill(NaN));
    const levels = Float64Array.from({ length: n }, (_, index) => flat.level(index));
    for (let trace = 0, start = 0; trace < this.count; trace++, start += n) {
      const top = flat.horizon?.data[places[trace]];
      for (let index = 0, below = 1; index < n; index++) {
        let sample = top + levels[index];
        if (ages) {
          while (below < n && !(ages[start + below] >= levels[index])) below++;
          const [upper, lower] = [ages[start + below - 1], ages[start + below]];
          sample = below < n && upper <= levels[index] ? below - 1 + (levels[index] - upper) / (lower - upper) : NaN;
        }
        if (sample >= 0 && sample <= n - 1) samples[start + index] = sample;
      }
    }
  }

  startOf = (trace) => n * clamp(Math.round(trace), 0, this.count - 1);

  trueOf(trace, index) {
    const [start, place] = [this.startOf(trace), clamp(index, 0, n - 1)];
    const [upper, lower] = [this.samples[start + Math.floor(place)], this.samples[start + Math.ceil(place)]];
    return upper + (place % 1) * (lower - upper);
  }

  flatOf(trace, sample) {
    const start = this.startOf(trace);
    for (let index = 1; index < n; index++) {
      const upper = this.samples[start + index - 1], lower = this.samples[start + index];
      if (upper <= sample && sample <= lower) return index - 1 + ((sample - upper) / (lower - upper) || 0);
    }
    return NaN;
  }

  /** Fault numbers take the nearest sample, since they cannot be interpolated. */
  flatten(data, isNearest) {
    return this.samples.map((sample, place) => {
      const start = place - (place % n);
      if (Number.isNaN(sample)) return NaN;
      if (isNearest) return data[start + Math.round(sample)];
      const upper = data[start + Math.floor(sample)];
      return upper + (sample % 1) * (data[start + Math.ceil(sample)] - upper);
    });
  }
}

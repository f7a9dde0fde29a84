// Colour maps, as evenly spaced stops from the lowest value to the highest.

import { clamp, view } from "./view.js";

export const IMAGE_COLORS = {
  grey: ["#000000", "#ffffff"],
  "grey, reversed": ["#ffffff", "#000000"],
  "red-white-blue": ["#7a0a14", "#e0503c", "#f8f6f2", "#3c78d2", "#0a1e6e"],
  "blue-white-red": ["#0a1e6e", "#3c78d2", "#f8f6f2", "#e0503c", "#7a0a14"],
  "red-white-black": ["#960a0a", "#ee8a50", "#ffffff", "#808080", "#000000"],
  spectrum: ["#3b2a80", "#2f6fc0", "#2fb0b0", "#8fd060", "#f8e050", "#f08a30", "#c02830"],
};
export const DEPTH_COLORS = IMAGE_COLORS.spectrum.toReversed();
export const MEASURE_COLORS = ["#2c1654", "#34618d", "#21908c", "#5ec962", "#fde725"];
export const FAULT_COLORS = ["#ffe14d", "#ffb020", "#ff5a1a", "#e00a1e"];
export const CYCLE_COLORS = ["#ff4040", "#ffe030", "#30d060", "#20c0ff", "#8050ff", "#ff4040"];

const tables = new Map();

/** 256 colours, as red, green and blue bytes. */
export function tableOf(stops) {
  if (!tables.has(stops)) {
    const byte = (stop, channel) => parseInt(stops[stop].slice(1 + 2 * channel, 3 + 2 * channel), 16);
    tables.set(stops, Uint8ClampedArray.from({ length: 768 }, (_, place) => {
      const along = (Math.floor(place / 3) / 255) * (stops.length - 1);
      const stop = Math.min(Math.floor(along), stops.length - 2);
      const share = along - stop;
      return byte(stop, place % 3) * (1 - share) + byte(stop + 1, place % 3) * share;
    }));
  }
  return tables.get(stops);
}

/** Red, green and blue for a numbered thing. Neighbouring numbers differ most. */
export function numberColor(number) {
  const hue = ((number - 1) * 0.618034) % 1;
  return [0, 2 / 3, 1 / 3].map((shift) =>
    Math.round(50 + 205 * clamp(Math.abs(((hue + shift) % 1) * 6 - 3) - 1, 0, 1)));
}

export const faultColor = (number) => `rgb(${numberColor(number).join()})`;
// Horizons keep away from the reds of faults.
export const horizonColor = (index) => `hsl(${60 + 260 * ((index * 0.618034) % 1)} 100% 70%)`;

/** The values at the two ends of the colour map. `clips` runs from 50% to 100% by halves. */
export function clipOf(volume) {
  const [low, high] = volume.clips[clamp(Math.round(2 * view.clip) - 100, 0, 100)];
  return high > low ? [low, high] : [low - 1, low + 1];
}

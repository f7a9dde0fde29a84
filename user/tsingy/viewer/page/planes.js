// Fetching the slices of one axis. A large slice comes first as a draft, which holds only what is
// in view and at most DRAFT_SAMPLES of that, and comes whole once the user rests on it.

import { flattening } from "./flat.js";
import { getSamples } from "./server.js";
import { axes, change, nearest, view, volumeNamed } from "./view.js";

const DRAFT_SAMPLES = 2 ** 18;
// A stratal slice reads whole traces.
const STRATAL_DRAFT_SAMPLES = 2 ** 13;
const REST_MILLISECONDS = 250;

/** A start, a step and a count of samples for each axis. */
export const WHOLE = axes.map(({ n }) => ({ start: 0, step: 1, count: n }));

/** The volumes in view, from the bottom up, each with the method of Raster that paints it. */
export function layers() {
  return [
    ["paintImage", true, view.image],
    ["paintTime", view.rgt, view.rgtVolume],
    ["paintFaults", view.faults, view.faultVolume],
    ["paintNumbers", view.surfaces, view.numberVolume],
  ].map(([paint, isOn, name]) => ({ paint, volume: isOn && volumeNamed(name) }))
    .filter(({ volume }) => volume);
}

/** Those, and the geologic time that flattens a section. */
export function volumesToRead(isSection) {
  const time = isSection && flattening()?.volume;
  return [...new Set([...layers().map(({ volume }) => volume), ...(time ? [time] : [])])];
}

export class Planes {
  /** The slices that have arrived, by volume. All are of `line`, which may lag behind the view. */
  byVolume = new Map();
  line = -1;
  /** The flattening that they were read for. */
  flat = null;

  constructor(axis) {
    this.axis = axis;
    this.sides = [0, 1, 2].filter((side) => side !== axis);
  }

  get isFinal() {
    const planes = volumesToRead(this.axis < 2).map((volume) => this.byVolume.get(volume));
    return this.isCurrent && planes.every((plane) => plane?.isFinal);
  }

  get isCurrent() {
    return this.line === view.at[this.axis] && this.flat?.key === flattening()?.key;
  }

  /** The samples of the volume of this name, unless only a draft has arrived. */
  whole(name) {
    const plane = this.byVolume.get(volumeNamed(name));
    return plane?.part === WHOLE ? plane.data : undefined;
  }

  /** One request at a time, for the newest line, so that a spinning wheel builds no queue. */
  async load() {
    const [line, flat, { isCurrent }] = [view.at[this.axis], flattening(), this];
    const missing = volumesToRead(this.axis < 2).filter((volume) => !isCurrent || !this.byVolume.has(volume));
    if (this.isLoading || !missing.length) return;
    clearTimeout(this.rest);
    this.isLoading = true;
    const planes = await this.fetch(missing, line, flat, this.draft(flat)).finally(() => { this.isLoading = false; });
    if (!isCurrent) Object.assign(this, { line, flat, byVolume: new Map() });
    this.keep(planes);
  }

  keep(planes) {
    for (const [volume, plane] of planes) this.byVolume.set(volume, plane);
    change();
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.refine(), REST_MILLISECONDS);
  }

  async refine() {
    const { line, flat, byVolume } = this;
    const rough = [...byVolume.keys()].filter((volume) => !byVolume.get(volume).isFinal);
    if (!rough.length) return;
    // While the server is still copying a time slice, drafts show how it grows.
    const isGrowing = rough.some((volume) => byVolume.get(volume).isGrowing);
    const planes = await this.fetch(rough, line, flat, isGrowing ? this.draft(flat) : WHOLE);
    if (this.byVolume === byVolume) this.keep(planes);
  }

  draft(flat) {
    const most = !flat ? DRAFT_SAMPLES : this.axis === 2 ? STRATAL_DRAFT_SAMPLES : Infinity;
    const area = (part) => part[this.sides[0]].count * part[this.sides[1]].count;
    const inView = (step) => view.window.map((ends, axis) => {
      const [start, last] = ends.map((end, side) => nearest(axis, end + 2 * side - 1));
      return { start, step, count: Math.floor((last - start) / step) + 1 };
    });
    if (area(WHOLE) <= most) return WHOLE;
    return inView(Math.ceil(Math.sqrt(area(inView(1)) / most)));
  }

  fetch(volumes, line, flat, part) {
    const ranges = this.sides.map((side) => part[side])
      .map(({ start, step, count }) => `${start}:${start + step * count}:${step}`);
    return Promise.all(volumes.map(async (volume) => {
      const plane = await getSamples(flat && this.axis === 2
        ? flat.address(volume, line, ranges) : ["slice", volume.id, this.axis, line, ...ranges].join("/"));
      const isFinal = part === WHOLE && !plane.isGrowing;
      return [volume, { ...plane, part, isFinal }];
    }));
  }
}

// An inline, a crossline, or a time slice, which while the view is flattened is a stratal one.

import { make } from "./dom.js";
import { drawEdits, sliceColor } from "./marks.js";
import { Panel } from "./panel.js";
import { Planes, layers } from "./planes.js";
import { drawLine } from "./traverse.js";
import { axes, describe, indexOf, moveTo, rounded, valueAt, view } from "./view.js";

export class SlicePanel extends Panel {
  constructor(name, axis, x, y) {
    const { label, unit, n, d } = axes[axis];
    // With these, the field's own arrows go from line to line.
    const grid = { min: rounded(Math.min(valueAt(axis, 0), valueAt(axis, n - 1))), step: rounded(Math.abs(d)) };
    const number = make("input", { type: "number", ...grid, ariaLabel: label });
    const slider = make("input", { type: "range", min: 0, max: n - 1, ariaLabel: `${label} slider` });
    const status = make("span", { className: "status" });
    super(name, x, y, make("b", {}, label), number, unit, slider, status);
    Object.assign(this, { axis, number, slider, status, planes: new Planes(axis) });
    slider.style.accentColor = sliceColor(axis);
    slider.hidden = n === 1;
    number.hidden = !label;
    slider.oninput = () => moveTo(axis, slider.valueAsNumber);
    number.onchange = () => {
      moveTo(axis, indexOf(axis, number.valueAsNumber));
      this.entered = true;
    };
  }

  get stratal() {
    return this.axis === 2 && this.planes.flat;
  }

  get title() {
    return this.stratal ? this.stratal.title(this.planes.line) : describe(this.axis, this.planes.line) || "Section";
  }

  step(count) {
    moveTo(this.axis, view.at[this.axis] + count);
    this.planes.load(); // Now, and not a frame later.
  }

  position(x, y) {
    const at = view.at.with(this.axis, this.planes.line);
    return at.with(this.x, this.frame.indexX(x)).with(this.y, this.frame.indexY(y));
  }

  truePosition(x, y) {
    const [at, { stratal }] = [super.truePosition(x, y), this];
    return stratal ? at.with(2, this.sample(stratal.horizon?.data, at) + stratal.level(at[2])) : at;
  }

  sampleOf(name, at) {
    return this.sample(this.planes.whole(name), at);
  }

  /** Bring the controls and the slices to the view's line. */
  follow() {
    const index = view.at[this.axis];
    if (this.entered || index !== this.shown) this.number.value = rounded(valueAt(this.axis, index));
    Object.assign(this, { entered: false, shown: index });
    this.slider.value = index;
    this.planes.load();
  }

  /** The layers whose slices have arrived; none without the image. */
  readyLayers() {
    const painted = layers().map((layer) => ({ ...layer, ...this.planes.byVolume.get(layer.volume) }));
    return painted[0].data ? painted.filter(({ data }) => data) : [];
  }

  update() {
    this.follow();
    const { axis, planes: { line, flat, byVolume, isFinal } } = this;
    this.canvas.ariaBusy = !isFinal;
    const [ready, ages] = [this.readyLayers(), byVolume.get(flat?.volume)?.data];
    if (!ready.length || (axis < 2 && flat?.volume && !ages)) return;
    const share = Math.min(...ready.map((layer) => layer.share));
    this.status.textContent = this.stratal ? this.title : share < 1 ? `${Math.floor(100 * share)}% of the inlines` : "";
    if (axis < 2 && this.placed !== line) {
      const place = (_, trace) => (axis ? trace * axes[1].n + line : line * axes[1].n + trace);
      Object.assign(this, { placed: line, places: Int32Array.from({ length: axes[this.x].n }, place) });
    }
    this.drawLayers(ready, (pen, frame) => {
      if (!this.stratal) drawEdits(pen, frame, axis, line);
      if (axis === 2) drawLine(pen, frame);
    }, axis < 2 ? { places: this.places, flat, ages } : {});
  }
}

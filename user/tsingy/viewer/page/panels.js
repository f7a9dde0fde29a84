// The panels, and which of them are shown.

import { $ } from "./dom.js";
import { MapPanel } from "./map.js";
import { SlicePanel } from "./slice.js";
import { TraversePanel } from "./traverse.js";
import { axes, clamp, view } from "./view.js";

const traverse = new TraversePanel();
export const slices = [
  new SlicePanel("inline", 0, 1, 2),
  new SlicePanel("crossline", 1, 0, 2),
  new SlicePanel("slice", 2, 1, 0),
];
export const map = new MapPanel();
export const panels = [...slices, map, traverse];

export function shownPanels() {
  // While a line is being drawn, its section takes the place of the other two.
  const all = view.tool === "line" && traverse.exists ? [slices[2], map, traverse] : [...slices, map];
  return (view.layout === "all" ? all : panels.filter(({ name }) => name === view.layout)).filter(({ exists }) => exists);
}

export function updatePanels() {
  for (const panel of panels) {
    // Above the 3-D view, the slices keep their controls.
    panel.element.hidden = !(view.layout === "3d" ? slices : shownPanels()).includes(panel);
  }
  // The maps of a long, narrow survey leave more height to the sections.
  const share = clamp(Math.sqrt(axes[0].n / axes[1].n), 0.7, 1);
  $("#panels").style.gridTemplateRows = shownPanels().length > 1 ? `minmax(0, 1fr) minmax(0, ${share}fr)` : "";
  for (const panel of shownPanels()) panel.update();
}

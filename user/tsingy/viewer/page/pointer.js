// The mouse on a panel: stepping, zooming, panning and clicking.

import { panels, shownPanels } from "./panels.js";
import { showReadout } from "./readout.js";
import { selectFault, splitFault } from "./table.js";
import { endStick, useTool } from "./tools.js";
import { addCorner } from "./traverse.js";
import { axes, change, clamp, fitted, nearest, view } from "./view.js";

const DRAG_PIXELS = 4;
const WHEEL_PER_LINE = 40;
const DOUBLE_CLICK_MILLISECONDS = 500;
let hover = {};
let lastClick = {};

export const updateReadout = () => showReadout(hover);

/** The panel that keys act on: the last one under the pointer, if it is still shown. */
export const activePanel = () => (shownPanels().includes(hover.panel) ? hover.panel : shownPanels()[0]);

export function zoom(panel, factor, onlyVertically) {
  const { frame } = panel ?? {};
  if (!frame) return;
  const isOver = hover.panel === panel && frame.holds(hover.x, hover.y);
  const centre = isOver ? panel.position(hover.x, hover.y) : view.at;
  const window = view.window.map(([low, high], axis) => {
    if (axis !== frame.y && (axis !== frame.x || onlyVertically || frame.traces)) return [low, high];
    const [, size] = fitted(axis, 0, (high - low) / factor);
    return fitted(axis, centre[axis] - ((centre[axis] - low) * size) / (high - low), size);
  });
  change({ window });
}

function pan(frame, from, right, down) {
  const shifts = { [frame.x]: frame.traces ? 0 : right / frame.scaleX, [frame.y]: down / frame.scaleY };
  change({ window: from.map(([low, high], axis) => fitted(axis, low - (shifts[axis] ?? 0), high - low)) });
}

function click(panel, x, y, time) {
  if (!panel.frame?.holds(x, y)) return;
  const isDouble = lastClick.tool === view.tool && lastClick.panel === panel && lastClick.line === panel.planes?.line &&
    time - lastClick.time < DOUBLE_CLICK_MILLISECONDS && Math.hypot(x - lastClick.x, y - lastClick.y) <= DRAG_PIXELS;
  lastClick = { panel, x, y, time, tool: view.tool, line: panel.planes?.line };
  if (isDouble && ["stick", "line"].includes(view.tool)) return endStick();
  const [shown, at] = [panel.position(x, y), panel.truePosition(x, y)];
  if (view.tool === "line" && panel.frame.isMap) return addCorner(at);
  if (view.tool === "merge") return selectFault(faultNear(panel, at));
  if (view.tool === "split") return splitFault(at.map((index, axis) => clamp(index, 0, axes[axis].n - 1)));
  if (!["look", "line"].includes(view.tool)) return useTool(panel.frame, panel.axis, at, (place) => panel.sampleOf(view.image, place));
  const keepsDepth = Number.isNaN(shown[2]) || (view.flatten && panel.frame.isMap);
  change({ at: shown.map((index, axis) => (axis === 2 && keepsDepth ? view.at[2] : nearest(axis, index))) });
  if (view.surfaces && panel.sampleOf) selectFault(faultNear(panel, at));
}

/** Surfaces are one sample thick, so a click beside one counts. */
function faultNear(panel, at) {
  const steps = [0, -1, 1].flatMap((across) => [0, -1, 1].map((down) => [across, down]));
  const moved = ([across, down]) => at.with(panel.x, at[panel.x] + across).with(panel.y, at[panel.y] + down);
  return steps.map((step) => panel.sampleOf?.(view.numberVolume, moved(step))).find((number) => number > 0) ?? 0;
}

for (const panel of panels) {
  const { canvas } = panel;
  let press = null;
  let wheel = 0;
  canvas.onpointerdown = ({ offsetX: x, offsetY: y, button, pointerId }) => {
    document.activeElement.blur();
    if (button === 2 || !panel.frame) return;
    press = { x, y, window: view.window, isDrag: button === 1 };
    canvas.setPointerCapture(pointerId);
  };
  canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
    hover = { panel, x, y };
    if (press) press.isDrag ||= Math.hypot(x - press.x, y - press.y) > DRAG_PIXELS;
    if (press?.isDrag) pan(panel.frame, press.window, x - press.x, y - press.y);
    updateReadout();
  };
  canvas.onpointerup = ({ offsetX: x, offsetY: y, timeStamp }) => {
    if (press && !press.isDrag) click(panel, x, y, timeStamp);
    press = null;
  };
  canvas.onpointerleave = () => {
    hover = { panel };
    updateReadout();
  };
  canvas.oncontextmenu = (event) => {
    if (view.tool === "stick") event.preventDefault();
    endStick();
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    // Shift turns the wheel sideways on some systems, and some count in lines of text.
    const turn = (event.deltaY || event.deltaX) * (event.deltaMode ? WHEEL_PER_LINE : 1);
    if (event.ctrlKey || event.metaKey) {
      zoom(panel, Math.exp(-Math.sign(turn) * Math.min(Math.abs(turn) / 100, 0.25)), event.shiftKey);
    } else if (Math.abs((wheel += turn)) >= WHEEL_PER_LINE) {
      panel.step(Math.sign(wheel) * (event.shiftKey ? 10 : 1));
      wheel = 0;
    }
  }, { passive: false });
}

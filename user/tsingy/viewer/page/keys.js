// The keyboard.

import { approach } from "./camera.js";
import { setLayout, setTool } from "./controls.js";
import { edit } from "./edits.js";
import { panels } from "./panels.js";
import { activePanel, zoom } from "./pointer.js";
import { endStick } from "./tools.js";
import { change, clamp, view, wholeWindow } from "./view.js";

const LAYOUTS = ["all", "inline", "crossline", "slice", "map", "3d", "line"];
const TOOLS = { v: "look", escape: "look", s: "stick", p: "pick", t: "follow", e: "erase", l: "line" };

export const flip = () => view.other && change({ image: view.other, other: view.image });
export const fit = () => change({ window: wholeWindow(), ...(view.layout === "3d" && { camera: "" }) });
const toggle = (key) => change({ [key]: !view[key] });
const step = (count) => (activePanel() ?? panels[0]).step(count);
const closer = (factor) => (view.layout === "3d" ? approach(factor) : zoom(activePanel(), factor));
const raise = (amount) => change({ threshold: clamp(Math.round(100 * view.threshold) + amount, 1, 100) / 100 });

const KEYS = {
  arrowright: (shift) => step(shift ? 10 : 1), arrowleft: (shift) => step(shift ? -10 : -1),
  arrowdown: (shift) => step(shift ? 10 : 1), arrowup: (shift) => step(shift ? -10 : -1),
  pagedown: () => step(10), pageup: () => step(-10),
  "+": () => closer(1.4), "=": () => closer(1.4), "-": () => closer(1 / 1.4), 0: fit,
  "[": () => raise(-5), "]": () => raise(5),
  f: flip, o: () => toggle("faults"), h: () => toggle("horizons"), g: () => toggle("rgt"), enter: endStick,
  ...Object.fromEntries(Object.entries(TOOLS).map(([key, tool]) => [key, () => setTool(tool)])),
  ...Object.fromEntries(LAYOUTS.map((layout, place) => [place + 1, () => setLayout(layout)])),
};

addEventListener("keydown", (event) => {
  const { target, shiftKey } = event;
  const key = event.key?.toLowerCase();
  // Fields keep their typing, sliders and lists their arrows, and buttons their Enter.
  if (["text", "number"].includes(target.type)) return;
  if (target.matches("select, [type=range]") && /^(arrow|page)/.test(key)) return;
  if (target.matches("button, a, summary") && key === "enter") return;
  if (event.ctrlKey || event.metaKey) {
    if (key !== "z" && key !== "y") return;
    edit({ do: key === "z" && !shiftKey ? "undo" : "redo" });
  } else if (Object.hasOwn(KEYS, key) && !event.altKey) KEYS[key](shiftKey);
  else return;
  if (key !== "escape") event.preventDefault();
});

// A button that the mouse has pressed does not keep Enter for itself.
addEventListener("click", ({ target, detail }) => detail && target.closest("button")?.blur());

// Pointing at a panel gives it the keys, but a hand that rests on the mouse does not end a name.
const RESTING_PIXELS = 20;
let [pointer, atFocus] = [[NaN, NaN], [NaN, NaN]];
addEventListener("focusin", () => { atFocus = pointer; });
addEventListener("pointermove", ({ target, clientX, clientY }) => {
  pointer = [clientX, clientY];
  const isResting = Math.hypot(clientX - atFocus[0], clientY - atFocus[1]) < RESTING_PIXELS;
  if (target.matches?.("canvas") && !isResting) document.activeElement?.blur();
});

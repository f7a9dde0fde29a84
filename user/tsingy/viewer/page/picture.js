// Saving the view as PNG.

import { $, make } from "./dom.js";
import { PAPER } from "./frame.js";
import { shownPanels } from "./panels.js";
import { survey, view } from "./view.js";

const WARNING_PIXELS = 22;

export function savePicture() {
  const shown = $(view.layout === "3d" ? "#space" : "#panels");
  const { left, top } = shown.getBoundingClientRect();
  const whole = { left, top, width: shown.clientWidth, height: shown.clientHeight };
  const warning = $("#outdated").textContent;
  const [width, height] = [whole.width, whole.height + (warning ? WARNING_PIXELS : 0)].map((side) => side * devicePixelRatio);
  const canvas = make("canvas", { width, height });
  const pen = canvas.getContext("2d");
  Object.assign(pen, { fillStyle: PAPER }).fillRect(0, 0, width, height);
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { fillStyle: "#dde2ea", font: "bold 13px system-ui, sans-serif" });
  if (view.layout === "3d") pen.drawImage(shown, 0, 0, whole.width, whole.height);
  for (const panel of shownPanels().filter(({ frame }) => frame)) {
    const box = panel.canvas.getBoundingClientRect();
    const title = panel.sampleOf ? `${panel.title}, ${view.image}` : panel.title;
    pen.drawImage(panel.canvas, box.left - whole.left, box.top - whole.top, box.width, box.height);
    pen.fillText(title, box.left - whole.left + panel.frame.left, box.top - whole.top - 4);
  }
  Object.assign(pen, { fillStyle: "#ffd24d" }).fillText(warning, 8, whole.height + 15, whole.width - 16);
  make("a", { href: canvas.toDataURL("image/png"), download: `${survey.stem}-view.png` }).click();
}

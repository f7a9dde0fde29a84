// Starting the page.

import { watch } from "./apply.js";
import { settleView, showControls } from "./controls.js";
import { $, warn } from "./dom.js";
import { fit, flip } from "./keys.js";
import { updatePanels } from "./panels.js";
import { savePicture } from "./picture.js";
import { updateReadout } from "./pointer.js";
import { updateScene } from "./scene.js";
import { axes, change, onChange, survey } from "./view.js";

$("#fit").onclick = fit;
$("#alert").onclick = () => warn("");
$("#flip").onclick = flip;
$("#save").onclick = savePicture;
$("#survey").textContent = survey.volume.name;
$("[value=slice]").nextSibling.textContent = $("[name=showSlice]").nextSibling.textContent = `${axes[2].label} slice`;
$("[name=mapColor] [value=time]").textContent = axes[2].label.toLowerCase();
document.title = `${survey.volume.name} · Tsingy`;
document.body.ariaBusy = true;

addEventListener("unhandledrejection", ({ reason }) => warn(reason.message));
addEventListener("error", ({ error }) => error && warn(error.message));
onChange(settleView, { isFirst: true });
for (const listener of [showControls, updatePanels, updateReadout, updateScene]) onChange(listener);
change();
watch();

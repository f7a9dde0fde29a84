// The horizon through one click: first on its section, then everywhere. A name keeps it.

import { $, warn } from "./dom.js";
import { edit } from "./edits.js";
import { listHorizons, showPreview } from "./horizons.js";
import { getSamples, query } from "./server.js";
import { axes, change, clamp, onChange, results, survey, view } from "./view.js";

let wanted = null;
let point = null;
let isAsking = false;

/** One request at a time, for the newest click. */
export async function followFrom(at, axis) {
  wanted = { at, axis };
  if (isAsking) return;
  isAsking = $("#following").ariaBusy = true;
  try {
    for (let asked = null; wanted && asked !== wanted;) {
      asked = wanted;
      await ask(asked, asked.axis);
      if (survey.isVolume && asked === wanted) await ask(asked, null);
    }
  } finally {
    isAsking = $("#following").ariaBusy = false;
  }
}

async function ask(asked, axis) {
  const { at } = asked;
  const { data } = await getSamples(`follow${query({ at, axis })}`);
  if (asked !== wanted) return;
  const here = data[at[0] * axes[1].n + at[1]];
  point = Number.isNaN(here) ? at : at.with(2, clamp(here, 0, axes[2].n - 1));
  warn(axis === null && !data.some(Number.isFinite) ? "No reflection can be followed from there." : "");
  showPreview(data);
}

$("#keep-horizon").onclick = async () => {
  const name = $("#new-name").value.trim();
  if (results.horizons.some((horizon) => horizon.name === name && !horizon.isPreview)) {
    return warn(`There is a horizon called ${name} already.`);
  }
  if (!(await edit({ do: "pick", name, at: point }))) return;
  const preview = results.horizons.find(({ isPreview }) => isPreview);
  if (preview) listHorizons(results.horizons.with(preview.number, { ...preview, name, isPreview: false, isKept: true }));
  point = wanted = null;
  $("#new-name").value = "";
  change();
};
$("#new-name").onkeydown = ({ key }) => key === "Enter" && $("#keep-horizon").click();

onChange(() => {
  if (view.tool !== "follow" && wanted) {
    point = wanted = null;
    showPreview(null);
  }
  $("#keep-horizon").disabled = !point;
});

// Edits the config: the chosen region's form, its preview, and saving.
import { $, api, make, tell } from "./common.js";
import { around, corners, overlay } from "./overlay.js";
import { showProblems, showState } from "./readings.js";

const PERIOD = 700; // milliseconds
const form = $("region"), NOT_RULES = ["name", "slanted", "when_region", "when_pattern"];
const rules = [...form.elements].filter((field) => !NOT_RULES.includes(field.name));
const editor = { regions: [], chosen: null, size: null, lines: [], add, choose, changed };
const draw = overlay(editor);
let saved = null, previews = 0, timer = 0;

function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  if (field.value === "") return null;
  return field.type === "number" || "numeric" in field.dataset ? Number(field.value) : field.value;
}

function put(field, value) {
  field[field.type === "checkbox" ? "checked" : "value"] = value ?? "";
}

function add(box) {
  // The whole frame is only the default for having no regions.
  editor.regions = editor.regions.filter((region) => region.name !== "frame" || Object.keys(region).length > 2);
  let number = 1;
  while (editor.regions.some((region) => region.name === `region${number}`)) number += 1;
  editor.regions.push({ name: `region${number}`, box });
  choose(editor.regions.at(-1));
  changed();
}

function choose(region) {
  editor.chosen = region;
  form.hidden = $("remove").hidden = !region;
  if (region) {
    for (const field of rules) put(field, region[field.name]);
    const others = [region.name, Boolean(region.corners), region.when?.region, region.when?.pattern];
    NOT_RULES.forEach((name, index) => put(form.elements[name], others[index]));
  }
  tell($("preview"), "…");
  refresh();
}

function changed() {
  tell($("message"), "Not saved yet.");
  refresh();
}

function refresh() {
  for (const label of form.querySelectorAll("[data-number]")) label.hidden = editor.chosen?.type !== "number";
  const button = (region) => make("button", { "aria-pressed": region === editor.chosen, onclick: () => choose(region) }, region.name);
  $("names").replaceChildren(...editor.regions.map(button));
  draw();
  clearTimeout(timer);
  timer = setTimeout(preview, 100);
}

async function preview() {
  if (!editor.chosen) return;
  const { name, ...settings } = editor.chosen, ticket = ++previews;
  let shown;
  try {
    const { text, value, refused } = await api("api/preview", "POST", settings);
    shown = refused ? [`${text} (refused: ${refused})`, "bad"] : [value ? `${value} ${settings.unit ?? ""}` : text || "(no text)", "good"];
  } catch (error) {
    shown = [error.message, "bad"];
  }
  if (ticket !== previews) return;
  tell($("preview"), ...shown);
  timer = setTimeout(preview, 2 * PERIOD);
}

form.oninput = () => {
  const region = editor.chosen, fields = form.elements, numeric = fields.type.value === "number";
  for (const field of rules) {
    const value = valueOf(field);
    if (value === null || value === false || (!numeric && field.closest("[data-number]"))) delete region[field.name];
    else region[field.name] = value;
  }
  if (!numeric) delete region.state_class;
  region.name = fields.name.value.trim();
  delete region.when;
  if (fields.when_region.value) region.when = { region: fields.when_region.value, pattern: fields.when_pattern.value };
  const points = corners(region);
  if (points) {
    delete region.box;
    delete region.corners;
    Object.assign(region, fields.slanted.checked ? { corners: points } : { box: around(points) });
  }
  changed();
};

function load(config) {
  const name = editor.chosen?.name;
  saved = config;
  editor.regions = Object.entries(config.regions).map(([was, settings]) => ({ ...settings, name: was, was }));
  for (const field of $("settings").elements) put(field, field.name.split(".").reduce((table, key) => table[key], config));
  choose(editor.regions.find((region) => region.name === name) ?? editor.regions[0]);
}

$("save").onclick = async () => {
  const regions = Object.fromEntries(editor.regions.map(({ name, ...settings }) => [name, settings]));
  const changes = { revision: saved.revision, regions, camera: {}, mqtt: {} };
  for (const field of $("settings").elements) {
    const [table, key] = field.name.split(".");
    if (valueOf(field) !== saved[table][key]) changes[table][key] = valueOf(field); // addresses are shown without their login
  }
  try {
    if (Object.keys(regions).length < editor.regions.length) throw new Error("Two regions have the same name.");
    load(await api("api/config", "PUT", changes));
    tell($("message"), "Saved and applied.", "good");
  } catch (error) {
    tell($("message"), error.message, "bad");
  }
};

$("remove").onclick = () => {
  editor.regions = editor.regions.filter((region) => region !== editor.chosen);
  choose(editor.regions[0]);
  changed();
};
form.onsubmit = $("settings").onsubmit = (event) => event.preventDefault();
$("settings").oninput = changed;
$("frame").onload = window.onresize = draw;

async function poll() {
  try {
    if (!document.hidden) {
      if (!saved) load(await api("api/config"));
      const state = await api("api/state");
      editor.size = state.size;
      editor.lines = Object.values(state.regions).flatMap((region) => region.lines);
      if (state.size && $("frame").complete) $("frame").src = `api/frame.jpg?${Date.now()}`;
      showState(state);
    }
  } catch (error) {
    showProblems([`The daemon doesn't answer: ${error.message}`]);
  }
  setTimeout(poll, PERIOD);
}
poll();

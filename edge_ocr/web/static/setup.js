// Edits the config: the chosen region's form, its preview, and saving.
import { $, api, make, newestOnly, numberIn, showReading, tell } from "./common.js";
import { overlay } from "./overlay.js";
import { showProblems, showState } from "./readings.js";

const PERIOD = 700; // milliseconds
const form = $("region"), NOT_RULES = ["name", "when_region", "when_pattern"];
const rules = [...form.elements].filter((field) => !NOT_RULES.includes(field.name));
const editor = { regions: [], chosen: null, size: null, lines: [], add, choose, changed };
const picture = overlay(editor);
let saved = null, timer = 0, mistyped = null;

function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  if ("numeric" in field.dataset) return numberIn(field, field.labels[0].firstChild.textContent);
  return field.value === "" ? null : field.value;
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
  [editor.chosen, mistyped] = [region, null];
  form.hidden = $("remove").hidden = !region;
  if (region) {
    for (const field of rules) put(field, region[field.name]);
    const others = [region.name, region.when?.region, region.when?.pattern];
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
  for (const label of form.querySelectorAll("[data-dial]")) label.hidden = editor.chosen?.layout !== "dial";
  const button = (region) => make("button", { "aria-pressed": region === editor.chosen, onclick: () => choose(region) }, region.name);
  $("names").replaceChildren(...editor.regions.map(button));
  picture.draw();
  clearTimeout(timer);
  timer = setTimeout(preview, 100);
}

const settingsOf = ({ name, ...settings }) => settings;

function again() {
  clearTimeout(timer);
  timer = setTimeout(preview, 2 * PERIOD);
}

const preview = newestOnly(
  async () => {
    if (mistyped) throw mistyped;
    if (!editor.chosen || document.hidden) return null;
    const parts = editor.regions.filter((region) => editor.chosen.parts?.includes(region.name));
    const others = Object.fromEntries(parts.map((part) => [part.name, settingsOf(part)]));
    return api("api/preview", "POST", { ...settingsOf(editor.chosen), others });
  },
  (reading) => {
    if (reading) showReading($("preview"), reading, editor.chosen?.unit);
    again();
  },
  (error) => {
    tell($("preview"), error.message, "bad");
    again();
  },
);

function rename(region, name) {
  if (editor.regions.some((other) => other !== region && other.name === name)) throw new Error(`Another region is named ${name}.`);
  for (const other of editor.regions) {
    other.parts &&= other.parts.map((part) => (part === region.name ? name : part));
    if (other.when?.region === region.name) other.when.region = name;
  }
  region.name = name;
}

form.oninput = () => {
  const region = editor.chosen, fields = form.elements;
  if (["number", "dial"].includes(fields.layout.value) || region.parts || region.marks) fields.type.value = "number";
  const applies = (field) => (field.closest("[data-number]") ? fields.type.value === "number" : !field.closest("[data-dial]") || fields.layout.value === "dial");
  try {
    for (const field of rules) {
      const value = applies(field) ? valueOf(field) : null;
      if (value === null || value === false) delete region[field.name];
      else region[field.name] = value;
    }
    if (region.type !== "number") delete region.state_class;
    delete region.when;
    if (fields.when_region.value) region.when = { region: fields.when_region.value, pattern: fields.when_pattern.value };
    rename(region, fields.name.value.trim());
    mistyped = null;
  } catch (error) {
    mistyped = error;
  }
  changed();
};

function load(config) {
  const name = editor.chosen?.name;
  saved = config;
  editor.regions = Object.entries(config.regions).map(([was, settings]) => ({ ...settings, name: was, was }));
  for (const field of $("settings").elements) put(field, field.name.split(".").reduce((table, key) => table[key], config));
  for (const table of ["camera", "mqtt"]) {
    for (const key of ["username", "password"]) $("settings").elements[`${table}.${key}`].placeholder = config[table].has_login ? "as saved" : "";
  }
  choose(editor.regions.find((region) => region.name === name) ?? editor.regions[0]);
}

/** Only what was edited, since addresses are shown without their secrets. An address and its login go together. */
function editedSettings() {
  const typed = { camera: {}, mqtt: {} }, edited = { camera: {}, mqtt: {} };
  for (const field of $("settings").elements) {
    const [table, key] = field.name.split(".");
    typed[table][key] = valueOf(field);
    if (typed[table][key] !== (saved[table][key] ?? null)) edited[table][key] = typed[table][key];
  }
  for (const [table, address] of [["camera", "source"], ["mqtt", "broker"]]) {
    const keys = [address, "username", "password"];
    if (keys.some((key) => key in edited[table])) for (const key of keys) edited[table][key] = typed[table][key] ?? "";
  }
  return edited;
}

$("save").onclick = async () => {
  try {
    if (mistyped) throw mistyped;
    const regions = Object.fromEntries(editor.regions.map((region) => [region.name, settingsOf(region)]));
    load(await api("api/config", "PUT", { revision: saved.revision, regions, ...editedSettings() }));
    tell($("message"), "Saved and applied.", "good");
  } catch (error) {
    tell($("message"), error.message, "bad");
  }
};

$("remove").onclick = () => {
  const { name, parts = [] } = editor.chosen;
  editor.regions = editor.regions.filter((region) => region !== editor.chosen && !parts.includes(region.name));
  for (const region of editor.regions) region.parts &&= region.parts.filter((part) => part !== name);
  choose(editor.regions[0]);
  changed();
};
form.onsubmit = $("settings").onsubmit = (event) => event.preventDefault();
$("settings").oninput = changed;

async function poll() {
  try {
    if (!document.hidden) {
      if (!saved) load(await api("api/config"));
      const state = await api("api/state");
      editor.size = state.size;
      editor.lines = Object.values(state.regions).flatMap((region) => region.lines);
      $("no-picture").hidden = Boolean(state.size);
      if (state.size) picture.load("api/frame.jpg");
      picture.draw();
      showState(state);
    }
  } catch (error) {
    showProblems([error.status ? error.message : `edge-ocr doesn't answer: ${error.message}`]);
  }
  setTimeout(poll, PERIOD);
}
poll();

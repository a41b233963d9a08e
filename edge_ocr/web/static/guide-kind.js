// Step 3: say what it is, and confirm the value in a picture that stands still, which places the decimal point.
import { $, api, make, newestOnly, showReading, tell } from "./common.js";

const TYPING = 250; // milliseconds after a key before the device is asked

export function kindStep(guide) {
  const section = $("kind-step"), form = $("kind"), fields = form.elements;
  let kind = null, named = false, typed = false, timer = 0;

  const unit = () => (kind.units.length ? fields.unit.value : fields.other_unit.value.trim());

  function hold(message, mood) {
    guide.allow(section, false);
    $("anyway").hidden = true;
    tell($("outcome"), message, mood);
  }

  const read = newestOnly(
    () => {
      const said = { kind: kind.name, name: fields.sensor.value, unit: unit(), shown: typed ? fields.shown.value : null };
      return api("api/guide/sensor?still=true", "POST", { ...guide.place, ...said });
    },
    (sensor) => {
      const fine = !sensor.reading.refused && !sensor.disagreement;
      guide.sensor = { ...sensor, confirmed: fine ? sensor.reading.value : null };
      if (!typed) fields.shown.value = sensor.reading.value === null ? "" : sensor.reading.text;
      if (sensor.disagreement) tell($("outcome"), sensor.disagreement, "bad");
      else showReading($("outcome"), sensor.reading, unit());
      const replaces = sensor.name in guide.saved.regions ? ` It replaces the saved ${sensor.name}.` : "";
      $("rules").textContent = (fine ? "That is what will be published. " : "") + kind.rules + replaces;
      guide.allow(section, fine);
      // Without a typed value, a meter's point would be left to chance.
      $("anyway").hidden = fine || guide.place.dials.length > 0 || (kind.counts && !typed);
    },
    (error) => hold(error.message, "bad"),
  );

  function freeName(name) {
    let number = 1;
    const numbered = () => (number > 1 ? `${name}${number}` : name);
    while (numbered() in guide.saved.regions) number += 1;
    return numbered();
  }

  function choose(chosen) {
    if (chosen !== kind) fields.unit.replaceChildren(...(chosen?.units ?? []).map((name) => make("option", {}, name)));
    kind = chosen;
    for (const button of $("kinds").children) button.setAttribute("aria-pressed", button.value === kind?.name);
    form.hidden = !kind;
    $("rules").textContent = "";
    hold(kind ? "…" : "");
    if (!kind) return;
    if (!named) fields.sensor.value = freeName(kind.name);
    $("unit").hidden = $("shown").hidden = $("point-hint").hidden = kind.name === "text";
    [fields.unit.hidden, fields.other_unit.hidden] = [!kind.units.length, kind.units.length > 0];
    $("point-hint").textContent = kind.counts
      ? "Check it, and put a point or comma before the decimals. On most meters those are red."
      : "Check it, and its decimal point.";
    read();
  }

  async function takePicture() {
    typed = false;
    hold("…");
    try {
      await api("api/guide/still", "POST", {});
      guide.picture.load("api/guide/frame.jpg?still=true", true);
      return true;
    } catch (error) {
      hold(error.message, "bad");
      return false;
    }
  }

  form.oninput = (event) => {
    named ||= event.target === fields.sensor;
    typed ||= event.target === fields.shown;
    hold("…");
    clearTimeout(timer);
    timer = setTimeout(read, TYPING);
  };
  form.onsubmit = (event) => event.preventDefault();
  $("again").onclick = async () => (await takePicture()) && choose(kind);
  $("anyway").onclick = guide.next;

  return {
    section,
    still: true,
    async enter() {
      const { region, dials } = guide.place, before = kind;
      const suits = (other) => (region?.marks ? !other.counts && other.name !== "text" : !dials.length || other.name !== "text");
      const offered = guide.facts.kinds.filter(suits);
      $("kinds").replaceChildren();
      form.hidden = true;
      if (!(await takePicture())) return;
      $("kinds").append(...offered.map((other) => make("button", { value: other.name, onclick: () => choose(other) }, other.label)));
      choose(offered.find((other) => (before ? other === before : guide.looksLikeText && other.name === "text")) ?? null);
    },
  };
}

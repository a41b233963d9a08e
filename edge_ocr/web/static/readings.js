// The state of the daemon: its health, its values with their plots, and crops to correct.
import { $, api, make, tell } from "./common.js";

function plot(values) {
  const [first, now] = [values[0][0], Math.max(Date.now() / 1000, values.at(-1)[0] + 1)];
  const numbers = values.map(([, number]) => number), low = Math.min(...numbers), high = Math.max(...numbers);
  const point = (time, number) => `${(100 * (time - first)) / (now - first)},${high > low ? (100 * (high - number)) / (high - low) : 50}`;
  const points = values.flatMap(([time, number], index) => [point(time, number), point(values[index + 1]?.[0] ?? now, number)]);
  return [
    make("svg", { class: "plot", viewBox: "0 0 100 100", preserveAspectRatio: "none" }, make("polyline", { points: points.join(" ") })),
    make("p", { class: "soft" }, `${low} to ${high}, since ${new Date(first * 1000).toLocaleTimeString()}`),
  ];
}

function corrector(url, text, which) {
  const input = make("input", { value: text, "aria-label": "What it says", autocapitalize: "none" });
  const note = make("span", { role: "status" });
  const onsubmit = (event) => {
    event.preventDefault();
    api("api/labels", "POST", { ...which, text: input.value, set_value: true }).then(
      ({ value, not_set }) => tell(note, value ? `Labelled, and the value is now ${value}.` : `Labelled. ${not_set ?? ""}`, "good"),
      (error) => tell(note, error.message, "bad"),
    );
  };
  return make("form", { class: "row", onsubmit }, make("img", { src: url, alt: "crop" }), input, make("button", {}, "Correct"), note);
}

function eventRow(event) {
  const when = `${new Date(event.time).toLocaleTimeString()} · ${event.region} · `;
  const verdict = event.refused ? make("span", { class: "bad" }, `refused: ${event.refused}`) : `confidence ${event.confidence}`;
  const crops = event.crops.map((text, index) => {
    const url = `api/events/${event.id}/${index}.png`;
    return event.dial ? make("div", { class: "row" }, make("img", { src: url, alt: "crop" }), event.text) : corrector(url, text, { event: event.id, index });
  });
  return make("div", { class: "event" }, make("p", { class: "soft" }, when, verdict), ...crops);
}

function reviewRow(crop) {
  const url = `api/review/${crop.name}`, form = corrector(url, crop.text, { review: crop.name });
  form.append(make("button", { type: "button", onclick: () => api(url, "DELETE") }, "Discard"));
  return make("div", { class: "event" }, form);
}

function valueRow({ name }) {
  const input = make("input", { "aria-label": `The right value of ${name}`, placeholder: "new value", autocapitalize: "none", required: "" });
  const note = make("span", { role: "status" });
  const set = (value) =>
    api(`api/values/${name}`, "PUT", { value }).then(
      (answer) => tell(note, `Set to ${answer.value}.`, "good"),
      (error) => tell(note, error.message, "bad"),
    );
  const onsubmit = (event) => {
    event.preventDefault();
    set(input.value);
  };
  const accept = make("button", { type: "button", class: "accept", onclick: () => set(accept.value) });
  return make("div", { class: "event" }, make("div"), make("form", { class: "row", onsubmit }, accept, input, make("button", {}, "Set value"), note));
}

const problemOf = ({ problem, dissent, value }) => problem || (dissent !== null && `It reads ${dissent}, which can't follow ${value}.`);

function showValue(row, topic, region) {
  const { text, value, unit, values, refused, dissent } = region;
  const shown = value === null ? text : `${value} ${unit ?? ""}`;
  const trouble = problemOf(region) || (refused && `Refused: ${refused}.`);
  row.firstChild.replaceChildren(
    make("p", { class: "soft" }, `${topic}/${row.dataset.key}`),
    make("p", { class: !shown ? "bad" : value === null ? "" : "big" }, shown || "Nothing has been read. Choose the region to see what to try."),
    ...(trouble ? [make("p", { class: "bad" }, trouble)] : []),
    ...(values.length ? plot(values) : []),
  );
  Object.assign(row.querySelector(".accept"), { hidden: dissent === null, value: dissent, textContent: `Accept ${dissent}` });
}

/** Rows that stay are left as they are, and none moves while somebody types. */
function update(list, items, key, build) {
  if (list.contains(document.activeElement) && document.activeElement.tagName === "INPUT") return;
  const keys = items.map((item) => String(item[key]));
  for (const row of [...list.children]) if (!keys.includes(row.dataset.key)) row.remove();
  keys.forEach((name, index) => {
    if (list.children[index]?.dataset.key === name) return;
    list.insertBefore(build(items[index]), list.children[index] ?? null).dataset.key = name;
  });
}

export function showProblems(problems) {
  $("problems").textContent = problems.join("\n");
  $("problems").hidden = !problems.length;
}

export function showState(state) {
  for (const part of ["camera", "broker"]) {
    const { ok, problem } = state[part];
    tell($(`${part}-state`), `${part} ${!ok ? "offline" : problem ? "has a problem" : "online"}`, ok && !problem ? "good" : "bad");
  }
  const { depth, dropped, problem } = state.outbox;
  tell($("outbox-state"), `outbox ${depth}${dropped ? `, ${dropped} dropped` : ""}`, problem || dropped ? "bad" : "");
  const ofRegions = Object.entries(state.regions).map(([name, region]) => state.camera.ok && problemOf(region) && `${name}: ${problemOf(region)}`);
  showProblems([state.camera.problem, state.broker.problem, problem, ...ofRegions].filter(Boolean));
  update($("values"), Object.keys(state.regions).map((name) => ({ name })), "name", valueRow);
  for (const row of $("values").children) if (row.dataset.key in state.regions) showValue(row, state.topic, state.regions[row.dataset.key]);
  update($("events"), state.events.map((event) => ({ ...event, dial: state.regions[event.region]?.dial })), "id", eventRow);
  update($("review"), state.review, "name", reviewRow);
  $("unsure").hidden = !state.review.length;
  $("download").textContent = state.labelled ? `Download labelled crops (${state.labelled})` : "";
}

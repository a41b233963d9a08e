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
    api("api/labels", "POST", { ...which, text: input.value }).then(
      () => tell(note, "Labelled", "good"),
      (error) => tell(note, error.message, "bad"),
    );
  };
  return make("form", { class: "row", onsubmit }, make("img", { src: url, alt: "crop" }), input, make("button", {}, "Correct"), note);
}

function eventRow(event) {
  const when = `${new Date(event.time).toLocaleTimeString()} · ${event.region} · `;
  const verdict = event.refused ? make("span", { class: "bad" }, `refused: ${event.refused}`) : `confidence ${event.confidence}`;
  const crops = event.crops.map((text, index) => corrector(`api/events/${event.id}/${index}.png`, text, { event: event.id, index }));
  return make("div", { class: "event" }, make("p", { class: "soft" }, when, verdict), ...crops);
}

function reviewRow(crop) {
  const url = `api/review/${crop.name}`, form = corrector(url, crop.text, { review: crop.name });
  form.append(make("button", { type: "button", onclick: () => api(url, "DELETE") }, "Discard"));
  return make("div", { class: "event" }, form);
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
  for (const part of ["camera", "broker"]) tell($(`${part}-state`), `${part} ${state[part].ok ? "online" : "offline"}`, state[part].ok ? "good" : "bad");
  const { depth, dropped, problem } = state.outbox;
  tell($("outbox-state"), `outbox ${depth}${dropped ? `, ${dropped} dropped` : ""}`, problem || dropped ? "bad" : "");
  showProblems([state.camera.problem, state.broker.problem, problem].filter(Boolean));
  $("values").replaceChildren(
    ...Object.entries(state.regions).map(([name, { text, unit, values }]) => {
      const shown = values.length ? `${values.at(-1)[1]} ${unit ?? ""}` : text || "nothing yet";
      const topic = make("p", { class: "soft" }, `${state.topic}/${name}`);
      return make("div", { class: "event" }, topic, make("p", { class: values.length ? "big" : "" }, shown), ...(values.length ? plot(values) : []));
    }),
  );
  update($("events"), state.events, "id", eventRow);
  update($("review"), state.review, "name", reviewRow);
  $("unsure").hidden = !state.review.length;
  $("download").textContent = state.labelled ? `Download labelled crops (${state.labelled})` : "";
}

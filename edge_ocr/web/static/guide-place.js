// Step 2: turn the picture, take a proposal or draw a box, and point at a gauge's marks or a meter's dials.
import { $, make, newestOnly, numberIn, showReading, tell } from "./common.js";
import { dialAround, gaugeAround } from "./shapes.js";

const LEAST_RADIUS = 6; // pixels of the frame
const NUDGE = 3; // degrees
const UNSETTLED = "It needs your help: type the value in the next step.";
const HINTS = {
  searching: "Looking for numbers, gauges and text…",
  found: "Tap one of these, here or in the picture, or draw a box yourself.",
  none: "Nothing was found. Turn the picture until it is upright, or draw a box.",
  taken: "If the box misses something, drag its dots. Add any small dials.",
  gauge: "Check that each dot sits on the mark with its value, and drag any that doesn't.",
  centre: "Tap the centre of the dial. Take the dials in order, from the highest (such as ×0.1) down.",
  zero: "Now tap the dial's rim at its 0.",
  marks: "Tap both ends of the scale and a mark between them, in any order, and type their values.",
};

/** `main` is the counter, display, text or gauge, and `taken` the index of the proposal that it came from. */
const blank = () => ({ main: null, type: null, taken: null, dials: [], found: null, pointing: null, guess: null });

/** The place as the device takes it, or null while it is incomplete. Throws for a mark's value that is no number. */
export function placeRequest({ main, type, dials }) {
  const outline = ({ box, corners }) => (box ? { box } : corners ? { corners } : {});
  const marks = main?.marks?.map(({ at, typed }, index) => ({ at, value: numberIn({ value: typed }, `Mark ${index + 1}`) }));
  if (marks ? marks.length < 3 || marks.some((mark) => mark.value === null) : !main && dials.length < 2) return null;
  const region = main && { ...outline(main), ...(marks && { marks }), ...(main.pointer && { pointer: main.pointer }) };
  return { kind: type, region, dials: dials.map((dial) => ({ ...outline(dial), anticlockwise: dial.anticlockwise })) };
}

export function placeStep(guide) {
  const { editor, picture, state } = guide, section = $("place-step"), angle = $("angle");
  let place = blank(), busy = false; // while the picture is being turned or held

  const read = newestOnly(
    async () => {
      const sent = placeRequest(place);
      if (!sent) guide.allow(section, false);
      return sent && state.ask("sensor", sent);
    },
    (answer) => {
      if (!answer) return tell($("reading"), "");
      place.looksLikeText = answer.kind === "text";
      guide.allow(section, !busy);
      if (answer.reading.reason === "several_pointers") $("pointers").hidden = false;
      if (answer.reading.reason === "parts_disagree") tell($("reading"), UNSETTLED);
      else showReading($("reading"), { ...answer.reading, value: null }); // as shown: its point comes in the next step
      $("dials").querySelectorAll("output").forEach((node, index) => {
        const value = answer.dials[index]?.value;
        tell(node, value ?? "not read", value ? "good" : "bad");
      });
    },
    (error) => error.status === 429 || refuse(error),
  );

  function refuse(error) {
    guide.allow(section, false);
    tell($("reading"), error.message, "bad");
  }

  const remover = (items, item, name) =>
    make("button", { class: "square last", "aria-label": `Remove the ${name}`, onclick: () => change(() => items.splice(items.indexOf(item), 1)) }, "✕");

  function markRow(mark) {
    const oninput = (event) => {
      mark.value = mark.typed = event.target.value;
      edited();
    };
    const input = make("input", { "aria-label": "The mark's value", placeholder: "value", value: mark.typed, oninput });
    return make("div", { class: "row" }, input, remover(place.main.marks, mark, "mark"));
  }

  function dialRow(dial) {
    const onchange = (event) => {
      dial.anticlockwise = event.target.checked;
      edited();
    };
    const tick = make("input", { type: "checkbox", onchange, ...(dial.anticlockwise && { checked: "" }) });
    const direction = make("label", { class: "tick" }, tick, "anticlockwise");
    return make("div", { class: "row" }, dial.name, make("output"), direction, remover(place.dials, dial, "dial"));
  }

  function show() {
    const { main, dials, found, pointing } = place, marks = main?.marks, byHand = Boolean(marks) && place.taken === null;
    const offered = pointing || byHand || dials.length && main ? [] : found ?? [];
    dials.forEach((dial, index) => (dial.name = `dial ${index + 1}`));
    editor.regions = [main, ...dials].filter(Boolean);
    if (!editor.regions.includes(editor.chosen)) editor.chosen = main;
    editor.proposals = offered.filter((_, index) => index !== place.taken);
    editor.point = pointing && point;
    const button = (proposal, index) => make("button", { "aria-pressed": index === place.taken, onclick: () => take(proposal) }, proposal.text);
    $("proposals").replaceChildren(...offered.map(button));
    $("marks").replaceChildren(...(marks ?? []).map(markRow));
    $("dials").replaceChildren(...dials.map(dialRow));
    $("mark-values").hidden = !marks?.length;
    $("mark-values").open ||= byHand || Boolean(pointing);
    $("pointers").hidden = !(main?.pointer || main?.several_pointers);
    for (const choice of $("pointers").querySelectorAll("button")) choice.setAttribute("aria-pressed", choice.value === main?.pointer);
    $("hint").textContent = HINTS[pointing ?? (marks ? "gauge" : main ? "taken" : !found ? "searching" : found.length ? "found" : "none")];
    $("add-dial").setAttribute("aria-pressed", pointing === "centre" || pointing === "zero");
    $("add-dial").hidden = Boolean(marks);
    $("gauge").textContent = pointing === "marks" ? (marks.length < 3 ? "No gauge" : "Adjust its box") : marks ? "Add marks" : "Read a gauge";
    $("gauge").hidden = dials.length > 0;
    $("turning").hidden = Boolean(pointing) || byHand || dials.length > 0; // a turn would void them
    picture.draw();
  }

  /** After an edit that needs no new controls. */
  function edited() {
    state.change({ place });
    picture.draw();
    return read();
  }

  function change(edit) {
    edit();
    const { main } = place;
    if (main?.marks && !main.corners && place.pointing === "marks") main.box = gaugeAround(editor.size, main.marks);
    show();
    edited();
  }

  function setMain(main, type, taken = null) {
    picture.arm(false);
    $("mark-values").open = false;
    editor.chosen = main;
    const isAnother = place.main && (taken !== null || Boolean(main?.marks) !== Boolean(place.main.marks)) && taken !== place.taken;
    if (isAnother) state.change({ said: {} });
    change(() => Object.assign(place, { main, type, taken, pointing: null, looksLikeText: type === "text" }, main?.marks && { dials: [] }));
  }

  function take(proposal) {
    const main = structuredClone(proposal.place);
    for (const mark of main.marks ?? []) mark.typed = String(mark.value);
    setMain({ ...main, unit: proposal.unit, several_pointers: proposal.several_pointers }, proposal.type, place.found.indexOf(proposal));
  }

  function point(at) {
    change(() => {
      if (place.pointing === "marks") place.main.marks.push({ at, value: null, typed: "" });
      else if (place.pointing === "centre") [editor.pending, place.pointing] = [at, "zero"];
      else if (Math.hypot(at[0] - editor.pending[0], at[1] - editor.pending[1]) >= LEAST_RADIUS) {
        place.dials.push({ ...dialAround(editor.size, editor.pending, at), anticlockwise: false });
        [editor.pending, place.pointing, editor.chosen] = [null, null, place.dials.at(-1)];
      }
    });
  }

  function pointAt(what) {
    picture.arm(false);
    change(() => ([place.pointing, editor.pending] = [what, null]));
    if (what) $("view").scrollIntoView({ block: "nearest" });
  }

  /** The likeliest number or gauge is taken at once, so that a plain meter needs no tap. */
  const search = newestOnly(
    () => {
      change(() => Object.assign(place, { found: null, taken: null }));
      return state.ask("proposals", {});
    },
    ({ proposals, kind }) => {
      Object.assign(place, { found: proposals, guess: kind });
      const untouched = !place.main && !place.pointing && !place.dials.length && !picture.isInUse();
      if (untouched && proposals[0]?.type === "number") take(proposals[0]);
      else change(() => {});
    },
    (error) => ($("hint").textContent = error.message),
  );

  function begin() {
    place = state.draft.place ?? blank();
    if (place.pointing === "zero") place.pointing = "centre";
    angle.value = state.camera.rotate;
    show();
    if (place.found) read();
    else search();
  }

  const turn = newestOnly(
    async () => {
      busy = true;
      search.drop();
      $("proposals").replaceChildren(); // they are of the picture as it was
      guide.allow(section, false);
      return state.ask("turn", { rotate: numberIn(angle, "The angle") ?? 0 });
    },
    (camera) => {
      busy = false;
      state.setCamera(camera);
      guide.showPicture();
      tell($("turn-note"), "");
      if (!section.hidden) begin();
    },
    (error) => {
      busy = false;
      tell($("turn-note"), error.message, "bad");
      if (!section.hidden) begin();
    },
  );

  function turnBy(degrees) {
    angle.value = Number(((Number(angle.value.replace(",", ".")) || 0) + degrees).toFixed(2));
    turn();
  }

  [$("turn").onclick, $("turn-left").onclick, $("turn-right").onclick] = [90, -NUDGE, NUDGE].map((degrees) => () => turnBy(degrees));
  angle.onchange = turn;
  $("search").onclick = search;
  $("add-dial").onclick = () => pointAt(place.pointing ? null : "centre");
  $("gauge").onclick = () => {
    if (place.pointing === "marks" && place.main.marks.length < 3) return setMain(null, null);
    if (!place.main?.marks) setMain({ marks: [] }, "number");
    editor.chosen = place.main;
    pointAt(place.pointing === "marks" ? null : "marks");
  };
  for (const choice of $("pointers").querySelectorAll("button")) choice.onclick = () => change(() => (place.main.pointer = choice.value));
  Object.assign(editor, {
    take,
    add: (box) => setMain({ box }, null),
    changed: () => change(() => {}),
    choose(region) {
      editor.chosen = region;
      picture.draw();
    },
  });

  return {
    section,
    tick: () => busy || read(),
    enter() {
      editor.locked = false;
      guide.allow(section, false);
      begin();
    },
    leave() {
      if (place.pointing !== "marks") place.pointing = null;
      Object.assign(editor, { locked: true, proposals: [], point: null, pending: null });
      picture.arm(false);
      search.drop();
      read.drop();
    },
    async finish() {
      busy = true;
      guide.allow(section, false);
      try {
        await state.ask("still", {});
        if (!section.hidden) state.next();
      } catch (error) {
        refuse(error);
      }
      busy = false;
    },
  };
}

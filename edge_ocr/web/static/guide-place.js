// Step 2: take a proposal or draw a box, and point at a gauge's marks or a meter's dials.
import { $, api, make, newestOnly, numberIn, showReading, tell } from "./common.js";
import { corners, dialAround, gaugeAround } from "./shapes.js";

const LEAST_RADIUS = 6; // pixels of the frame
const HINTS = {
  searching: "Looking for numbers and text…",
  found: "Tap one of these, here or in the picture, or draw a box yourself.",
  none: "Nothing was found. Draw a box around it, or move the camera nearer and search again.",
  taken: "If the box misses some of it, drag its dots. Leave room for digits that a display may gain.",
  centre: "Tap the centre of the dial. Take the dials in order, from the highest (such as ×0.1) down.",
  zero: "Now tap the dial's rim at its 0.",
  marks: "Tap three or more marks on the scale, from the lowest to the highest, and type what each stands for.",
};

export function placeStep(guide) {
  const { editor, picture } = guide, section = $("place-step");
  let main = null, type = null, dials = [], found = null, pointing = null, camera = null;

  const outline = ({ box, corners }) => (box ? { box } : corners ? { corners } : {});

  function place() {
    const rows = [...$("marks").querySelectorAll("input")];
    main?.marks?.forEach((mark, index) => (mark.value = numberIn(rows[index], `Mark ${index + 1}`)));
    if (main?.marks && (main.marks.length < 3 || main.marks.some((mark) => mark.value === null))) return null;
    if (!main && dials.length < 2) return null;
    const region = main && { ...outline(main), ...(main.marks && { marks: main.marks }) };
    return { kind: type, region, dials: dials.map((dial) => ({ ...outline(dial), anticlockwise: dial.anticlockwise })) };
  }

  const read = newestOnly(
    async () => {
      guide.place = null;
      const sent = (guide.place = place());
      guide.allow(section, sent);
      picture.draw();
      return sent && api("api/guide/sensor", "POST", sent);
    },
    (answer) => {
      if (!answer) return tell($("reading"), "");
      guide.looksLikeText = answer.kind === "text";
      showReading($("reading"), { ...answer.reading, value: null }); // as shown: its point comes in the next step
      $("dials").querySelectorAll("output").forEach((node, index) => {
        const value = answer.dials[index]?.value;
        tell(node, value ?? "not read", value ? "good" : "bad");
      });
    },
    (error) => {
      if (error.status === 429) return;
      guide.allow(section, false);
      tell($("reading"), error.message, "bad");
    },
  );

  function update() {
    dials.forEach((dial, index) => (dial.name = `dial ${index + 1}`));
    if (main?.marks && !main.corners) main.box = gaugeAround(editor.size, main.marks);
    const offered = pointing || main?.marks ? [] : found ?? [];
    editor.regions = [main, ...dials].filter(Boolean);
    if (!editor.regions.includes(editor.chosen)) editor.chosen = main;
    editor.proposals = main ? [] : offered;
    editor.point = pointing && point;
    const button = (proposal) => make("button", { "aria-pressed": proposal === main?.from, onclick: () => take(proposal) }, proposal.text);
    $("proposals").replaceChildren(...offered.map(button));
    $("hint").textContent = HINTS[pointing ?? (main ? "taken" : !found ? "searching" : found.length ? "found" : "none")];
    $("add-dial").setAttribute("aria-pressed", pointing === "centre" || pointing === "zero");
    $("add-dial").hidden = $("search").hidden = Boolean(main?.marks);
    $("gauge").textContent = pointing === "marks" ? (main.marks.length < 3 ? "Cancel" : "Adjust its box") : main?.marks ? "Add marks" : "Read a gauge";
    $("gauge").hidden = dials.length > 0;
    read();
  }

  function setMain(region, kind) {
    [main, type, pointing, editor.chosen] = [region, kind, null, region];
    $("marks").replaceChildren();
    picture.arm(false);
    update();
  }

  function take(proposal) {
    setMain({ box: [...proposal.box], from: proposal }, proposal.type);
  }

  function addRow(list, items, item, ...controls) {
    const onclick = () => {
      items.splice(items.indexOf(item), 1);
      row.remove();
      update();
    };
    const row = make("div", { class: "row" }, ...controls, make("button", { class: "last", onclick }, "Remove"));
    items.push(item);
    list.append(row);
  }

  function point(at) {
    if (pointing === "marks") {
      const input = make("input", { "aria-label": "The mark's value", placeholder: "its value", oninput: read });
      addRow($("marks"), main.marks, { at, value: null }, make("span", { class: "counted" }, "Mark"), input);
    } else if (pointing === "centre") [editor.pending, pointing] = [at, "zero"];
    else if (Math.hypot(at[0] - editor.pending[0], at[1] - editor.pending[1]) >= LEAST_RADIUS) {
      const dial = { ...dialAround(editor.size, editor.pending, at), anticlockwise: false };
      const onchange = (event) => {
        dial.anticlockwise = event.target.checked;
        read();
      };
      const direction = make("label", { class: "tick" }, make("input", { type: "checkbox", onchange }), "anticlockwise");
      addRow($("dials"), dials, dial, make("span", { class: "counted" }, "Dial"), make("output"), direction);
      [editor.pending, pointing, editor.chosen] = [null, null, dial];
    }
    update();
  }

  const search = newestOnly(
    () => {
      found = null;
      update();
      return api("api/guide/proposals", "POST", {});
    },
    ({ proposals }) => {
      found = proposals;
      update();
    },
    (error) => ($("hint").textContent = error.message),
  );

  function pointAt(what) {
    [pointing, editor.pending] = [what, null];
    picture.arm(false);
    update();
    if (what) $("view").scrollIntoView({ block: "nearest" });
  }

  $("search").onclick = search;
  $("add-dial").onclick = () => pointAt(pointing ? null : "centre");
  $("gauge").onclick = () => {
    if (pointing === "marks" && main.marks.length < 3) return setMain(null, null);
    if (!main?.marks) setMain({ marks: [] }, "number");
    editor.chosen = main;
    pointAt(pointing === "marks" ? null : "marks");
  };
  Object.assign(editor, {
    take,
    add: (box) => setMain({ box }, null),
    changed: () => (pointing === "marks" || !corners(main ?? {}) ? update() : read()),
    choose(region) {
      editor.chosen = region;
      picture.draw();
    },
  });

  return {
    section,
    tick: () => !section.hidden && read(),
    enter() {
      editor.locked = false;
      editor.fixed = Object.entries(guide.saved.regions).map(([name, region]) => ({ ...region, name }));
      if (camera === guide.camera) return update();
      [camera, dials] = [guide.camera, []];
      $("dials").replaceChildren();
      setMain(null, null);
      search();
    },
    leave() {
      if (pointing !== "marks") pointing = null;
      Object.assign(editor, { locked: true, proposals: [], point: null, pending: null });
      picture.arm(false);
    },
  };
}

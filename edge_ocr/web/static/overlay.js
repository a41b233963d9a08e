// Draws regions over the frame, and lets a mouse or finger draw, move and reshape them.
import { $, make } from "./common.js";

const LEAST_SIDE = 8; // pixels of the frame; a smaller drag is a tap

export function corners(region) {
  if (!region.box) return region.corners;
  const [x0, y0, x1, y1] = region.box;
  return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
}

export function around(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)].map(Math.round);
}

/** `editor` has `regions`, `chosen`, `size` and `lines`, and is told through `add`, `choose` and `changed`. */
export function overlay(editor) {
  const svg = $("overlay");
  let drag = null;

  function draw() {
    if (!editor.size) return;
    svg.setAttribute("viewBox", `0 0 ${editor.size.join(" ")}`);
    const pixel = editor.size[0] / (svg.clientWidth || 1);
    const label = (x, y, text) => make("text", { x, y, "font-size": 14 * pixel }, text);
    const parts = editor.lines.flatMap(({ box: [x0, y0, x1, y1], text, confidence }) => [
      make("rect", { x: x0, y: y0, width: x1 - x0, height: y1 - y0, class: confidence < 0.9 ? "unsure" : "" }),
      label(x0, y1 + 14 * pixel, text),
    ]);
    editor.regions.forEach((region, index) => {
      const points = corners(region);
      if (!points) return;
      const chosen = region === editor.chosen;
      parts.push(make("polygon", { points: points.join(" "), "data-region": index, class: chosen ? "chosen" : "" }));
      parts.push(label(points[0][0] + 8 * pixel, points[0][1] - 8 * pixel, region.name));
      if (chosen) points.forEach(([cx, cy], corner) => parts.push(make("circle", { cx, cy, r: 6 * pixel, class: "handle", "data-corner": corner })));
    });
    if (drag?.box) parts.push(make("polygon", { points: corners(drag).join(" "), class: "chosen" }));
    svg.replaceChildren(...parts);
  }

  function at(event) {
    const view = svg.getBoundingClientRect();
    const shares = [(event.clientX - view.left) / view.width, (event.clientY - view.top) / view.height];
    return shares.map((share, axis) => Math.round(Math.min(1, Math.max(0, share)) * editor.size[axis]));
  }

  svg.onpointerdown = (event) => {
    if (!editor.size || !event.isPrimary) return;
    const { region, corner } = event.target.dataset;
    svg.setPointerCapture(event.pointerId);
    if (region) editor.choose(editor.regions[region]);
    drag = { start: at(event), corner, points: region || corner ? corners(editor.chosen) : null };
  };

  svg.onpointermove = (event) => {
    if (!drag || !event.isPrimary) return;
    const now = at(event), region = editor.chosen;
    if (!drag.points) drag.box = around([drag.start, now]);
    else if (drag.corner && region.box) region.box = around([now, drag.points[(Number(drag.corner) + 2) % 4]]);
    else if (drag.corner) region.corners = drag.points.map((point, index) => (index === Number(drag.corner) ? now : point));
    else {
      const box = around(drag.points);
      const shift = now.map((to, axis) => Math.min(Math.max(to - drag.start[axis], -box[axis]), editor.size[axis] - box[axis + 2]));
      const moved = drag.points.map(([x, y]) => [x + shift[0], y + shift[1]]);
      Object.assign(region, region.box ? { box: around(moved) } : { corners: moved });
    }
    drag.moved = true;
    draw();
  };

  svg.onpointerup = svg.onpointercancel = () => {
    const { box, points, moved } = drag ?? {};
    drag = null;
    if (box && Math.min(box[2] - box[0], box[3] - box[1]) >= LEAST_SIDE) editor.add(box);
    else if (points && moved) editor.changed();
    draw();
  };

  return draw;
}

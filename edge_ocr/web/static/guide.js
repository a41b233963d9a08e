// The guided set-up: what its steps share, and the way from one to the next. Nothing is saved before the last.
import { $, api, sleep, tell } from "./common.js";
import { brokerStep, doneStep } from "./guide-broker.js";
import { cameraStep } from "./guide-camera.js";
import { kindStep } from "./guide-kind.js";
import { placeStep } from "./guide-place.js";
import { overlay } from "./overlay.js";

const PERIOD = 800; // milliseconds

/**
 * A step has its `section`, and may have `enter`, `leave`, `tick`, and `finish`, which may hold the guide back by giving
 * false. The picture stands still during one that is `still`.
 */
async function start() {
  const [facts, saved] = await Promise.all([api("api/guide"), api("api/config")]);
  const editor = { size: null, regions: [], chosen: null, locked: true };
  const guide = { facts, saved, editor, picture: overlay(editor), camera: {}, place: null, sensor: null, next, allow };
  // The whole frame is only the default for having no regions.
  if (Object.keys(saved.regions.frame ?? { absent: true }).length === 0) delete saved.regions.frame;
  const steps = [cameraStep, placeStep, kindStep, brokerStep, doneStep].map((build) => build(guide));
  let step = null;

  function allow(section, yes) {
    section.querySelector("[data-next]").disabled = !yes;
  }

  function go(index) {
    step?.leave?.();
    step = steps[index];
    for (const other of steps) other.section.hidden = other !== step;
    [...$("steps").children].forEach((item, number) => {
      item.classList.toggle("done", number < index);
      item.setAttribute("aria-current", number === index ? "step" : "false");
    });
    step.enter?.();
    guide.picture.draw();
    step.section.querySelector("h2").focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  async function next() {
    const from = step;
    if ((await from.finish?.()) !== false && step === from) go(steps.indexOf(from) + 1);
  }

  for (const button of document.querySelectorAll("[data-next]")) button.onclick = next;
  for (const button of document.querySelectorAll("[data-back]")) button.onclick = () => go(steps.indexOf(step) - 1);
  go(0);

  for (;;) {
    await sleep(PERIOD);
    if (document.hidden || !editor.size || step.still) continue;
    try {
      const { size, problem } = await api("api/guide/camera");
      showProblem(problem);
      if (size && editor.size && !step.still) guide.picture.load("api/guide/frame.jpg");
      await step.tick?.();
    } catch (error) {
      showProblem(`edge-ocr doesn't answer: ${error.message}`);
    }
  }
}

function showProblem(problem) {
  tell($("problems"), problem ?? "", "bad");
  $("problems").hidden = !problem;
}

start().catch((error) => showProblem(error.message));

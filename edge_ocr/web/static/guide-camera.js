// Step 1: choose a camera, and see its picture or why there is none.
import { $, api, make, newestOnly, tell } from "./common.js";

export function cameraStep(guide) {
  const { editor, facts, saved } = guide, section = $("camera-step"), form = $("camera"), note = $("camera-note");
  let wanted = {}; // the keys of the camera that differ from what is saved

  function show(size) {
    editor.size = size;
    $("no-picture").hidden = Boolean(size);
    $("turn").hidden = !size;
    guide.allow(section, size);
    guide.picture.draw();
  }

  const ask = newestOnly(
    () => api("api/guide/camera", "POST", wanted),
    ({ size }) => {
      guide.camera = wanted;
      guide.picture.load("api/guide/frame.jpg", true);
      show(size);
      tell(note, `It works, at ${size.join(" × ")} pixels. If the digits don't stand upright, turn the picture.`, "good");
    },
    (error) => {
      show(null);
      tell(note, error.message, "bad");
      $("trust").hidden = !error.fingerprint;
      $("trust").onclick = () => connect({ ...wanted, fingerprint: error.fingerprint });
    },
  );

  function connect(camera) {
    wanted = camera;
    $("trust").hidden = $("problems").hidden = true;
    guide.allow(section, false);
    tell(note, "Connecting…");
    return ask();
  }

  form.onsubmit = (event) => {
    event.preventDefault();
    const { source, username, password } = Object.fromEntries(new FormData(form));
    connect(facts.has_camera && source === saved.camera.source && !username && !password ? {} : { source, username, password });
  };
  form.oninput = () => {
    guide.allow(section, false);
    tell(note, "");
  };
  $("turn").onclick = () => connect({ ...wanted, rotate: ((wanted.rotate ?? saved.camera.rotate) + 90) % 360 });
  const buttons = facts.cameras.map(({ source, name }) => make("button", { onclick: () => connect({ source }) }, name));
  $("cameras").append(...(buttons.length ? buttons : [make("p", { class: "soft" }, "No camera is plugged into this device.")]));
  show(null);
  if (facts.has_camera) {
    form.elements.source.value = saved.camera.source;
    if (saved.camera.has_login) form.elements.username.placeholder = form.elements.password.placeholder = "as saved";
    connect({});
  }
  return { section };
}

import { $, api, make, tell } from "./common.js";

let picture = null;
// A daemon that has stalled answers 503, and is there all the same.
const hasDaemon = api("healthz").then((health) => "broker" in health, (error) => error.status === 503);
hasDaemon.then((yes) => ($("back").hidden = !yes));

function show(page) {
  const { items, ...fields } = page.fields;
  const rows = ["company", "address", "date", "time", "total"].map((key) => [key, fields[key] ?? "unknown"]);
  rows.push(...["currency", "tax"].filter((key) => fields[key] !== null).map((key) => [key, fields[key]]));
  if (fields.adds_up !== null) rows.push(["check", fields.adds_up ? "The total adds up." : "The total doesn't add up; compare it with the picture."]);
  rows.push(...items.map((item) => [item.price, (item.quantity ? `${item.quantity} × ` : "") + item.name]));
  $("fields").replaceChildren(...rows.map((row) => make("tr", {}, ...row.map((cell) => make("td", {}, cell)))));
  $("text").textContent = page.text || "(no text)";
  $("result").hidden = false;
  $("receipt").hidden = fields.total === null && !items.length;
}

async function read(publish) {
  const sent = picture;
  tell($("message"), "Reading…");
  try {
    const page = await api(`api/read?extract=receipt&publish=${publish}`, "POST", sent);
    if (sent !== picture) return;
    show(page);
    $("publish").hidden = publish || !(await hasDaemon);
    tell($("message"), publish ? "Sent to the outbox, for photo/reading." : `Confidence ${page.confidence.toFixed(2)}`, "good");
  } catch (error) {
    tell($("message"), error.message, "bad");
  }
}

for (const input of [$("camera"), $("file")]) {
  input.onchange = () => {
    if (!input.files.length) return;
    picture = input.files[0];
    for (const id of ["publish", "receipt", "result", "taken"]) $(id).hidden = true;
    URL.revokeObjectURL($("taken").src);
    $("taken").src = URL.createObjectURL(picture);
    read(false);
  };
}
$("taken").onload = () => ($("taken").hidden = false);
$("publish").onclick = () => read(true);

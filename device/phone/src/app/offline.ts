/** Have the service worker keep the app, and say how that went. */

import { supportsFeature } from "@litertjs/core";
import { messageOf } from "../errors";
import { element, say } from "./view";

export async function keepOffline(): Promise<void> {
  const workers = navigator.serviceWorker;
  if (!workers) return say("offline", "Only an HTTPS page can be installed and work offline.");
  try {
    // LiteRT.js has two builds, and only the one that this browser loads is kept.
    const build = (await supportsFeature("relaxedSimd")) ? "?relaxed" : "";
    const registration = await workers.register(`service-worker.js${build}`);
    const show = () => {
      const { active, installing, waiting } = registration;
      const ready = active?.state === "activated";
      const pending = active || installing || waiting ? "Saving the app…" : "The app wasn't saved; load it again.";
      say("offline", ready ? "Works offline." : pending);
      element("update").hidden = !(ready && waiting);
      for (const worker of [active, installing, waiting]) worker?.addEventListener("statechange", show);
    };
    registration.addEventListener("updatefound", show);
    show();
    element("update").onclick = () => {
      workers.addEventListener("controllerchange", () => location.reload());
      registration.waiting?.postMessage("update");
    };
  } catch (error) {
    const distrust = error instanceof DOMException && error.name === "SecurityError";
    say("offline", `It won't work offline: ${distrust ? "the phone must trust the certificate" : messageOf(error)}.`);
  }
}

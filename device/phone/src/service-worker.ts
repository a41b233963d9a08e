/** Keeps all of one build for use offline. A new build waits until the page asks for it, or is closed. */

declare const BUILD: { version: string; files: string[]; relaxedSimd: string[]; plainSimd: string[] };

interface Lasting extends Event {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

const scope = self as unknown as {
  registration: { scope: string };
  clients: { claim(): Promise<void> };
  skipWaiting(): void;
  addEventListener(name: string, listener: (event: Lasting) => void): void;
};
const prefix = `edge-ocr ${scope.registration.scope} `;
const name = prefix + BUILD.version;

async function keepFiles(): Promise<void> {
  const runtime = new URLSearchParams(location.search).has("relaxed") ? BUILD.relaxedSimd : BUILD.plainSimd;
  const requests = [...BUILD.files, ...runtime].map((file) => new Request(file, { cache: "no-cache" }));
  await (await caches.open(name)).addAll(requests);
}

async function takeOver(): Promise<void> {
  for (const old of await caches.keys()) if (old.startsWith(prefix) && old !== name) await caches.delete(old);
  await scope.clients.claim();
}

async function answer(request: Request): Promise<Response> {
  const url = request.url.replace(/[?#].*/, "").replace(/\/$/, "/index.html");
  const kept = await caches.match(url, { cacheName: name, ignoreVary: true });
  // Some hosts redirect index.html to its folder, and a page may not be answered with a redirected response.
  return kept?.redirected ? new Response(kept.body, kept) : (kept ?? fetch(request));
}

scope.addEventListener("install", (event) => event.waitUntil(keepFiles()));
scope.addEventListener("activate", (event) => event.waitUntil(takeOver()));
scope.addEventListener("message", () => scope.skipWaiting());
scope.addEventListener("fetch", (event) => event.respondWith(answer(event.request)));

export {};

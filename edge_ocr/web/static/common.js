export const $ = (id) => document.getElementById(id);
const SVG = new Set(["svg", "polygon", "polyline", "circle", "rect", "text"]);

/** Children that are strings become text nodes, so what was read can never be markup. */
export function make(tag, attributes = {}, ...children) {
  const node = SVG.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export function tell(node, text, kind = "") {
  node.textContent = text;
  node.classList.toggle("good", kind === "good");
  node.classList.toggle("bad", kind === "bad");
}

/** A Blob is sent as it is, and anything else as JSON. Throws the server's own words. */
export async function api(path, method = "GET", body = undefined) {
  const json = body !== undefined && !(body instanceof Blob);
  const url = new URL(path, location.origin + location.pathname); // fetch refuses a URL with a login in it
  const headers = json ? { "Content-Type": "application/json" } : {};
  const response = await fetch(url, { method, headers, body: json ? JSON.stringify(body) : body });
  const answer = await response.json().catch(() => ({ error: `${response.status} ${response.statusText}` }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

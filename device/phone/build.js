// Builds the app, which any web server can host: into dist/, or into a new folder that is named.

import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const FOLDER = process.argv[2] ?? "dist";
const MODELS = "../../edge_ocr/models";
const options = { bundle: true, minify: true, target: "es2022", outdir: FOLDER };

/** @type {(folder: string, names: string[], to: string) => string[]} */
const copy = (folder, names, to) =>
  names.map((name) => {
    cpSync(`${folder}/${name}`, `${FOLDER}/${to}${name}`, { dereference: true });
    return to + name;
  });

/** @param {string} build */
const runtime = (build) => copy("node_modules/@litertjs/core/wasm", [`${build}.js`, `${build}.wasm`], "litert/");

/** The licence of each package that may be in the bundles. */
function notices() {
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  return Object.entries(packages)
    .filter(([path, { dev }]) => path && !dev && existsSync(path))
    .map(([path, { version, license }]) => {
      const file = readdirSync(path).find((name) => /^licen[cs]e/i.test(name));
      const text = file ? `${path}/${file}` : license === "Apache-2.0" && "../../LICENSE";
      return `${path.replace(/.*node_modules\//, "")} ${version}: ${license}\n\n${text ? readFileSync(text) : ""}`;
    })
    .join("\n\n");
}

if (!process.argv[2]) rmSync(FOLDER, { recursive: true, force: true });
buildSync({ ...options, entryPoints: ["src/main.ts", "src/worker.ts"] });
writeFileSync(`${FOLDER}/licences.txt`, notices());
const models = ["line", "locator", "number", "window"]
  .flatMap((kind) => [`${kind}-int8.tflite`, `${kind}-fp16.tflite`])
  .filter((name) => existsSync(`${MODELS}/${name}`));
const files = [
  "main.js",
  "worker.js",
  ...copy("public", readdirSync("public"), ""),
  ...copy(MODELS, models, "models/"),
];
const [relaxedSimd, plainSimd] = ["litert_wasm_internal", "litert_wasm_compat_internal"].map(runtime);

const digest = createHash("sha256");
for (const file of [...files, ...relaxedSimd, ...plainSimd]) digest.update(readFileSync(`${FOLDER}/${file}`));
const BUILD = JSON.stringify({ version: digest.digest("hex").slice(0, 16), files, relaxedSimd, plainSimd });
buildSync({ ...options, entryPoints: ["src/service-worker.ts"], define: { BUILD } });

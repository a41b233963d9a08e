/** Answers the vectors of tests/device/test_phone_vectors.py: JSON in on stdin, and out on stdout. */

import { readFileSync } from "node:fs";
import { Agreement } from "../src/app/agreement";
import { messageOf } from "../src/errors";
import { regular } from "../src/inference/casing";
import { checked, type Description, describe } from "../src/inference/description";
import { recognize } from "../src/inference/recognizer";
import { normalise } from "../src/inference/strips";
import { Look } from "../src/inference/symbols";
import { extent, mean, rowsOf } from "../src/maths";
import { judge, parseNumber } from "../src/reader/instrument-reading";
import { type Networks, readNumber } from "../src/reader/number";
import type { Page } from "../src/reader/page";
import { readText } from "../src/reader/text";
import { type Band, overlap, whole } from "../src/vision/bands";
import type { Image } from "../src/vision/image";
import { strokeContrast } from "../src/vision/tones";
import { joined } from "../src/vision/windows";

/** A network's input and output, as the Python side saw them. */
interface Call {
  description: Description;
  input: Image;
  output: Image & { shape: number[]; data: Float32Array };
}

/** Networks that give the recorded outputs in turn, and note how far their inputs are from the recorded ones. */
async function replayed(calls: Call[], work: (networks: Networks) => Promise<unknown>) {
  const [waiting, errors] = [[...calls], [] as number[][]];
  const result = await work(async (kind) => {
    const first = calls.find((call) => call.description.kind === kind);
    const run = async (input: Float32Array) => {
      const call = waiting.shift();
      if (call?.description.kind !== kind) throw new Error(`the ${kind} network was not run at this point`);
      const differences = input.map((value, at) => Math.abs(value - call.input.data[at]));
      errors.push([mean(differences), extent(differences)[1]]);
      return call.output.data;
    };
    const description = first ? checked(first.description) : ({} as Description);
    return { description, outputShape: first?.output.shape ?? [], run };
  });
  return { result, errors };
}

const FUNCTIONS = {
  judge,
  joined,
  parseNumber,
  strokeContrast,
  whole,
  overlaps: (bands: Band[]) => bands.map((one) => bands.map((other) => overlap(one, other))),
  describe: (file: Image) => describe(new Uint8Array(file.data)),
  normalise: (line: Image) => [...normalise(line).data],
  regular: (text: string, chances: Call["output"], alphabet: string) =>
    regular(text, rowsOf(chances.data, chances.width), [...alphabet]),
  agree(pages: Page[]) {
    const agreement = new Agreement();
    return pages.map((page) => agreement.add(page));
  },
  look(output: Call["output"], description: Description) {
    const look = new Look(output.data, checked(description));
    return [look.best.text, look.best.position, look.confidence, look.drums, look.segments, look.upright];
  },
  number: (image: Image, calls: Call[]) =>
    replayed(calls, (networks) => readNumber(image, networks, { digits: null, decimals: null })),
  numberOfFourDigits: (image: Image, calls: Call[]) =>
    replayed(calls, (networks) => readNumber(image, networks, { digits: 4, decimals: 1 })),
  text: (image: Image, calls: Call[]) => replayed(calls, (networks) => readText(image, networks)),
  lines: (lines: Image[], calls: Call[]) =>
    replayed(calls, async (networks) => recognize(await networks("line"), lines)),
};

/** NumPy's arrays come as their shape, type and bytes. */
function revive(_: string, value: { shape: number[]; dtype?: string; bytes: string }): unknown {
  if (!value?.dtype) return value;
  const { buffer } = new Uint8Array(Buffer.from(value.bytes, "base64"));
  const [height, width, channels = 1] = value.shape;
  const data = value.dtype === "uint8" ? new Uint8ClampedArray(buffer) : new Float32Array(buffer);
  return { width, height, channels, data, shape: value.shape };
}

const [name, vectors]: [keyof typeof FUNCTIONS, unknown[][]] = JSON.parse(readFileSync(0, "utf8"), revive);
const answers = [];
for (const values of vectors) {
  try {
    answers.push(await Reflect.apply(FUNCTIONS[name], null, values));
  } catch (error) {
    answers.push({ error: messageOf(error) });
  }
}
console.log(JSON.stringify(answers));

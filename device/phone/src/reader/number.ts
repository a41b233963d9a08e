/** Find the window, recognize, and give a value or a refusal: edge_ocr/reader/number.py. */

import { python } from "../constants";
import type { Kind, Network } from "../inference/description";
import { Look, type Symbols } from "../inference/symbols";
import { best, dot, mean, mod, round, rounded, sorted, sum } from "../maths";
import { type Floats, type Image, mapped, part, resize, warp } from "../vision/image";
import { brightness, filledWidth, strokeContrast, strongestGrey, twoTones } from "../vision/tones";
import { boxAround, cut, evidence, joined, segment, type Window } from "../vision/windows";
import { judge } from "./instrument-reading";
import { type Alternative, bestFitting, CLEAR, type Shape } from "./number-shape";
import { type Page, pageOf } from "./page";

const { SURE, MARGINS, LEVEL, UPRIGHT, OVERLOOKED, GHOSTLY, MOST_WINDOWS, CROP_HEIGHT } =
  python["edge_ocr.reader.number"];

/** Opens a network when it is first needed. */
export type Networks = (kind: Kind) => Promise<Network>;

/** The reading that several looks at one window agree on best. */
interface Candidate {
  symbols: Symbols;
  confidence: number;
  window: Window;
  looks: Look[];
}

const upright = ({ looks }: Candidate) => mean(looks.map((look) => look.upright));
const isUpright = (each: Candidate) => upright(each) > (shows(each, "segments") ? -UPRIGHT / 2 : 0);
const isSettled = (each: Candidate) => each.symbols.text && each.confidence >= SURE && isUpright(each);
const shows = ({ looks }: Candidate, note: "drums" | "segments") =>
  2 * looks.filter((look) => look[note]).length > looks.length;
const weightsOf = (looks: Look[]) => looks.map((look) => look.confidence ** 2 + 1e-3);
const negative = (image: Image) => mapped(brightness(image), (value) => -value);

export async function readNumber(image: Image, networks: Networks, shape: Shape): Promise<Page> {
  const whole = await asWhole(image, await networks("number"));
  const chosen = isSettled(whole)
    ? await unlessUpsideDown(image, whole, await networks("number"))
    : await secondLook(image, whole, networks);
  const { symbols, window } = chosen;
  const confidence = symbols.text.startsWith("-") && shows(chosen, "drums") ? 0 : chosen.confidence;
  const [box, segments] = [boxAround(window, image), shows(chosen, "segments")];
  const ghosts =
    symbols.position === null && /^[8.,]*$/.test(symbols.text) && strokeContrast(part(image, box)) < GHOSTLY;
  const read = { text: ghosts ? "" : symbols.text, chance: confidence, position: symbols.position };
  const isOpen = read.text && confidence < CLEAR && (shape.digits !== null || shape.decimals !== null);
  const fitting = isOpen ? bestFitting(alternatives(chosen), shape) : undefined;
  const { text, chance, position } = fitting ?? read;
  const word = { text, confidence: chance, box };
  const lines = text ? [{ ...word, row: 0, handwritten: null, words: [word] }] : [];
  return {
    ...pageOf(image, lines, mod(-round(window.angle / (Math.PI / 2)) * 90, 360)),
    ...judge(text, isOpen && !fitting ? 0 : chance, fitting ? position === null : segments, shape.decimals),
    ...(position !== null && { position: rounded(position, 2) }),
  };
}

/** All that the looks may show, each with its mean chance in them. */
function alternatives({ looks, symbols }: Candidate): Alternative[] {
  const [found, weights] = [new Map<string, Alternative>(), weightsOf(looks)];
  for (const [at, look] of looks.entries()) {
    for (const [each, chance] of look.alternatives()) {
      const text = each.text.split(",").length === 2 ? each.text.replace(",", ".") : each.text;
      if (text.startsWith("-") && look.drums) continue;
      const same = found.get(text) ?? { text, chance: 0, position: (text === symbols.text ? symbols : each).position };
      found.set(text, { ...same, chance: same.chance + (chance * weights[at]) / sum(weights) });
    }
  }
  return sorted([...found.values()], ({ chance }) => -chance);
}

async function lookAt(image: Image, network: Network, grey: (image: Image) => Floats): Promise<Look> {
  const { width, height } = network.description;
  const fitted = resize(image, filledWidth(image, width, height), height);
  return new Look(await network.run(twoTones(grey(fitted), width, height)), network.description);
}

async function asWhole(image: Image, network: Network): Promise<Candidate> {
  const { width, height } = image;
  const window = { x: width / 2, y: height / 2, width, height, angle: 0, strength: 1 };
  const first = agreed([await lookAt(image, network, strongestGrey)], window);
  if (isSettled(first)) return first;
  return agreed([...first.looks, await lookAt(image, network, negative)], window);
}

async function windowsAt(image: Image, scale: number, network: Network): Promise<Window[]> {
  const [{ width, height }, side, cells] = [image, network.description.height, network.outputShape[1]];
  const stride = Math.floor(side / cells);
  const grey = brightness(resize(image, Math.max(1, round(width * scale)), Math.max(1, round(height * scale))));
  const maps = { width: cells, height: cells, channels: 3, data: await network.run(twoTones(grey, side, side)) };
  return segment(part(maps, [0, 0, Math.ceil(grey.width / stride), Math.ceil(grey.height / stride)]), stride / scale);
}

/** The most evident first. Digits that show in the `whole` picture are large, and are sought in a small copy first. */
async function findWindows(image: Image, whole: Candidate, network: Network): Promise<Window[]> {
  const { width, height } = image;
  const fine = Math.min(network.description.height / Math.max(width, height), 2);
  const coarse = Math.min(fine, CROP_HEIGHT / Math.min(width, height));
  const [first, second] = whole.symbols.text.length > 1 ? [coarse, fine] : [fine, coarse];
  const found = await windowsAt(image, first, network);
  if (first === second || (found.length && found[0].strength >= SURE)) return joined(found);
  const others = await windowsAt(image, second, network);
  return joined(best([found, others], (some) => (some.length ? evidence(some[0]) : 0)));
}

/** Turned over, 906.5 is 5906 with a dot above it. The dot may be a speck, so neither reading is sure. */
async function unlessUpsideDown(image: Image, whole: Candidate, network: Network): Promise<Candidate> {
  if (!shows(whole, "segments") || upright(whole) > UPRIGHT) return whole;
  const { width, height } = image;
  const look = await lookAt(warp(image, [-1, 0, width - 1, 0, -1, height - 1], width, height), network, strongestGrey);
  if (!look.best.text.includes(".") || look.upright < UPRIGHT) return whole;
  const window = { ...whole.window, angle: Math.PI };
  return { symbols: look.best, confidence: look.confidence / 2, window, looks: [look] };
}

async function secondLook(image: Image, whole: Candidate, networks: Networks): Promise<Candidate> {
  const candidates = [];
  const favour = UPRIGHT + (whole.symbols.text ? upright(whole) : 0);
  for (const window of (await findWindows(image, whole, await networks("window"))).slice(0, MOST_WINDOWS)) {
    candidates.push(await atWindow(image, window, favour, await networks("number")));
  }
  if (!candidates.length) return unlessUpsideDown(image, whole, await networks("number"));
  const chosen = best(candidates, merit);
  if (!whole.symbols.text) return chosen;
  if (Math.cos(chosen.window.angle) > LEVEL && chosen.symbols.text) {
    return agreed([...whole.looks, ...chosen.looks], chosen.window);
  }
  return upright(whole) > Math.max(0, upright(chosen) - UPRIGHT) && whole.confidence > chosen.confidence
    ? whole
    : chosen;
}

/** Read a window whichever way up it stands. `favour` is in logits, for the way that is the picture's. */
async function atWindow(image: Image, window: Window, favour: number, network: Network): Promise<Candidate> {
  const look = (way: Window, index: number) => {
    const [sides, above] = MARGINS[index];
    const picture = cut(image, way, sides, above, 2 * network.description.height);
    return lookAt(picture, network, index % 2 ? negative : strongestGrey);
  };
  const ways = [];
  for (const way of [window, { ...window, angle: window.angle + Math.PI }]) {
    const first = await look(way, 0);
    ways.push({ way, looks: [first] });
    if (first.upright >= UPRIGHT) break;
  }
  const { way, looks } = best(ways, ({ way, looks: [first] }) => 2 * first.upright + favour * Math.cos(way.angle));
  while (looks.length < MARGINS.length) looks.push(await look(way, looks.length));
  return agreed(looks, way);
}

/** The looks propose readings. A reading's confidence is its mean chance in them, the clear ones counting most. */
function agreed(looks: Look[], window: Window): Candidate {
  if (looks.length === 1) return { symbols: looks[0].best, confidence: looks[0].confidence, window, looks };
  const proposed = new Map([...looks].reverse().map((look) => [look.best.text, look.best]));
  const weights = weightsOf(looks);
  const chance = (symbols: Symbols) => {
    const chances = looks.map((look) => look.chance(symbols));
    return dot(chances, weights) / sum(weights);
  };
  const symbols = best([...proposed.values()], chance);
  const fuller = looks.filter((look) => addsTo(symbols.text, look.best.text)).map((look) => look.confidence);
  const overlooked = symbols.position === null ? OVERLOOKED : OVERLOOKED / 2;
  return { symbols, confidence: chance(symbols) * (1 - overlooked * Math.max(0, ...fuller)), window, looks };
}

/** Whether `fuller` has all of `read`, and a point, a sign or a digit more that changes its value. */
function addsTo(read: string, fuller: string): boolean {
  const [text, other] = [read, fuller].map((each) => each.replaceAll(",", ".").replace(/^0+|\.+$/g, ""));
  const found = [...other].reduce((count, symbol) => count + Number(symbol === text[count]), 0);
  return other.length > text.length && /^[0-9.-]*$/.test(other) && found === text.length;
}

/** An instrument's own digits go before its serial number, even when they can't be read. */
function merit(candidate: Candidate): number {
  const moving = shows(candidate, "drums") || shows(candidate, "segments");
  return evidence(candidate.window) * (moving ? 1 : 0.4) * (candidate.symbols.text ? 1 : 0.2);
}

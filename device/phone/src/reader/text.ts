/** Find text with a locator network, in colour and at any angle: edge_ocr/reader/page/one_pass.py. */

import { python } from "../constants";
import { argmax, best, clamp, mod, round, sorted, sum } from "../maths";
import { type Band, cutWidth, pyramidOf, withTones } from "../vision/bands";
import type { Image } from "../vision/image";
import { doubtedAtEdges } from "./edges";
import { textOnly } from "./keeping";
import { findBands } from "./mapping";
import type { Networks } from "./number";
import { type Page, pageOf } from "./page";
import { look, type RecognizedLine, recognizedLine, toLine } from "./recognition";
import { inRows } from "./rows";

const { SURE } = python["edge_ocr.reader.recognition"];
const { STEEP, PROBE_LINES } = python["edge_ocr.reader.page.orientation"];
const { BUDGET, LEAST_BUDGET, GENEROUS, HOPEFUL, LONGER, WIDER, HIGHER, ROOMY, SLANTED } =
  python["edge_ocr.reader.page.second_look"];

type Read = (bands: Band[]) => Promise<RecognizedLine[]>;

export async function readText(image: Image, networks: Networks): Promise<Page> {
  const [pyramid, recognizer] = [pyramidOf(image), await networks("line")];
  const read: Read = (bands) => look(pyramid, recognizer, bands);
  const bands = await findBands(pyramid, await networks("locator"));
  const first = await read(bands.map((band) => withTones(pyramid, band)));
  const kept = textOnly(await secondLook(await rightWayRound(first, read), read));
  const rotation = rotationOf(kept);
  const doubted = kept.map((line) => doubtedAtEdges(line, image, rotation));
  const lines = inRows(doubted, rotation).flatMap((cells, row) => cells.map((each) => toLine(each, row, image)));
  return pageOf(image, lines, rotation);
}

/** A look that misses half the letters is sure of the rest, and must not win by that. */
const worth = ({ clarity, letters }: RecognizedLine) => clarity ** 3 * Math.sqrt(letters + 0.1);
const lettersIn = (lines: RecognizedLine[]) => sum(lines.map((line) => line.letters));

/** The maps don't tell a line's start from its end. Steep lines are read both ways, and level ones go together. */
async function rightWayRound(lines: RecognizedLine[], read: Read): Promise<RecognizedLine[]> {
  const flipped = (some: RecognizedLine[]) => read(some.map(({ band }) => ({ ...band, angle: band.angle + Math.PI })));
  const steep = lines.filter(({ band }) => Math.abs(band.angle) > STEEP);
  let level = lines.filter(({ band }) => Math.abs(band.angle) <= STEEP);
  const longest = sorted(level, ({ band }) => -band.blobs * band.likelihood ** 4).slice(0, PROBE_LINES);
  const doubtful = 2 * lettersIn(longest.filter((line) => line.isClear)) < Math.max(1, lettersIn(longest));
  if (doubtful && sum((await flipped(longest)).map(worth)) > 1.5 * sum(longest.map(worth)) + 1) {
    level = await flipped(level);
  }
  return [...level, ...(await flipped(steep)).map((other, at) => best([steep[at], other], worth))];
}

/** What the locator may have got wrong: the ink's tone, the line's length and height, and whether its letters lean. */
function views({ band, text }: RecognizedLine): Band[] {
  const stretch = clamp((ROOMY * [...text].length * band.height) / band.width, 1, WIDER);
  const leans = SLANTED < Math.abs(band.angle) && Math.abs(band.angle) < STEEP;
  return [
    { ...band, light: !band.light },
    { ...band, width: band.width + LONGER * band.height, stretch },
    { ...band, height: HIGHER * band.height },
    ...(leans ? [{ ...band, lean: Math.tan(band.angle) }] : []),
  ];
}

/** In line heights, which the network's time goes by. */
const lengthOf = (bands: Band[]) => sum(bands.map((band) => (band.stretch * cutWidth(band)) / band.height));

/** Read unsure lines in a few more ways, the least clear first and within a budget. Take the best reading of each. */
async function secondLook(lines: RecognizedLine[], read: Read): Promise<RecognizedLine[]> {
  let budget = GENEROUS * Math.max(LEAST_BUDGET, BUDGET * lengthOf(lines.map(({ band }) => band)));
  const doubts = sorted(lines, ({ clarity }) => clarity).filter((line) => {
    const [{ confidence, clarity, band }, length] = [line, lengthOf(views(line))];
    const chosen = confidence < SURE && band.likelihood * (1 + clarity) >= HOPEFUL && length <= budget;
    if (chosen) budget -= length;
    return chosen;
  });
  const others = await read(doubts.flatMap(views));
  const settled = doubts.map((line) => bestOf([line, ...others.splice(0, views(line).length)]));
  return [...lines.filter((line) => !doubts.includes(line)), ...settled];
}

/** The best of several looks is too sure by chance, so a word gets no more confidence than it has support. */
function bestOf(looks: RecognizedLine[]): RecognizedLine {
  const votes = (some: RecognizedLine[]) => sum(some.map((each) => worth(each) * each.confidence + 1e-9));
  const chosen = best(looks, worth);
  const support = (word: string) => votes(looks.filter(({ text }) => text.includes(word))) / votes(looks);
  const tokens = chosen.tokens.map((each) => ({ ...each, confidence: Math.min(each.confidence, support(each.text)) }));
  return recognizedLine(chosen.band, chosen.columns, { ...chosen, tokens });
}

/** The clockwise turn that sets most of the text upright. */
function rotationOf(lines: RecognizedLine[]): number {
  const votes = [0, 0, 0, 0];
  for (const { band, letters, isClear } of lines) {
    if (isClear) votes[mod(round(-band.angle / (Math.PI / 2)), 4)] += letters;
  }
  return 90 * argmax(votes);
}

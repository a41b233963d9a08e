/** Find text with a locator network, in colour and at any angle: edge_ocr/reader/by_network.py. */

import { argmax, best, mod, round, sorted, sum } from "../maths";
import { type Band, isLight, pyramidOf } from "../vision/bands";
import type { Image } from "../vision/image";
import { doubtedAtEdges } from "./edges";
import { type Finding, findingOf, look, toLine } from "./finding";
import { textOnly } from "./keeping";
import { findBands } from "./mapping";
import type { Networks } from "./number";
import { type Page, pageOf } from "./page";
import { inRows } from "./rows";

const SURE = 0.9;
const STEEP = (55 * Math.PI) / 180;
const SLANTED = (4 * Math.PI) / 180;
const PROBE_LINES = 4;
const HOPELESS = 0.6;

type Read = (bands: Band[]) => Promise<Finding[]>;

export async function readText(image: Image, networks: Networks): Promise<Page> {
  const [pyramid, recognizer] = [pyramidOf(image), await networks("line")];
  const read: Read = (bands) => look(pyramid, recognizer, bands);
  const bands = await findBands(pyramid, await networks("locator"));
  const first = await read(bands.map((band) => ({ ...band, light: isLight(pyramid, band) })));
  const kept = textOnly(await secondLook(await rightWayRound(first, read), read));
  const rotation = rotationOf(kept);
  const doubted = kept.map((finding) => doubtedAtEdges(finding, image, rotation));
  const lines = inRows(doubted, rotation).flatMap((findings, row) => findings.map((each) => toLine(each, row, image)));
  return pageOf(image, lines, rotation);
}

/** A look that misses half the letters is sure of the rest, and must not win by that. */
const worth = ({ clarity, letters }: Finding) => clarity ** 3 * Math.sqrt(letters + 0.1);
const lettersIn = (findings: Finding[]) => sum(findings.map((finding) => finding.letters));

/** The maps don't tell a line's start from its end. Steep lines are read both ways, and level ones go together. */
async function rightWayRound(findings: Finding[], read: Read): Promise<Finding[]> {
  const flipped = (some: Finding[]) => read(some.map(({ band }) => ({ ...band, angle: band.angle + Math.PI })));
  const steep = findings.filter(({ band }) => Math.abs(band.angle) > STEEP);
  let level = findings.filter(({ band }) => Math.abs(band.angle) <= STEEP);
  const longest = sorted(level, ({ band }) => -band.blobs * band.likelihood ** 4).slice(0, PROBE_LINES);
  const doubtful = 2 * lettersIn(longest.filter((finding) => finding.isClear)) < lettersIn(longest);
  if (doubtful && sum((await flipped(longest)).map(worth)) > 1.5 * sum(longest.map(worth)) + 1) {
    level = await flipped(level);
  }
  return [...level, ...(await flipped(steep)).map((other, at) => best([steep[at], other], worth))];
}

/** What the locator may have got wrong: the ink's tone, the line's height, and whether its letters lean. */
function views(band: Band): Band[] {
  const leans = SLANTED < Math.abs(band.angle) && Math.abs(band.angle) < STEEP;
  return [
    { ...band, light: !band.light },
    ...[0.8, 1.25].map((by) => ({ ...band, height: band.height * by })),
    ...(leans ? [{ ...band, lean: Math.tan(band.angle) }] : []),
  ];
}

/** Read unsure lines in a few more ways, and take the best reading of each. */
async function secondLook(findings: Finding[], read: Read): Promise<Finding[]> {
  const wanted = findings.map(({ confidence, letters, band }) =>
    confidence < SURE && (letters >= 3 || band.likelihood >= HOPELESS) ? views(band) : [],
  );
  const others = await read(wanted.flat());
  return findings.map((finding, at) => bestOf([finding, ...others.splice(0, wanted[at].length)]));
}

/** The best of several looks is too sure by chance, so a word gets no more confidence than it has support. */
function bestOf(looks: Finding[]): Finding {
  const votes = (some: Finding[]) => sum(some.map((each) => worth(each) * each.confidence + 1e-9));
  const chosen = best(looks, worth);
  const support = (word: string) => votes(looks.filter(({ text }) => text.includes(word))) / votes(looks);
  const tokens = chosen.tokens.map((each) => ({ ...each, confidence: Math.min(each.confidence, support(each.text)) }));
  return findingOf(chosen.band, chosen.columns, { ...chosen, tokens });
}

/** The clockwise turn that sets most of the text upright. */
function rotationOf(findings: Finding[]): number {
  const votes = [0, 0, 0, 0];
  for (const { band, letters, isClear } of findings) {
    if (isClear) votes[mod(round(-band.angle / (Math.PI / 2)), 4)] += letters;
  }
  return 90 * argmax(votes);
}

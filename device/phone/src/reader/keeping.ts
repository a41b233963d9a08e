/** Decide which findings are text: edge_ocr/reader/keeping.py. */

import { sorted } from "../maths";
import { overlap } from "../vision/bands";
import type { Finding } from "./finding";

const LIKE_HEIGHT = [0.55, 2.2];
const MARKED_WORD = 0.75;
const MARKED_AMONG = 0.6;
const MARKED_ALONE = 0.8;
const SAME_PLACE = 0.55;

export function textOnly(findings: Finding[]): Finding[] {
  const heights = findings.filter((f) => f.isClear && f.band.likelihood >= MARKED_AMONG).map((f) => f.band.height);
  const plausible = ({ band, letters, clarity, confidence }: Finding) => {
    const among = heights.some(
      (other) => LIKE_HEIGHT[0] * other <= band.height && band.height <= LIKE_HEIGHT[1] * other,
    );
    if (letters >= 3) return clarity >= MARKED_WORD && (among || clarity * band.likelihood >= MARKED_AMONG);
    return letters > 0 && confidence * band.likelihood >= (among ? MARKED_AMONG : MARKED_ALONE);
  };
  return bestInEachPlace(findings.filter(plausible));
}

/** Of findings that overlap, the clearer and longer one stays. */
function bestInEachPlace(findings: Finding[]): Finding[] {
  const most = ({ band: a }: Finding, { band: b }: Finding) =>
    Math.min(a.width, b.width) * Math.min(a.height, b.height);
  const kept: Finding[] = [];
  for (const finding of sorted(findings, (f) => -(f.clarity ** 4) * f.band.width * Math.min(f.letters + 1, 6))) {
    const beats = (other: Finding) => overlap(other.band, finding.band) > SAME_PLACE * most(other, finding);
    if (!kept.some(beats)) kept.push(finding);
  }
  return kept;
}

/** Decode a number network's output: edge_ocr/inference/symbols.py. */

import { python } from "../constants";
import { argmax, around, dot, mean, mod, range, round, rowsOf, softmax, sorted, sum } from "../maths";
import type { Description } from "./description";

const { NOTES, TURNED, SETTLED, BEAM, FAINTEST } = python["edge_ocr.inference.symbols"];
const [COSINE, SINE, DRUMS, SEGMENTS, UPRIGHT] = range(NOTES);

/** One reading. `choices` says, for each symbol, which classes would give it. */
export interface Symbols {
  text: string;
  choices: Uint8Array[];
  position: number | null;
}
type Slot = [column: number, index: number];
/** The chances that the columns so far spell these classes, and end in a blank or in ink. */
type Beam = { classes: number[]; blank: number; ink: number };

/** The network's output for one picture. */
export class Look {
  readonly best: Symbols;
  readonly confidence: number;
  readonly drums: boolean;
  readonly segments: boolean;
  readonly upright: number;
  private readonly alphabet: string[];
  private readonly halves: number;
  private readonly chances: Float32Array[];
  private readonly notes: Float32Array[];

  constructor(output: Float32Array, { characters, outputs }: Description) {
    const rows = rowsOf(output, outputs);
    this.alphabet = characters;
    this.halves = 1 + characters.length;
    this.chances = rows.map((row) => softmax(row.subarray(0, -NOTES)));
    this.notes = rows.map((row) => row.subarray(-NOTES));
    const slots = this.slots();
    const notes = slots.length ? slots.map(([column]) => this.notes[column]) : this.notes;
    const note = (index: number) => mean(notes.map((row) => row[index]));
    this.drums = note(DRUMS) > 0;
    this.segments = note(SEGMENTS) > 0;
    this.upright = note(UPRIGHT);
    this.best = this.spell(slots);
    this.confidence = this.chance(this.best);
  }

  /** The likeliest readings and their chances, by a prefix beam search. Several may have the same text. */
  alternatives(): [Symbols, number][] {
    let beams = new Map<string, Beam>([["", { classes: [], blank: 1, ink: 0 }]]);
    const paths = new Map<string, [chance: number, slots: Slot[]]>([["", [1, []]]]); // the likeliest of each beam
    for (const [column, chances] of this.chances.entries()) {
      const tried = range(chances.length).filter((index) => index && chances[index] > FAINTEST);
      const grown = new Map<string, Beam>();
      const beamOf = (classes: number[]) => {
        const beam = grown.get(classes.join()) ?? { classes, blank: 0, ink: 0 };
        grown.set(classes.join(), beam);
        return beam;
      };
      for (const [key, { classes, blank, ink }] of beams) {
        beamOf(classes).blank += (blank + ink) * chances[0];
        for (const index of tried) {
          const repeats = classes.length > 0 && this.alike(classes[classes.length - 1], index);
          const [longer, gained] = [[...classes, index], (repeats ? blank : blank + ink) * chances[index]];
          if (repeats) beamOf(classes).ink += ink * chances[index];
          beamOf(longer).ink += gained;
          if (gained >= (paths.get(longer.join())?.[0] ?? 0)) {
            paths.set(longer.join(), [gained, [...(paths.get(key)?.[1] ?? []), [column, index]]]);
          }
        }
      }
      beams = tried.length ? new Map(sorted([...grown], ([, { blank, ink }]) => -blank - ink).slice(0, BEAM)) : grown;
    }
    return [...beams]
      .map(([key, { blank, ink }]): [Symbols, number] => [this.spell(paths.get(key)?.[1] ?? []), blank + ink])
      .filter(([{ choices }]) => choices.every((choice) => choice.includes(1)));
  }

  /** The probability of a reading, which may come from another picture, over all of CTC's paths. */
  chance({ choices }: Symbols): number {
    const skips = choices.map((choice, at) => at > 0 && dot(choice, choices[at - 1]) === 0);
    let paths = range(2 * choices.length + 1).map((state): number => (state ? 0 : 1));
    for (const column of this.chances) {
      paths = paths.map((path, state, last) => {
        const arriving = path + (state ? last[state - 1] : 0);
        if (state % 2 === 0) return arriving * column[0];
        return (arriving + (skips[state >> 1] ? last[state - 2] : 0)) * dot(column, choices[state >> 1]);
      });
    }
    return Math.min(1, sum(paths.slice(-2)));
  }

  /** Each symbol that is likelier than none. */
  private slots(): Slot[] {
    const ink = this.chances.map((column) => Math.fround(1 - column[0]));
    const slots: Slot[] = [];
    for (const column of range(ink.length).filter((column) => ink[column] > 0.5)) {
      const slot: Slot = [column, argmax(this.chances[column].subarray(1)) + 1];
      const last = slots.length - 1;
      if (!(ink[column - 1] > 0.5 && this.alike(slot[1], slots[last][1]))) slots.push(slot);
      else if (ink[column] > ink[slots[last][0]]) slots[last] = slot;
    }
    return slots;
  }

  /** Where a drum of this class stands. */
  private step(index: number): number | null {
    return index <= 10 ? index - 1 : index >= this.halves ? index - this.halves + 0.5 : null;
  }

  /** With the classes on either side, which say which way a drum has rolled when its roll is near a half. */
  private meanStep(column: number, step: number): number {
    const [below, own, above] = [-1, 0, 1].map((half) => this.chances[column][this.classAt(round(2 * step) + half)]);
    return step + (0.5 * (above - below)) / (below + own + above);
  }

  /** The class of a drum that has turned by so many half steps. */
  private classAt(halves: number): number {
    return (mod(halves, 20) >> 1) + (halves % 2 ? this.halves : 1);
  }

  private alike(one: number, other: number): boolean {
    const [first, second] = [this.step(one), this.step(other)];
    return one === other || (first !== null && second !== null && Math.abs(around(first - second, 10)) <= 0.5);
  }

  /** On a counter, each drum is settled by the one to its right: it turns only while that goes from 9 to 0. */
  private spell(slots: Slot[]): Symbols {
    const choices = slots.map(() => new Uint8Array(this.chances[0].length));
    let [text, carry] = ["", 0];
    let fraction: number | null = null;
    for (const at of range(slots.length).reverse()) {
      const [column, index] = slots[at];
      const step = this.step(index);
      if (step === null || (index <= 10 && !this.drums)) {
        text = this.alphabet[index - 1] + text;
        choices[at][index] = 1;
        continue;
      }
      const roll = Math.atan2(this.notes[column][SINE], this.notes[column][COSINE]) / (2 * Math.PI);
      const anchor = this.meanStep(column, step);
      const finer = around(roll - anchor, 1);
      const turn = anchor + (Math.abs(finer) <= SETTLED ? finer : 0);
      const digit: number = fraction === null ? Math.floor(turn + 1 - TURNED) : round(turn - carry);
      if (fraction === null) carry = fraction = turn - digit;
      text = mod(digit, 10) + text;
      if (Math.abs(turn - carry - digit) <= SETTLED) {
        const near = round(2 * (digit + carry));
        for (const half of [near - 1, near, near + 1]) choices[at][this.classAt(half)] = 1;
      }
      if (mod(digit, 10) !== (carry > 0 ? 9 : 0)) carry = 0;
    }
    const digits = text.replace(/[.,]/g, "");
    if (digits.length === text.length - 1) {
      const [point, comma] = [...".,"].map((mark) => 1 + this.alphabet.indexOf(mark));
      for (const choice of choices) choice[point] = choice[comma] = choice[point] | choice[comma];
    }
    return { text, choices, position: fraction !== null && /^\d+$/.test(digits) ? Number(digits) + fraction : null };
  }
}

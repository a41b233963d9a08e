/** Arithmetic as Python and NumPy do it, where JavaScript's differs or has none. */

export type Numbers = ArrayLike<number> & Iterable<number>;

/** Halves go to the even neighbour. */
export function round(value: number): number {
  const up = Math.round(value);
  return up - value === 0.5 && up % 2 ? up - 1 : up;
}

/** An exact half, as in 0.625, goes to the even digit too. `toFixed` alone would round it up. */
export const rounded = (value: number, places: number) =>
  Math.abs(value * 2 ** (places + 1)) % 2 === 1
    ? round(value * 10 ** places) / 10 ** places
    : Number(value.toFixed(places));
export const mod = (value: number, period: number) => ((value % period) + period) % period;
export const clamp = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);
export const sigmoid = (logit: number) => 1 / (1 + Math.exp(-logit));
export const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** The shorter way round. */
export const around = (difference: number, period: number) => mod(difference + period / 2, period) - period / 2;

export function sum(values: Numbers): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

export const mean = (values: Numbers) => sum(values) / values.length;

export function dot(first: Numbers, second: Numbers): number {
  let total = 0;
  for (let at = 0; at < first.length; at++) total += first[at] * second[at];
  return total;
}

export const deviation = (values: Numbers) =>
  Math.sqrt(Math.max(0, dot(values, values) / values.length - mean(values) ** 2));

/** The first of the largest. */
export function argmax(values: Numbers): number {
  let best = 0;
  for (let at = 1; at < values.length; at++) if (values[at] > values[best]) best = at;
  return best;
}

export const best = <T>(items: T[], worth: (item: T) => number) => items[argmax(items.map(worth))];
export const sorted = <T>(items: T[], key: (item: T) => number) => [...items].sort((a, b) => key(a) - key(b));

/** The least and the largest. */
export function extent(values: Numbers): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let at = 0; at < values.length; at++) {
    low = Math.min(low, values[at]);
    high = Math.max(high, values[at]);
  }
  return [low, high];
}

export function quantile(values: Numbers, share: number): number {
  const ordered = Float64Array.from(values).sort();
  const at = share * (ordered.length - 1);
  const below = ordered[Math.floor(at)];
  return below + (ordered[Math.ceil(at)] - below) * (at % 1);
}

export function softmax(logits: Float32Array): Float32Array {
  const most = logits[argmax(logits)];
  const odds = logits.map((logit) => Math.exp(logit - most));
  const total = sum(odds);
  return odds.map((each) => each / total);
}

/** Views of a flat tensor's rows. */
export const rowsOf = (values: Float32Array, width: number) =>
  range(values.length / width).map((row) => values.subarray(row * width, (row + 1) * width));

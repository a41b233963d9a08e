/** Pictures, and the few of OpenCV's operations that reading needs. */

import { argmax, clamp, dot, range, sum } from "../maths";

/** Bytes are rounded when they are stored, as OpenCV's are. Colours are in its order, BGR. */
export interface Image {
  width: number;
  height: number;
  channels: number;
  data: Uint8ClampedArray | Float32Array;
}
export type Floats = Image & { data: Float32Array };
export type Box = [x0: number, y0: number, x1: number, y1: number];
type Taps = [index: number, weight: number][];

export const zeros = (width: number, height: number, channels = 1): Floats => ({
  width,
  height,
  channels,
  data: new Float32Array(width * height * channels),
});

export const floats = (image: Image): Floats => ({ ...image, data: new Float32Array(image.data) });

function like({ data, channels }: Image, width: number, height: number): Image {
  const Kind = data instanceof Float32Array ? Float32Array : Uint8ClampedArray;
  return { width, height, channels, data: new Kind(width * height * channels) };
}

export function fromRgba({ width, height, data: rgba }: Omit<Image, "channels">): Image {
  const data = new Uint8ClampedArray(width * height * 3);
  for (let from = 0, to = 0; to < data.length; from += 4, to += 3) {
    data[to] = rgba[from + 2];
    data[to + 1] = rgba[from + 1];
    data[to + 2] = rgba[from];
  }
  return { width, height, channels: 3, data };
}

/** `change` is given each value and its index. */
export function mapped(image: Image, change: (value: number, at: number) => number): Floats {
  const result = zeros(image.width, image.height, image.channels);
  for (let at = 0; at < result.data.length; at++) result.data[at] = change(image.data[at], at);
  return result;
}

/** A channel for each row of weights on the three colours. */
export function mixed({ width, height, data }: Image, ...weights: number[][]): Floats {
  const result = zeros(width, height, weights.length);
  weights.forEach(([blue, green, red], channel) => {
    for (let from = 0, to = channel; from < data.length; from += 3, to += weights.length) {
      result.data[to] = blue * data[from] + green * data[from + 1] + red * data[from + 2];
    }
  });
  return result;
}

/** Where the box reaches beyond the picture, the picture's edge is repeated. */
export function part(image: Image, [x0, y0, x1, y1]: Box): Image {
  const { width, height, channels, data } = image;
  const result = like(image, x1 - x0, y1 - y0);
  const length = result.width * channels;
  for (let y = y0, to = 0; y < y1; y++, to += length) {
    const row = data.subarray(Math.min(y, height - 1) * width * channels).subarray(0, width * channels);
    const inside = row.subarray(x0 * channels, x1 * channels);
    result.data.set(inside, to);
    for (let at = inside.length; at < length; at++) result.data[to + at] = row[row.length - channels + (at % channels)];
  }
  return result;
}

export function paste(target: Image, image: Image, x = 0, y = 0): void {
  const row = image.width * image.channels;
  for (let line = 0; line < image.height; line++) {
    target.data.set(
      image.data.subarray(line * row, (line + 1) * row),
      ((y + line) * target.width + x) * image.channels,
    );
  }
}

/** Each new row is a weighted sum of rows, and then each new column one of columns. */
function filtered(image: Image, columns: Taps[], rows: Taps[]): Image {
  const { channels, data } = image;
  const result = like(image, columns.length, rows.length);
  const line = new Float32Array(image.width * channels);
  const counts = Int32Array.from(columns, (taps) => taps.length);
  const all = columns.flat();
  const [places, weights] = [
    new Int32Array(all.map(([x]) => x * channels)),
    new Float64Array(all.map((tap) => tap[1])),
  ];
  let to = 0;
  for (const taps of rows) {
    line.fill(0);
    for (const [y, weight] of taps) {
      for (let at = 0, from = y * line.length; at < line.length; at++) line[at] += weight * data[from + at];
    }
    for (let x = 0, first = 0; x < counts.length; first += counts[x++]) {
      for (let channel = 0; channel < channels; channel++) {
        let total = 0;
        for (let tap = first; tap < first + counts[x]; tap++) total += weights[tap] * line[places[tap] + channel];
        result.data[to++] = total;
      }
    }
  }
  return result;
}

const between = (index: number, share: number, length: number): Taps => [
  [clamp(index, 0, length - 1), 1 - share],
  [clamp(index + 1, 0, length - 1), share],
];

/** INTER_LINEAR. A `zoom` is the exact scale, where the sizes are rounded from it. */
export function resizeLinear(image: Image, width: number, height: number, zoom?: number): Image {
  const taps = (from: number, to: number) =>
    range(to).map((index) => {
      const at = (index + 0.5) / (zoom ?? to / from) - 0.5;
      return between(Math.floor(at), at - Math.floor(at), from);
    });
  return filtered(image, taps(image.width, width), taps(image.height, height));
}

/** INTER_AREA, which averages only if neither side grows. */
export function resizeArea(image: Image, width: number, height: number): Image {
  const shrinks = width <= image.width && height <= image.height;
  const taps = (from: number, to: number) =>
    range(to).map((index): Taps => {
      const step = 1 / (to / from);
      const [start, stop] = [index * step, Math.min((index + 1) * step, from)];
      const first = Math.floor(start);
      if (!shrinks) return between(first, Math.max(0, Math.fround(index + 1 - (first + 1) * (to / from))) % 1, from);
      const covered = range(Math.ceil(stop) - first).map((each) => first + each);
      return covered.map((at) => [at, (Math.min(at + 1, stop) - Math.max(at, start)) / (stop - start)]);
    });
  return filtered(image, taps(image.width, width), taps(image.height, height));
}

/** Without aliasing. */
export const resize = (image: Image, width: number, height: number) =>
  (height < image.height || width < image.width * 0.7 ? resizeArea : resizeLinear)(image, width, height);

/** The mean of a box. The picture is mirrored in its outer pixels, or with `reflect` just outside of them. */
export function blur(image: Floats, across: number, down: number, border?: "reflect"): Floats {
  /** Running sums along lines of `length`, whose pixels lie `step` values apart. */
  const slide = (data: Float32Array, length: number, step: number, size: number) => {
    const inside = (at: number): number => {
      if (length === 1 || (at >= 0 && at < length)) return clamp(at, 0, length - 1);
      return inside(at < 0 ? -at - (border ? 1 : 0) : 2 * length - at - (border ? 1 : 2));
    };
    const places = Int32Array.from(range(length + size), (at) => step * inside(at - (size >> 1)));
    const result = new Float32Array(data.length);
    for (let line = 0; line < data.length / length; line++) {
      const first = Math.floor(line / step) * step * length + (line % step);
      let total = 0;
      for (let at = 0; at < size; at++) total += data[first + places[at]];
      for (let at = 0; at < length; at++) {
        result[first + at * step] = total / size;
        total += data[first + places[at + size]] - data[first + places[at]];
      }
    }
    return result;
  };
  const { width, height, channels, data } = image;
  return { width, height, channels, data: slide(slide(data, width, channels, across), height, width * channels, down) };
}

export const minus = (image: Image, other: Image) => mapped(image, (value, at) => value - other.data[at]);

/** The matrix leads from a pixel of the result to its place in `image`, whose edge is repeated. */
export function warp(image: Image, [xx, xy, x0, yx, yy, y0]: number[], width: number, height: number): Image {
  const { channels, data } = image;
  const result = like(image, width, height);
  for (let row = 0, to = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const x = clamp(xx * column + xy * row + x0, 0, image.width - 1);
      const y = clamp(yx * column + yy * row + y0, 0, image.height - 1);
      const across = x % 1;
      const down = y % 1;
      const right = across ? channels : 0;
      const below = down ? image.width * channels : 0;
      const first = (Math.floor(y) * image.width + Math.floor(x)) * channels;
      for (let at = first; at < first + channels; at++) {
        const upper = data[at] + across * (data[at + right] - data[at]);
        const lower = data[at + below] + across * (data[at + below + right] - data[at + below]);
        result.data[to++] = upper + down * (lower - upper);
      }
    }
  }
  return result;
}

/** The direction, of length 1 and towards white, along which the colours vary most. */
export function mainAxis({ data }: Image): number[] {
  let matrix = range(3).map((row) =>
    range(3).map((column) => {
      let total = 0;
      for (let at = 0; at < data.length; at += 3) total += data[at + row] * data[at + column];
      return total;
    }),
  );
  for (let squarings = 0; squarings < 24; squarings++) {
    const [last, trace] = [matrix, sum(matrix.map((row, index) => row[index]))];
    if (!trace) return [0, 0, 1];
    matrix = last.map((row) => last.map((column) => dot(row, column) / trace ** 2));
  }
  const axis = matrix[argmax(matrix.map((row, index) => row[index]))];
  return axis.map((weight) => (sum(axis) < 0 ? -weight : weight) / Math.hypot(...axis));
}

/** The groups of cells that touch at an edge, or at `corners` too. A cell is its index in a grid of that `width`. */
export function components(cells: number[], width: number, corners: boolean): number[][] {
  const open = new Set(cells);
  const groups = [];
  for (const first of open) {
    const group = [first];
    open.delete(first);
    for (const cell of group) {
      for (let dx = cell % width ? -1 : 0; dx <= ((cell + 1) % width ? 1 : 0); dx++) {
        for (let dy = -1; dy <= 1; dy++) {
          if ((corners || !dx || !dy) && open.delete(cell + dy * width + dx)) group.push(cell + dy * width + dx);
        }
      }
    }
    groups.push(group.sort((a, b) => a - b));
  }
  return groups;
}

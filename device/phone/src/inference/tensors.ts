/** Between pictures and a converted model's tensors, as its description says: edge_ocr/inference/tensors.py. */

import { quantile, range, rowsOf } from "../maths";
import { inverted } from "../vision/crops";
import { type Image, mapped } from "../vision/image";
import { brightness } from "../vision/tones";
import type { Description, Network } from "./description";
import { normalise } from "./strips";

/** From a dark-on-light picture, grey or BGR, of the model's height and at most its width. */
export function toTensor(picture: Image, description: Description): Float32Array {
  const { width, height, channels, input_shape: shape } = description;
  const [axes, upwards] = [description.axes.replace("u", "h"), description.axes.includes("u")];
  const [black, white] = description.input_range;
  const greyed = picture.channels > channels ? mapped(brightness(picture), Math.round) : picture;
  const toned = description.polarity === "light" ? inverted(greyed) : greyed;
  const standard = description.normalisation === "standardise";
  const values = standard ? normalise(toned) : mapped(toned, (value) => (value * (white - black)) / 255 + black);
  const tensor = new Float32Array(shape.reduce((a, b) => a * b));
  if (description.framing === "pad") tensor.fill(quantile(values.data, 0.5), 0, width * height * channels);
  const [down, across, deep] = [..."hwc"].map((axis) => shape.slice(axes.indexOf(axis) + 1).reduce((a, b) => a * b, 1));
  for (let channel = 0; channel < channels; channel++) {
    const colour = values.channels === 1 ? 0 : description.channel_order === "rgb" ? 2 - channel : channel;
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < values.width; x++) {
        tensor[(upwards ? height - 1 - y : y) * down + x * across + channel * deep] =
          values.data[(y * values.width + x) * values.channels + colour];
      }
    }
  }
  return tensor;
}

/** A row for each column of a line, with the blank first. */
export function toLogits(output: Float32Array, { description, outputShape }: Network): Float32Array[] {
  const { outputs, blank } = description;
  const count = output.length / outputs;
  const classesLast = outputShape.findLast((size) => size !== 1) === outputs;
  const order = [blank ?? 0, ...range(outputs).filter((index) => index !== (blank ?? 0))];
  const logits = output.map((_, at) => {
    const [column, index] = [Math.floor(at / outputs), order[at % outputs]];
    const value = output[classesLast ? column * outputs + index : index * count + column];
    return description.output === "probabilities" ? Math.log(Math.max(value, 1e-7)) : value;
  });
  return rowsOf(logits, outputs);
}

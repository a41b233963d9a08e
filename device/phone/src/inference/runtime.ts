/** Run models with LiteRT.js: on WebGPU where that works, and on wasm otherwise. */

import { type CompiledModel, getWebGpuDevice, loadAndCompile, loadLiteRt, Tensor } from "@litertjs/core";
import { messageOf } from "../errors";
import { deviation } from "../maths";
import { describe, type Network } from "./description";

const MOST_DIFFERENCE = 0.05; // of the output's deviation, between a GPU and wasm; rounding makes far less

export type Choice = "auto" | "webgpu" | "wasm";

/** What runs the models, and why not the GPU. */
export interface Accelerator {
  name: "WebGPU" | "wasm";
  note: string;
}

export class Runtime {
  private constructor(public accelerator: Accelerator) {}

  static async start(choice: Choice): Promise<Runtime> {
    // Emscripten would look for its wasm beside the worker's script.
    Object.assign(globalThis, { Module: { locateFile: (name: string) => `litert/${name}` } });
    await loadLiteRt("litert/");
    const device = getWebGpuDevice();
    const objection = choice === "wasm" ? "" : objectionTo(device, choice);
    const runtime = new Runtime({ name: objection === null ? "WebGPU" : "wasm", note: objection ?? "" });
    if (objection === null) device?.lost.then(() => runtime.leaveGpu("it was lost"));
    return runtime;
  }

  get onGpu(): boolean {
    return this.accelerator.name === "WebGPU";
  }

  /** The network has run once by the time that it is returned. If the GPU fails, wasm takes over. */
  async open(content: Uint8Array): Promise<Network> {
    const description = describe(content);
    const cpu = await loadAndCompile(content, { accelerator: "wasm" }).catch(() => {
      throw new Error("LiteRT.js can't load it: it is damaged, or needs an operator that browsers lack");
    });
    const [input, output] = [cpu.getInputDetails(), cpu.getOutputDetails()].map(([tensor]) => [...tensor.shape]);
    if (`${input}` !== `${description.input_shape}` || !output.includes(description.outputs)) {
      throw new Error("its tensors don't match its description; convert it again");
    }
    const sample = new Float32Array(input.reduce((a, b) => a * b)).map((_, at) => Math.sin(at / 3 + Math.sin(at / 97)));
    const expected = await invoke(cpu, sample);
    if (!(await invoke(cpu, sample)).every((value, at) => value === expected[at])) {
      throw new Error("it remembers the last line, as a fused LSTM does; convert it from its Keras or ONNX file");
    }
    const gpu = this.onGpu && (await this.onTheGpu(content, sample, expected));
    const run = async (values: Float32Array) => {
      if (gpu && this.onGpu) {
        const result = await invoke(gpu, values).catch((error) => this.leaveGpu(messageOf(error)));
        if (result && this.onGpu) return result;
      }
      return invoke(cpu, values);
    };
    return { description, outputShape: output, run };
  }

  private async onTheGpu(content: Uint8Array, sample: Float32Array, expected: Float32Array) {
    try {
      const model = await loadAndCompile(content, { accelerator: "webgpu", gpuOptions: { precision: "fp32" } });
      if (model.options.accelerator !== "webgpu" || !model.isFullyAccelerated) {
        throw new Error("it lacks one of the model's operators");
      }
      const errors = (await invoke(model, sample)).map((value, at) => Math.abs(value - expected[at]));
      const most = MOST_DIFFERENCE * deviation(expected) + 1e-3;
      if (!errors.every((error) => error <= most)) throw new Error("its results differ from the processor's");
      return model;
    } catch (error) {
      this.leaveGpu(messageOf(error));
    }
  }

  private leaveGpu(cause: string): undefined {
    this.accelerator = { name: "wasm", note: `The GPU can't be used (${cause}), so the processor reads.` };
  }
}

function objectionTo(device: GPUDevice | null, choice: Choice): string | null {
  if (!isSecureContext) return "Only an HTTPS page may use the GPU, so the processor reads.";
  if (!device) return "This browser offers no GPU, so the processor reads.";
  const software = device.adapterInfo?.isFallbackAdapter || device.adapterInfo?.architecture === "swiftshader";
  return software && choice === "auto" ? "This GPU is only software, so the processor reads: it is faster." : null;
}

async function invoke(model: CompiledModel, values: Float32Array): Promise<Float32Array> {
  const tensors = [new Tensor(values as Float32Array<ArrayBuffer>, model.getInputDetails()[0].shape)];
  try {
    tensors.push(...(await model.run(tensors[0])));
    return new Float32Array(await tensors[1].data());
  } finally {
    for (const tensor of tensors) tensor.delete();
  }
}

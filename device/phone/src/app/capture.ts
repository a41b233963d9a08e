/** Pixels from the camera or a photo. */

import { messageOf } from "../errors";

const LONGEST_SIDE = 4096; // pixels; an iPhone has no larger canvas
const CAMERA_TROUBLES: Record<string, string> = {
  NotAllowedError: "The camera was refused. Allow it in the browser's settings for this site, or choose a photo.",
  NotFoundError: "No camera was found. Choose a photo instead.",
  NotReadableError: "The camera doesn't start. Close other apps that use it, and try again.",
};

export async function openCamera(): Promise<MediaStream> {
  if (!navigator.mediaDevices) throw new Error("Only an HTTPS page may use the camera. Choose a photo instead.");
  const video = { facingMode: "environment", width: { ideal: 1280 }, height: { ideal: 720 } };
  return navigator.mediaDevices.getUserMedia({ video }).catch((error: DOMException) => {
    throw new Error(CAMERA_TROUBLES[error.name] ?? `The camera doesn't start (${messageOf(error)}).`);
  });
}

export const openPhoto = (file: File) =>
  createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is no picture that this browser can open. Choose a JPEG or PNG.`);
  });

/** Draw a picture on the canvas, on white in case it is transparent. */
export function draw(canvas: HTMLCanvasElement, source: CanvasImageSource, width: number, height: number): void {
  const zoom = Math.min(1, LONGEST_SIDE / Math.max(width, height));
  [canvas.width, canvas.height] = [width, height].map((length) => Math.max(1, Math.round(length * zoom)));
  const pen = penOf(canvas);
  pen.fillStyle = "white";
  pen.imageSmoothingQuality = "high";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(source, 0, 0, canvas.width, canvas.height);
}

export const pixelsOf = (canvas: HTMLCanvasElement) => penOf(canvas).getImageData(0, 0, canvas.width, canvas.height);

const penOf = (canvas: HTMLCanvasElement) =>
  canvas.getContext("2d", { willReadFrequently: true }) as CanvasRenderingContext2D;

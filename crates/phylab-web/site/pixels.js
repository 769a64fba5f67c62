// The pixels of a picture, in a format that the module takes.

/** @import { Picture } from "./protocol" */
/** @typedef {{ width: number, height: number, format: string, bytes: Uint8Array }} Pixels */

/** A larger picture is scaled down to this, which is the most that a canvas has on an iPhone. */
const MAX_PIXELS = 4096 * 4096;
/** The formats whose first plane is a byte of luma for each pixel. */
const PLANAR = ["I420", "I420A", "I422", "I444", "NV12"];

let planes = new Uint8Array();
/** @type {OffscreenCanvasRenderingContext2D | null} */
let context = null;

/**
 * Reads a picture and closes it. The bytes last until the next call.
 * @param {Picture} picture
 * @returns {Promise<Pixels>}
 */
export async function readPixels(picture) {
  const image = picture instanceof Blob ? await decode(picture) : picture;
  try {
    if (image instanceof ImageBitmap) return drawn(image, image.width, image.height);
    return await luma(image) ?? drawn(image, image.displayWidth, image.displayHeight);
  } finally {
    image.close();
  }
}

/** @param {Blob} photograph */
function decode(photograph) {
  return createImageBitmap(photograph).catch(() => {
    throw new Error("this browser cannot open it as a picture");
  });
}

/**
 * The camera's own luma, which spares a conversion to colour and back, if the browser gives it.
 * @param {VideoFrame & { rotation?: number, flip?: boolean }} frame
 * @returns {Promise<Pixels | null>}
 */
async function luma(frame) {
  const { width = 0, height = 0 } = frame.visibleRect ?? {};
  const isUpright = !frame.rotation && !frame.flip;
  if (!PLANAR.includes(frame.format ?? "") || !isUpright || width * height > MAX_PIXELS) return null;
  if (planes.length !== frame.allocationSize()) planes = new Uint8Array(frame.allocationSize());
  const [plane] = await frame.copyTo(planes).catch(() => []);
  if (plane?.stride !== width) return null;
  const format = frame.colorSpace.fullRange === false ? "video-luma" : "luma";
  return { width, height, format, bytes: planes.subarray(plane.offset, plane.offset + width * height) };
}

/**
 * @param {CanvasImageSource} image
 * @param {number} fullWidth
 * @param {number} fullHeight
 * @returns {Pixels}
 */
function drawn(image, fullWidth, fullHeight) {
  const scale = Math.min(1, Math.sqrt(MAX_PIXELS / (fullWidth * fullHeight)));
  const width = Math.max(1, Math.floor(scale * fullWidth));
  const height = Math.max(1, Math.floor(scale * fullHeight));
  if (context?.canvas.width !== width || context.canvas.height !== height) {
    context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  }
  if (!context) throw new Error(`this browser has no canvas of ${width} × ${height} pixels`);
  context.globalCompositeOperation = "copy";
  context.imageSmoothingQuality = "high";
  context.drawImage(image, 0, 0, width, height);
  const { buffer } = context.getImageData(0, 0, width, height).data;
  return { width, height, format: "rgba", bytes: new Uint8Array(buffer) };
}

// The pictures of a video element, as it shows them.

/**
 * Calls `take` at each new picture, until the signal aborts.
 * @param {HTMLVideoElement} video
 * @param {AbortSignal} signal
 * @param {() => void} take
 */
export function watch(video, signal, take) {
  const next = () => "requestVideoFrameCallback" in video ? video.requestVideoFrameCallback(step) : requestAnimationFrame(step);
  const step = () => {
    if (signal.aborted) return;
    next();
    if (video.readyState >= HTMLMediaElement.HAVE_CURRENT_DATA) take();
  };
  next();
}

/**
 * The picture that is showing. A `VideoFrame` is the cheaper kind, since it copies nothing.
 * @param {HTMLVideoElement} video
 * @returns {Promise<VideoFrame | ImageBitmap | null>} Null if there is none, as while a phone is being turned.
 */
export async function snapshot(video) {
  try {
    const frame = new VideoFrame(video);
    // Some browsers give the sensor's own picture, which the outline would not fit.
    if (frame.displayWidth === video.videoWidth && frame.displayHeight === video.videoHeight) return frame;
    frame.close();
  } catch {
    // This browser has no such frames, or none of this video.
  }
  return createImageBitmap(video).catch(() => null);
}

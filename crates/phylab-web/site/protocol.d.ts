// The calls that a worker answers. src/exports.rs has their other end.

export interface Transfer {
  /** It differs whenever the packets do. */
  key: string;
  id: string;
  bytes: number;
  profile: "robust" | "dense";
  /** The fewest frames that can restore the file. */
  needed: number;
}

export interface Frame {
  transfer: Transfer;
  index: number;
}

/** A picture whose header was read. */
export interface Sighting {
  /** The frame that it shows most of, and a second if it was taken as they changed. */
  frames: Frame[];
  /** The first frame's part of the picture, up to 1. */
  share: number;
  /** The corners, in parts of the picture's width and height. */
  outline: [number, number][];
}

/** A photograph's file, or a picture of a video. */
export type Picture = Blob | VideoFrame | ImageBitmap;

/** What goes with a call. A picture goes with `glance` alone. */
export type Payload = Uint8Array<ArrayBuffer> | Picture;

export interface Calls {
  open: {
    request: { name: string; type: string; profile: string };
    reply: { transfer: Transfer; enough: number; frames: number; speed: number };
  };
  packet: { request: { index: number }; reply: object };
  paint: { request: object; reply: object };
  warmUp: { request: object; reply: object };
  glance: { request: object; reply: Sighting | { cause: string } };
  capture: { request: object; reply: object };
  addCapture: { request: object; reply: { arrivals: Frame[]; isCombined: boolean; cause?: string } };
  addPacket: { request: object; reply: Frame };
  restore: { request: { key: string }; reply: { name?: string; type?: string } };
  forget: { request: { key: string }; reply: object };
}

export interface Reply<Json> {
  json: Json;
  bytes: Uint8Array<ArrayBuffer>;
}

export interface Exports {
  memory: WebAssembly.Memory;
  reserve(length: number): number;
  answer(jsonLength: number): void;
  reply_start(part: number): number;
  reply_length(part: number): number;
}

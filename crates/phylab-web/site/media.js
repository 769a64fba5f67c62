// The media type under which a received file is offered.

/**
 * The types that a browser shows or downloads without running the file's script in the site's origin.
 * Each is named in full, because a browser may open any type that ends in "+xml" as a document.
 */
const INERT_TYPES = new Set([
  "application/epub+zip", "application/gzip", "application/json", "application/pdf", "application/vnd.rar",
  "application/x-7z-compressed", "application/x-bzip2", "application/x-gzip", "application/x-tar",
  "application/x-xz", "application/x-zip-compressed", "application/zip", "application/zstd",
  "application/msword", "application/vnd.ms-excel", "application/vnd.ms-powerpoint",
  "application/vnd.oasis.opendocument.presentation",
  "application/vnd.oasis.opendocument.spreadsheet",
  "application/vnd.oasis.opendocument.text",
  "application/vnd.openxmlformats-officedocument.presentationml.presentation",
  "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
  "audio/aac", "audio/flac", "audio/mp4", "audio/mpeg", "audio/ogg", "audio/wav", "audio/webm",
  "audio/x-m4a", "audio/x-wav",
  "image/apng", "image/avif", "image/bmp", "image/gif", "image/heic", "image/heif", "image/jpeg",
  "image/png", "image/tiff", "image/webp",
  "text/calendar", "text/csv", "text/markdown", "text/plain", "text/vcard",
  "video/3gpp", "video/mp4", "video/mpeg", "video/ogg", "video/quicktime", "video/webm", "video/x-matroska",
]);

/**
 * The sender's type if it is inert, and otherwise one that a browser can only download.
 * Save's blob: address has the site's origin, and a user may open it in a tab.
 * @param {string} [claimed]
 */
export function inertType(claimed = "") {
  const type = claimed.toLowerCase();
  return INERT_TYPES.has(type) ? type : "application/octet-stream";
}

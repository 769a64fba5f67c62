// What the site's pages share. Loading it has the browser keep the site for use without a network.

// Only a secure address may do so. At another, a page still works for as long as it is open.
navigator.serviceWorker?.register("offline.js").catch(() => {});

/** @param {number} bytes */
export function sizeText(bytes) {
  if (bytes < 1000) return bytes === 1 ? "1 byte" : `${bytes} bytes`;
  const [count, unit] = bytes < 999_500 ? [bytes / 1e3, "kB"] : [bytes / 1e6, "MB"];
  return `${Number(count.toPrecision(3))} ${unit}`;
}

/**
 * Takes the files that a button's dialogue gives, and those that are dropped anywhere on the page.
 * @param {(files: File[]) => void} take
 */
export function acceptFiles(take) {
  const input = element("#files", HTMLInputElement);
  const button = element("#choose", HTMLButtonElement);
  button.disabled = false;
  button.onclick = () => input.click();
  input.onchange = () => {
    const files = [...input.files ?? []];
    // Without this, choosing the same file again would be no change.
    input.value = "";
    if (files.length > 0) take(files);
  };
  // A choice may have been made while the page was loading.
  input.dispatchEvent(new Event("change"));
  addEventListener("dragover", event => event.preventDefault());
  addEventListener("drop", event => {
    event.preventDefault();
    const files = [...event.dataTransfer?.files ?? []];
    if (files.length > 0) take(files);
  });
}

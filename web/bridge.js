// What the page and the app hand each other. `examples/web/page.rs` imports the first five functions.

/** The files that the user gave, as URLs by their names in lower case. @type {Map<string, string>} */
const given = new Map();
/** @type {{toOpen: string | undefined, pictures: string[]}} */
export const wishes = { toOpen: undefined, pictures: [] };
/** Where the app's reports arrive, as `report` events. */
export const reports = new EventTarget();

/** Folders do not survive a drop, so a file is found by its name alone. @type {(path: string) => string} */
export function urlOf(path) {
  const isExample = /^[^/]*\.scene\.ron$/.test(path);
  const url = isExample ? undefined : given.get(nameOf(path).toLowerCase());
  return url ?? `assets/${path.split("/").map(encodeURIComponent).join("/")}`;
}

/** @type {() => string | undefined} */
export function nextToOpen() {
  const path = wishes.toOpen;
  wishes.toOpen = undefined;
  return path;
}

/** @type {() => string | undefined} */
export function nextPicture() {
  return wishes.pictures.shift();
}

/** Whether only the picture is wanted, as in a frame of another page. @type {() => boolean} */
export function isBare() {
  return new URLSearchParams(location.search).has("bare");
}

/** @type {(state: "shown" | "refused" | "stopped", path: string, text: string) => void} */
export function report(state, path, text) {
  reports.dispatchEvent(new CustomEvent("report", { detail: { state, path, text } }));
}

/** @type {(path: string) => string} */
export function nameOf(path) {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** @type {(file: File) => void} */
export function keep(file) {
  const name = file.name.toLowerCase();
  URL.revokeObjectURL(given.get(name) ?? "");
  given.set(name, URL.createObjectURL(file));
}

// What the editor asks of the page. `src/system/page.rs` says what each function is for.
import { isReading } from "./arrivals.js";
import { element, isBare, isStopped, messages, program, wake } from "./program.js";
import { forgetVisit, rememberOpen } from "./tabs.js";

export { pick } from "./arrivals.js";

/** @type {(options: object) => void} */
export let begin;
/** @type {Promise<object>} */
const options = new Promise((resolve) => (begin = resolve));
/** @type {Map<string, Promise<void>>} */
const fetched = new Map();
let hasStarted = false;
let lastOpen = "";

/** @type {() => Promise<string>} */
export const startOptions = () => options.then(JSON.stringify);
/** @type {() => string | undefined} */
export const nextMessage = () => messages.shift();
/** @type {() => HTMLCanvasElement} */
export const canvas = () => element("view");

/** @type {(path: string) => Promise<void>} */
export function fetchFile(path) {
  const get = async () => {
    const response = await fetch(`./${path.split("/").map(encodeURIComponent).join("/")}`);
    if (!response.ok || Number(response.headers.get("Content-Length")) > program.room_for_files()) return;
    program.restore_entry(`/site/${path}`, new Uint8Array(await response.arrayBuffer()), Date.now());
    wake();
  };
  // The editor names a file that does not come as missing.
  if (!fetched.has(path)) fetched.set(path, get().catch(() => {}));
  return fetched.get(path);
}

/** @type {(name: string, bytes: Uint8Array) => void} */
export function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @type {(text: string) => void} */
export function showLink(text) {
  const field = element("link");
  field.value = `${location.origin}${location.pathname}#link=${text}`;
  element("copy").onclick = () => {
    field.select();
    // Only a secure page has the newer way.
    return navigator.clipboard?.writeText(field.value) ?? document.execCommand("copy");
  };
  // The dialog takes the focus, of which the editor cannot hear in the middle of its frame.
  setTimeout(() => (element("share").showModal(), field.select()));
}

/** @type {(title: string, isBusy: boolean, reopened: string) => void} */
export function report(title, isBusy, reopened) {
  if (isStopped()) return;
  if (!element("cover").hidden && !isBare) setTimeout(() => element("view").focus());
  element("cover").hidden = true;
  if (document.title !== title) document.title = title;
  document.body.dataset.state = isBusy || isReading() || messages.length > 0 ? "busy" : "idle";
  // Until then, what the last visit had open is still being read.
  hasStarted ||= !isBusy;
  if (hasStarted && reopened !== lastOpen) rememberOpen((lastOpen = reopened));
}

/** @type {(json: string) => void} */
export function reportWidgets(json) {
  window.widgetMap = JSON.parse(json);
}

/** Covers the editor for good. @type {(text: string) => void} */
export function cover(text) {
  if (isStopped()) return;
  document.body.dataset.state = "stopped";
  element("cover").hidden = false;
  element("progress").hidden = true;
  element("notice").textContent = text;
}

/** @type {(reason: string) => void} */
export function stop(reason) {
  if (!isStopped()) console.error(reason);
  forgetVisit();
  const otherwise = document.body.dataset.graphics === "webgpu" ? " If it stops again, add ?graphics=webgl2 to the address." : "";
  cover(`Phongsmith has stopped: ${reason}. Reload the page to go on. The project is kept, and unsaved work will be offered.${otherwise}`);
}

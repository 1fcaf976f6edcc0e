// Decides which keys and gestures are the editor's, and which the browser may act on too.
import { element, isBare } from "./program.js";

/** With Ctrl or Cmd. The clipboard's keys must reach the browser for it to hand over text; the editor has no use for the others. */
const BROWSER_KEYS = ["c", "x", "v", "r", "l", "t", "w", "n", "q", "tab", "pageup", "pagedown"];
/** What one notch of a mouse's wheel reports, where a trackpad reports any number. */
const NOTCH = 120;

/** @type {(event: KeyboardEvent) => boolean} */
function isForBrowser({ key, ctrlKey, metaKey, shiftKey }) {
  const isTools = shiftKey && ["i", "j"].includes(key.toLowerCase());
  return isBare || ((ctrlKey || metaKey) && (isTools || BROWSER_KEYS.includes(key.toLowerCase())));
}

/** A browser measures a wheel in pixels, by which the editor knows a trackpad. So it gets the notches as lines. @type {(event: WheelEvent) => void} */
function passWheel(event) {
  event.preventDefault();
  const notches = -event.wheelDeltaY / NOTCH;
  if (event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL || event.deltaX !== 0 || !notches || !Number.isInteger(notches)) return;
  event.stopPropagation();
  const { clientX, clientY, ctrlKey, shiftKey, altKey, metaKey } = event;
  const lines = { deltaY: notches, deltaMode: WheelEvent.DOM_DELTA_LINE, clientX, clientY, ctrlKey, shiftKey, altKey, metaKey };
  element("view").dispatchEvent(new WheelEvent("wheel", lines));
}

export function listenForInput() {
  const view = element("view");
  for (const type of ["keydown", "keyup"]) view.addEventListener(type, (event) => isForBrowser(event) || event.preventDefault());
  view.parentElement.addEventListener("wheel", passWheel, { capture: true, passive: false });
  view.addEventListener("contextmenu", (event) => event.preventDefault());
  // The middle button would start scrolling.
  view.addEventListener("mousedown", (event) => event.button === 1 && event.preventDefault());
  view.addEventListener("pointerdown", () => view.focus());
  element("share").addEventListener("close", () => view.focus());
}

// The editor's program, and the messages that wait for its next frame.

/** The functions that it exports, once it is loaded. @type {Record<string, Function>} */
export const program = {};
/** @type {string[]} */
export const messages = [];
export const isBare = new URLSearchParams(location.search).has("bare");
/** The page's folder. Each copy of the page on a server has a project of its own. */
export const siteName = `phongsmith ${new URL(".", location.href).pathname}`;

/** @type {(id: string) => any} */
export const element = (id) => document.getElementById(id);

/** @type {() => boolean} */
export const isStopped = () => document.body.dataset.state === "stopped";

/** Has the editor draw a frame. */
export function wake() {
  if (!isStopped()) program.wake?.();
}

/** `PageMessage` in `src/editor/browser/exchange.rs` reads it. @type {(message: Record<string, string>) => void} */
export function post(message) {
  messages.push(JSON.stringify(message));
  if (document.body.dataset.state === "idle") document.body.dataset.state = "busy";
  wake();
}

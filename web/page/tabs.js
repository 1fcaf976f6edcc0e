// Tells this visit from those in other tabs, and remembers it across a reload.
import { isBare, siteName } from "./program.js";

const number = 1 + (crypto.getRandomValues(new Uint32Array(1))[0] >>> 1);
/** @type {Set<string>} */
let held = new Set();

/** @type {(tab: number) => string} */
const lockOf = (tab) => `${siteName} ${tab}`;
/** @type {() => number} */
export const tabNumber = () => number;
/** @type {(tab: number) => boolean} */
export const isTabOpen = (tab) => tab === number || held.has(lockOf(tab));

/**
 * Reads a note, and writes it if there is a value. A browser that refuses is reported by `storage.js`.
 * @type {(store: "sessionStorage" | "localStorage", name: string, value?: string) => string | null}
 */
function note(store, name, value) {
  try {
    const old = isBare ? null : window[store].getItem(`${siteName} ${name}`);
    if (!isBare && value !== undefined && value !== old) window[store].setItem(`${siteName} ${name}`, value);
    return old;
  } catch {
    return null;
  }
}

/** The browser releases the lock however the tab ends. Only a secure page has locks. @type {() => Promise<{resumes: number | null, reopened: unknown}>} */
export async function beginVisit() {
  navigator.locks?.request(lockOf(number), () => new Promise(() => {})).catch(() => {});
  const locks = await navigator.locks?.query().catch(() => undefined);
  held = new Set(locks?.held.map((lock) => lock.name));
  const reopened = note("sessionStorage", "open") ?? note("localStorage", "open");
  return { resumes: Number(note("sessionStorage", "visit", `${number}`)) || null, reopened: JSON.parse(reopened) };
}

/** @type {(json: string) => void} */
export function rememberOpen(json) {
  note("sessionStorage", "open", json);
  note("localStorage", "open", json);
}

/** What was open may be what stopped the editor, so the next visit asks before it opens that. */
export function forgetVisit() {
  rememberOpen("null");
  note("sessionStorage", "visit", "");
}

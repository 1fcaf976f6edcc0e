// Keeps the project and the editor's state in IndexedDB. `src/system/memory_fs.rs` tells of each change.
import { element, isBare, isStopped, program, siteName, wake } from "./program.js";

/** A folder has no bytes. @typedef {{bytes?: Uint8Array | Blob, changed: number}} Entry */
/** By path; nothing stands for a removal. @typedef {Map<string, Entry | undefined>} Changes */

const STORE = "files";
const RETRY_MILLISECONDS = 5000;
/** A browser stores an array on the page's thread, and a blob in the background. */
const MIN_BLOB_BYTES = 1 << 20;
const ADVICE = "Use File > Download project before you leave the page.";

/** @type {IDBDatabase | undefined} */
let database;
/** @type {Changes} */
let pending = new Map();
/** What the browser did not take. @type {Changes} */
const refused = new Map();
/** @type {Set<Changes>} */
const writing = new Set();
/** @type {number | undefined} */
let retry;
let hasAskedToPersist = false;
const otherTabs = new BroadcastChannel(siteName);

/** @type {(path: string) => boolean} */
const isKept = (path) => !isBare && /^\/(project|state)\//.test(path) && !path.includes("/.phongsmith-");
/** Preferences and thumbnails are not. @type {(path: string) => boolean} */
const isWork = (path) => /^\/(project|state\/recovery)\//.test(path);
/** @type {() => Changes[]} */
const unstored = () => [pending, refused, ...writing];

/** Whether closing the page now would lose work. @type {() => boolean} */
export const hasUnstoredWork = () => unstored().some((changes) => [...changes].some(([path, entry]) => entry?.bytes && isWork(path)));

/** @type {(text: string) => void} */
function warn(text) {
  element("warning").textContent = text;
  element("warning").hidden = !text;
}

/** @type {<T>(request: IDBRequest<T>) => Promise<T>} */
const resultOf = (request) =>
  new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: () => reject(request.error) }));

/** All of the changes are stored, or none. @type {(changes: Changes) => Promise<void>} */
function transact(changes) {
  return new Promise((resolve, reject) => {
    const transaction = database.transaction(STORE, "readwrite");
    Object.assign(transaction, { oncomplete: resolve, onabort: () => reject(transaction.error) });
    const store = transaction.objectStore(STORE);
    changes.forEach((entry, path) => (entry ? store.put(entry, path) : store.delete(path)));
    transaction.commit();
  });
}

/** @type {(changes: Changes) => Promise<void>} */
async function write(changes) {
  writing.add(changes);
  try {
    await transact(changes);
    otherTabs.postMessage([...changes.keys()]);
    if (refused.size === 0 && writing.size === 1) warn("");
  } catch (error) {
    changes.forEach((entry, path) => refused.set(path, entry));
    if (database) {
      const cause = error?.name === "QuotaExceededError" ? "is full" : `failed (${error?.message})`;
      warn(`This browser's storage ${cause}, so your latest changes are not kept. ${ADVICE} File > Project files deletes files.`);
      retry ??= setTimeout(writeRefused, RETRY_MILLISECONDS);
    }
  } finally {
    writing.delete(changes);
  }
}

function writeRefused() {
  const changes = new Map(refused);
  refused.clear();
  retry = undefined;
  write(changes);
}

function flush() {
  const changes = pending;
  pending = new Map();
  if (changes.size > 0) write(changes);
}

/** The changes of one turn go together, so a save is stored whole. @type {(path: string, entry?: Entry) => void} */
function change(path, entry) {
  if (pending.size === 0) queueMicrotask(flush);
  // An older version must not be tried again after this one.
  unstored().forEach((changes) => changes.delete(path));
  pending.set(path, entry);
}

/** The bytes lie in the program's memory. @type {(path: string, bytes: Uint8Array, changed: number) => void} */
export function keepFile(path, bytes, changed) {
  if (!isKept(path)) return;
  change(path, { bytes: bytes.length < MIN_BLOB_BYTES ? bytes.slice() : new Blob([bytes]), changed });
  if (!hasAskedToPersist && path.startsWith("/project/")) {
    hasAskedToPersist = true;
    // Otherwise a browser may clear the project when its disk runs low.
    navigator.storage?.persist?.().catch(() => {});
  }
}

/** @type {(path: string) => void} */
export function keepFolder(path) {
  if (isKept(path)) change(path, { changed: 0 });
}

/** @type {(path: string) => void} */
export function forget(path) {
  if (isKept(path)) change(path, undefined);
}

/** One at a time, so that the page holds no second copy of the project. @type {(paths: string[]) => Promise<void>} */
async function restore(paths) {
  for (const path of paths) {
    const entry = await resultOf(database.transaction(STORE).objectStore(STORE).get(path));
    const bytes = entry?.bytes instanceof Blob ? new Uint8Array(await entry.bytes.arrayBuffer()) : entry?.bytes;
    if (!isStopped() && !unstored().some((changes) => changes.has(path))) program.restore_entry(path, bytes, entry?.changed);
  }
}

/** Hands the stored files to the program, and from then on those that other tabs change. */
export async function restoreAll() {
  if (isBare) return;
  try {
    const opening = indexedDB.open(siteName, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    database = await resultOf(opening);
    otherTabs.onmessage = ({ data }) => restore(data).then(wake);
    await restore(await resultOf(database.transaction(STORE).objectStore(STORE).getAllKeys()));
  } catch (error) {
    database = undefined;
    warn(`This browser refuses to store anything for this page (${error?.message}), so nothing is kept. ${ADVICE}`);
  }
}

// Reads the files and folders that the user drops or picks into a folder of their own, and tells the editor.
import { element, post, program } from "./program.js";

/** A file with its path from what was dropped. @typedef {[string, File]} Given */

const MAX_FILES = 10_000;
/** These hold no assets, and often thousands of files. */
const SKIPPED = /(^|\/)(\.|node_modules(\/|$)|__MACOSX(\/|$))/;
let arrivals = 0;
let reading = 0;

/** @type {() => boolean} */
export const isReading = () => reading > 0;

/** @type {(entry: FileSystemEntry, found: Given[]) => Promise<void>} */
async function gather(entry, found) {
  if (found.length > MAX_FILES || SKIPPED.test(entry.name)) return;
  if (entry.isFile) return void found.push([entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]);
  const reader = entry.createReader();
  // A reader gives a part of the folder at a time.
  for (let part; (part = await new Promise((...ends) => reader.readEntries(...ends))).length > 0; ) {
    for (const inside of part) await gather(inside, found);
  }
}

/** @type {(files: Given[], folder: string) => Promise<void>} */
async function read(files, folder) {
  const megabytes = (bytes) => Math.ceil(bytes / 1e6).toLocaleString("en");
  const [size, room] = [files.reduce((sum, [, file]) => sum + file.size, 0), program.room_for_files()];
  if (files.length > MAX_FILES) throw new Error(`That is more than the limit of ${MAX_FILES.toLocaleString("en")} files`);
  if (size > room) throw new Error(`${files[0][0]}: this takes ${megabytes(size)} MB, and the project has room for ${megabytes(room)} MB more`);
  for (const [path, file] of files) {
    post({ said: `Reading ${file.name}` });
    const bytes = await file.arrayBuffer().catch((error) => Promise.reject(new Error(`${path}: ${error.message}`)));
    program.restore_entry(`${folder}/${path}`, new Uint8Array(bytes), Date.now());
  }
}

/** @type {(coming: Promise<Given[]> | Given[]) => Promise<void>} */
async function take(coming) {
  const folder = `/arrivals/${++arrivals}`;
  let files = [];
  reading++;
  post({ said: "Reading…" });
  try {
    await read((files = await coming), folder);
    post({ said: "" });
    post({ arrived: folder });
  } catch (error) {
    files.forEach(([path]) => program.restore_entry(`${folder}/${path}`, undefined, undefined));
    post({ failed: error.message });
  } finally {
    reading--;
  }
}

/** @type {(items: DataTransferItem[]) => Promise<Given[]>} */
async function filesOf(items) {
  // The items are emptied once the event is over.
  const given = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const found = [];
  for (const [entry, file] of given) await (entry?.isDirectory ? gather(entry, found) : found.push([file.name, file]));
  return found;
}

/** @type {(endings: string, isFolder: boolean) => void} */
export function pick(endings, isFolder) {
  Object.assign(element("files"), { accept: endings, webkitdirectory: isFolder }).click();
}

export function listenForFiles() {
  element("files").addEventListener("change", ({ target }) => {
    const files = [...target.files].map((file) => [file.webkitRelativePath || file.name, file]);
    if (files.length > 0) take(files.filter(([path]) => !SKIPPED.test(path)));
    target.value = "";
    element("view").focus();
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    if (items.length === 0) return;
    // A drag sends no pointer events, and the editor must know what the files were dropped on.
    const place = { clientX: event.clientX, clientY: event.clientY, pointerType: "mouse", pointerId: 1, button: -1, bubbles: true };
    element("view").focus();
    const move = new PointerEvent("pointermove", place);
    // winit reads only these, of which an event that a script makes has none.
    move.getCoalescedEvents = () => [move];
    for (const own of [new PointerEvent("pointerover", place), move]) element("view").dispatchEvent(own);
    take(filesOf(items));
  });
}

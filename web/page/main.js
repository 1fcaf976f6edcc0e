// Loads the program for the graphics that this browser has, and starts the editor.
import { listenForFiles } from "./arrivals.js";
import { begin, cover, stop } from "./bridge.js";
import { programBytes } from "./build.js";
import { listenForInput } from "./input.js";
import { element, isBare, isStopped, post, program } from "./program.js";
import { hasUnstoredWork, restoreAll } from "./storage.js";
import { beginVisit } from "./tabs.js";
import { useProgram } from "./tasks.js";

const query = new URLSearchParams(location.search);

/** @type {Record<string, () => Promise<unknown> | unknown>} */
const GRAPHICS = {
  webgpu: () => navigator.gpu?.requestAdapter().catch(() => null),
  webgl2: () => document.createElement("canvas").getContext("webgl2"),
};

/** @type {() => Promise<string | undefined>} */
async function chooseGraphics() {
  for (const [kind, isOffered] of Object.entries(GRAPHICS)) {
    if (programBytes[kind] && (query.get("graphics") ?? kind) === kind && (await isOffered())) return kind;
  }
}

/** It is a gzip file, under a name that no server unpacks. @type {(kind: string) => Promise<Response>} */
async function fetchProgram(kind) {
  const response = await fetch(`${kind}.bin`);
  if (!response.ok) throw new Error(`${kind}.bin: ${response.status} ${response.statusText}`);
  let received = 0;
  const counter = new TransformStream({
    transform(chunk, next) {
      received += chunk.length;
      element("progress").value = received / programBytes[kind];
      element("notice").textContent = `Loading ${(received / 1e6).toFixed(0)} of ${(programBytes[kind] / 1e6).toFixed(0)} MB`;
      next.enqueue(chunk);
    },
    flush: () => void (element("notice").textContent = "Starting…"),
  });
  return new Response(response.body.pipeThrough(counter).pipeThrough(new DecompressionStream("gzip")), { headers: { "Content-Type": "application/wasm" } });
}

/** Takes the scene or the link out of the address, so that a reload goes on with the copy. @type {() => boolean} */
function followAddress() {
  const link = /^#link=(.*)/.exec(location.hash)?.[1];
  if (link !== undefined) post({ link });
  if (!isBare) {
    const address = Object.assign(new URL(location.href), { hash: "" });
    address.searchParams.delete("scene");
    history.replaceState(null, "", address);
  }
  return link !== undefined;
}

function keepUnsavedWork() {
  if (!isStopped()) program.keep_unsaved_work();
}

function listen() {
  listenForFiles();
  listenForInput();
  addEventListener("hashchange", followAddress);
  document.addEventListener("visibilitychange", keepUnsavedWork);
  addEventListener("beforeunload", (event) => {
    keepUnsavedWork();
    if (hasUnstoredWork()) event.preventDefault();
  });
  element("view").addEventListener("webglcontextlost", () => (keepUnsavedWork(), stop("the browser took its graphics away")));
  for (const kind of ["error", "unhandledrejection"]) {
    addEventListener(kind, (event) => {
      const error = event.error ?? event.reason;
      if (error instanceof WebAssembly.RuntimeError || error instanceof RangeError) stop("it ran out of memory, or met a fault that the console names");
    });
  }
}

async function start() {
  const kind = await chooseGraphics();
  if (!kind) return cover("This page needs WebGL2 or WebGPU, which this browser does not offer. Switch on hardware acceleration in its settings, or try another browser.");
  document.body.dataset.graphics = kind;
  const module = await import(`./${kind}.js`);
  useProgram(await module.default({ module_or_path: fetchProgram(kind) }));
  Object.assign(program, module);
  const visit = await beginVisit();
  await restoreAll();
  listen();
  begin({ ...visit, scene: query.get("scene"), hasLink: followAddress(), isBare, reportsWidgets: query.has("widgets"), userAgent: navigator.userAgent });
}

start().catch((error) => cover(`Phongsmith could not start: ${error.message}`));

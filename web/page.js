// Starts the app, and tells it what the user opens and drops.
import { isBare, keep, nameOf, reports, wishes } from "./bridge.js";
import { examples, needsWebGpu, programBytes } from "./build.js";

const OPENED = /\.(ron|glb|gltf|obj|stl|ply|off)$/i;
const PICTURE = /\.(png|jpe?g|webp|tga|bmp|hdr)$/i;
const HINT = "Drag to orbit, click an object to edit it, or drop a model or a texture.";

/** @type {(id: string) => any} */
const element = (id) => document.getElementById(id);
let shownPath = "";
let drops = 0;

/** @type {(state: string, text: string) => void} */
function say(state, text) {
  document.body.dataset.state = state;
  element("status").textContent = element("status").title = text;
}

/** Covers the picture for good. @type {(text: string) => void} */
function stop(text) {
  if (document.body.dataset.state === "stopped") return;
  say("stopped", "");
  element("cover").hidden = false;
  element("progress").hidden = true;
  element("notice").textContent = text;
}

/** @type {(path: string) => void} */
function open(path) {
  wishes.toOpen = path;
  say("loading", `Opening ${nameOf(path)}…`);
}

/** @type {(list: FileList) => void} */
function take(list) {
  const files = [...list];
  if (files.length === 0 || document.body.dataset.state === "stopped") return;
  files.forEach(keep);
  const names = files.map((file) => file.name);
  const main = names.find((name) => /\.ron$/i.test(name)) ?? names.find((name) => OPENED.test(name));
  const pictures = names.filter((name) => PICTURE.test(name));
  if (main) {
    // In a new folder, a file is read again even if one of its name was opened before.
    open(`dropped-${++drops}/${main}`);
  } else if (pictures.length > 0) {
    const folder = shownPath.slice(0, shownPath.lastIndexOf("/") + 1);
    wishes.pictures.push(...pictures.map((name) => folder + name));
  } else {
    say("refused", `${names[0]}: this page opens RON, glTF, OBJ, STL, PLY and OFF files, and PNG, JPEG, WebP, TGA, BMP and HDR pictures.`);
  }
}

/** @type {(report: {state: string, path: string, text: string}) => void} */
function follow({ state, path, text }) {
  if (state === "stopped") return stop(`Phongsmith has stopped: ${text}. Reload the page to go on.`);
  element("cover").hidden = true;
  if (state === "shown") shownPath = path;
  element("examples").value = shownPath;
  const remark = text.replaceAll(/dropped-\d+\//g, "");
  say(state, state === "refused" ? `${nameOf(path)}: ${remark}` : remark || HINT);
}

/** @type {() => Promise<boolean>} */
async function canDraw() {
  if (needsWebGpu) return Boolean(await navigator.gpu?.requestAdapter());
  return Boolean(document.createElement("canvas").getContext("webgl2"));
}

/** The size comes from the build, as a server that compresses tells another. @type {() => Promise<Response>} */
async function fetchProgram() {
  const response = await fetch("web_bg.wasm");
  if (!response.ok) throw new Error(`web_bg.wasm: ${response.status} ${response.statusText}`);
  let received = 0;
  const counter = new TransformStream({
    transform(chunk, next) {
      received += chunk.length;
      element("progress").value = received / programBytes;
      element("notice").textContent = `Loading ${(received / 1e6).toFixed(0)} of ${(programBytes / 1e6).toFixed(0)} MB`;
      next.enqueue(chunk);
    },
    flush: () => void (element("notice").textContent = "Starting…"),
  });
  return new Response(response.body.pipeThrough(counter), { headers: { "Content-Type": "application/wasm" } });
}

function listen() {
  reports.addEventListener("report", (event) => follow(event.detail));
  element("examples").append(...examples.map((path) => new Option(path[0].toUpperCase() + path.slice(1, -".scene.ron".length), path)));
  element("examples").addEventListener("change", (event) => open(event.target.value));
  element("open").addEventListener("click", () => element("files").click());
  element("files").addEventListener("change", (event) => {
    take(event.target.files);
    event.target.value = "";
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    take(event.dataTransfer.files);
  });
  element("view").addEventListener("webglcontextlost", () => follow({ state: "stopped", path: "", text: "the browser took its graphics away" }));
  for (const kind of ["error", "unhandledrejection"]) {
    addEventListener(kind, (event) => {
      if ((event.error ?? event.reason) instanceof WebAssembly.RuntimeError) {
        follow({ state: "stopped", path: "", text: "it ran out of memory, or met a fault that the console names" });
      }
    });
  }
}

async function start() {
  element("bar").hidden = isBare();
  if (!(await canDraw())) {
    return stop(`This page needs ${needsWebGpu ? "WebGPU" : "WebGL2"}, which this browser does not offer. Switch on hardware acceleration in its settings, or try another browser.`);
  }
  listen();
  open(`${new URLSearchParams(location.search).get("scene") ?? "showcase"}.scene.ron`);
  const { default: run } = await import("./web.js");
  await run({ module_or_path: fetchProgram() });
}

start().catch((error) => stop(`Phongsmith could not start: ${error.message}`));

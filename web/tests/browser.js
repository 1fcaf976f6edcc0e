// Serves the built page on this machine, and opens it in headless Chromium.
import { mkdtempSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import puppeteer from "puppeteer-core";

export const site = process.env.SITE;
export const isWebGpu = process.env.GRAPHICS === "webgpu";
export const scratch = mkdtempSync(path.join(tmpdir(), "phongsmith-web-"));
const PATIENCE = 240_000;
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };

const server = createServer(async (request, response) => {
  const file = path.join(site, path.normalize(decodeURIComponent(request.url.split("?")[0])));
  const bytes = await readFile(file).catch(() => undefined);
  response.writeHead(bytes ? 200 : 404, { "Content-Type": TYPES[path.extname(file)] ?? "application/octet-stream" });
  response.end(bytes);
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening).unref());

export function launch(more = []) {
  const quiet = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  const webGpu = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--enable-features=Vulkan", "--use-vulkan=swiftshader"];
  // Chromium's sandbox refuses to run as root.
  const asRoot = process.getuid() === 0 ? ["--no-sandbox"] : [];
  return puppeteer.launch({
    executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
    pipe: true,
    protocolTimeout: PATIENCE,
    args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", ...quiet, ...asRoot, ...(isWebGpu ? webGpu : []), ...more],
    downloadBehavior: { policy: "allow", downloadPath: path.join(scratch, "downloads") },
  });
}

// `page.errors` gathers what the console calls one. `early` runs in the page before its own scripts.
export async function visit(browser, query, [width, height], early = () => {}) {
  const page = await browser.newPage();
  page.errors = [];
  page.on("console", (message) => /ERROR|panicked|GL_INVALID/.test(message.text()) && page.errors.push(message.text()));
  page.on("pageerror", (error) => page.errors.push(error.message));
  page.setDefaultTimeout(PATIENCE);
  await page.setViewport({ width, height });
  await page.evaluateOnNewDocument(early);
  await page.goto(`http://127.0.0.1:${server.address().port}/index.html?${query}`);
  return page;
}

export async function stateOf(page) {
  await page.waitForFunction(() => document.body.dataset.state !== "loading", { polling: 100 });
  return page.evaluate(() => document.body.dataset.state);
}

// Saves the picture once it has stopped changing, and returns the file.
export async function photograph(page, name) {
  const file = path.join(scratch, `${name}.png`);
  let [before, same] = [Buffer.alloc(0), 0];
  while (same < 4) {
    await page.evaluate(() => new Promise(requestAnimationFrame));
    await setTimeout(400);
    const now = Buffer.from(await page.screenshot({ path: file }));
    [before, same] = [now, now.equals(before) ? same + 1 : 0];
  }
  return file;
}

export async function drop(page, files) {
  const session = await page.createCDPSession();
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: 400, y: 200, data: { items: [], files, dragOperationsMask: 1 } });
  }
}

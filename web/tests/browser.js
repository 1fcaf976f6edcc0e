// Serves the built page on this machine, and opens it in headless Chromium.
import { mkdtempSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import path from "node:path";
import puppeteer from "puppeteer-core";

export const site = process.env.SITE;
export const graphics = process.env.GRAPHICS;
export const isWebGpu = graphics === "webgpu";
export const scratch = mkdtempSync(path.join(tmpdir(), "phongsmith-web-"));
export const PATIENCE = Number(process.env.PATIENCE ?? 240_000);
/** Each request's method and path. */
export const requests = [];
/** More files for the server, by their paths. */
export const served = new Map();
const TYPES = { ".html": "text/html", ".js": "text/javascript" };

const server = createServer(async (request, response) => {
  const file = path.normalize(decodeURIComponent(request.url.split("?")[0]));
  requests.push(`${request.method} ${file}`);
  const bytes = served.get(file) ?? (await readFile(path.join(site, file)).catch(() => undefined));
  response.writeHead(bytes ? 200 : 404, { "Content-Type": TYPES[path.extname(file)] ?? "application/octet-stream", "Cache-Control": "max-age=3600" });
  response.end(bytes);
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening).unref());
export const origin = `http://127.0.0.1:${server.address().port}`;

// The page chooses by what the browser offers, and without these flags it offers no WebGPU here.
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
  });
}

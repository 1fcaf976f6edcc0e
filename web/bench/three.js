// The reference scene in three.js, on the system's OpenGL driver. `scripts/bench three` runs it under Xvfb.
import { readFileSync } from "node:fs";
import puppeteer from "puppeteer-core";

/** Runs in the page. @type {(sources: string[]) => Promise<string>} */
async function measure([core, main]) {
  const url = (text) => URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
  const THREE = await import(url(main.replaceAll("./three.core.js", url(core))));
  const renderer = new THREE.WebGLRenderer();
  renderer.setSize(1280, 720);
  // Its other filters take several reads, where ours takes one.
  Object.assign(renderer.shadowMap, { enabled: true, type: THREE.BasicShadowMap });

  const texels = new Uint8Array(4 * 1024 * 1024);
  for (let at = 0; at < 1024 * 1024; at++) texels.set([(at % 1024) ^ (at >> 10), (at % 1024) / 4, at >> 12, 255], 4 * at);
  const map = new THREE.DataTexture(texels, 1024, 1024);
  const filters = { generateMipmaps: true, minFilter: THREE.LinearMipmapLinearFilter, magFilter: THREE.LinearFilter };
  Object.assign(map, filters, { colorSpace: THREE.SRGBColorSpace, needsUpdate: true });
  const [scene, material] = [new THREE.Scene(), new THREE.MeshPhongMaterial({ map })];
  const add = (object, ...position) => {
    object.position.set(...position);
    scene.add(object);
    return object;
  };
  const solid = (geometry) => Object.assign(new THREE.Mesh(geometry, material), { castShadow: true, receiveShadow: true });
  const ball = new THREE.SphereGeometry(0.7, 64, 32);
  for (let index = 0; index < 25; index++) add(solid(ball), (index % 5) * 2 - 4, 0.7, Math.floor(index / 5) * 2 - 4);
  add(solid(new THREE.PlaneGeometry(40, 40).rotateX(-Math.PI / 2)), 0, 0, 0);
  for (const x of [-4, 4]) add(new THREE.PointLight(0xffffff, 10), x, 4, 3);
  const sun = add(Object.assign(new THREE.DirectionalLight(), { castShadow: true }), 5, 6, 2);
  sun.shadow.mapSize.set(1024, 1024);
  Object.assign(sun.shadow.camera, { left: -7, right: 7, top: 7, bottom: -7 });
  const camera = add(new THREE.PerspectiveCamera(45, 16 / 9), 0, 6, 7);
  camera.lookAt(0, 0, 0);

  const gl = renderer.getContext();
  const frame = () => {
    const start = performance.now();
    renderer.render(scene, camera);
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
    return performance.now() - start;
  };
  const times = Array.from({ length: 11 }, frame).slice(4).sort((a, b) => a - b);
  const driver = gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info").UNMASKED_RENDERER_WEBGL);
  if (!driver.includes("llvmpipe")) throw new Error(`Chromium draws with ${driver}`);
  return `median frame: ${times[3]}`;
}

const sources = ["core", "module"].map((name) => readFileSync(new URL(`../node_modules/three/build/three.${name}.js`, import.meta.url), "utf8"));
const browser = await puppeteer.launch({
  executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  headless: false,
  pipe: true,
  args: ["--use-angle=gl", "--ignore-gpu-blocklist", "--disable-component-update", ...(process.getuid() === 0 ? ["--no-sandbox"] : [])],
});
try {
  console.log(await (await browser.newPage()).evaluate(measure, sources));
} finally {
  await browser.close();
}

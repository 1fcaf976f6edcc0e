// `scripts/web test` runs these. The expected pictures are those of the native program, which its own tests hold to formulas.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { drop, isWebGpu, launch, photograph, scratch, site, stateOf, visit } from "./browser.js";

const SMALL = [480, 270];
const LARGE = [800, 500];
// Two rasterisers place samples and choose mips differently, which shows at edges and in fine patterns.
const TOLERANCE = 16;
const EDGES = 0.03;

const browser = await launch();
after(() => browser.close());
console.log(`The pictures are in ${scratch}`);

const phongsmith = (...words) => execFileSync(process.env.PHONGSMITH, words, { encoding: "utf8" });
const differing = (a, b) => JSON.parse(phongsmith("compare", a, b, "--json", "--tolerance", `${TOLERANCE}`)).differing_share;

function written(name, content) {
  writeFileSync(path.join(scratch, name), content);
  return path.join(scratch, name);
}

async function assertShows(page, file) {
  assert.equal(await stateOf(page), "shown");
  const [name, native] = [path.basename(file), path.join(scratch, `${path.basename(file)}.native.png`)];
  phongsmith("render", file, "-o", native, "--size", SMALL.join("x"));
  const share = differing(await photograph(page, name), native);
  console.log(`${name}: ${(100 * share).toFixed(2)}% of the pixels differ`);
  assert.deepEqual(page.errors, []);
  assert.ok(share < EDGES, `${name}: ${share}`);
}

async function withPage(query, size, work) {
  const page = await visit(browser, query, size);
  await work(page).finally(() => page.close());
}

async function dropAndShow(page, files) {
  await stateOf(page);
  await drop(page, files);
  await assertShows(page, files[0]);
}

const wall = (more) => `Scene(version: 1, camera: (position: (0, 3, 5)), ambient: (0.1, 0.1, 0.1),
  materials: {"m": (affine: true, diffuse_map: (source: Checker(cells: 4)))},
  nodes: [(mesh: (source: Plane(size: (6, 6)), material: "m")), (transform: (translation: (0, 1, 0)), mesh: ()), ${more}])`;
const lamp = (kind, shadows = true) =>
  `(transform: (translation: (1, 4, 1), rotation: (-80, 30, 0)), light: (kind: ${kind}, intensity: 0.5, shadows: ${shadows})),`;

// The page's clock runs, so what moves has no one image to compare.
const examples = readdirSync(path.join(site, "assets")).filter((name) => name.endsWith(".scene.ron") && name !== "motion.scene.ron");

test("the examples look as they do natively", (t) =>
  withPage("bare&scene=magnification", SMALL, async (page) => {
    await stateOf(page);
    for (const name of examples) {
      await page.select("#examples", name);
      await t.test(name, () => assertShows(page, path.join(site, "assets", name)));
    }
  }));

test("each kind of light casts its shadow, and many lamps shine", (t) =>
  withPage("bare&scene=magnification", SMALL, async (page) => {
    const small = (index) =>
      `(transform: (translation: (${(index % 15) * 0.4 - 3}, 0.1, ${Math.floor(index / 15) * 0.4 - 3})), light: (kind: Point, range: 0.4, intensity: 0.3, shadows: false)),`;
    const cases = {
      point: lamp("Point"),
      spot: lamp("Spot()"),
      area: lamp("Area()"),
      suns: lamp("Directional", false) + lamp("Directional") + lamp("Directional", false),
      lamps: Array.from({ length: 225 }, (_, index) => small(index)).join(""),
    };
    for (const [name, lights] of Object.entries(cases)) {
      await t.test(name, () => dropAndShow(page, [written(`${name}.scene.ron`, wall(lights))]));
    }
  }));

test("every starter shader draws, and so do the outline and the retro look", () =>
  withPage("bare&scene=magnification", SMALL, async (page) => {
    const starters = path.resolve("assets/shaders");
    // The page's clock runs, so each copy gets a time of its own that stands still.
    const still = (name) => {
      const content = readFileSync(path.join(starters, name));
      return written(name, name.endsWith(".wgsl") ? `${content}\nconst time = 0.6;\n` : content);
    };
    const names = readdirSync(starters).filter((name) => /\.(wgsl|png)$/.test(name));
    await dropAndShow(page, ["starters.scene.ron", ...names].map(still));
    const retro = wall(lamp("Directional", false)).replace("ambient:", "retro: (lines: 54, levels: 16), ambient:");
    await dropAndShow(page, [written("retro.scene.ron", retro)]);
  }));

test("the stored colour space blends and reflects, and takes the retro look", () =>
  withPage("bare&scene=magnification", SMALL, async (page) => {
    const materials = `materials: {"glass": (diffuse: (0.9, 0.2, 0.2), opacity: 0.5, alpha: Blend), "mirror": (reflection: (of: Scene)), `;
    const balls = `(transform: (translation: (-1.2, 1, 1)), mesh: (material: "glass")), (transform: (translation: (1.2, 1, 1)), mesh: (material: "mirror")),`;
    const stored = wall(balls + lamp("Directional")).replace("materials: {", `color_space: Stored, background: (0.2, 0.4, 0.6), ${materials}`);
    await dropAndShow(page, [written("stored.scene.ron", stored)]);
    await dropAndShow(page, [written("stored-retro.scene.ron", stored.replace("ambient:", "retro: (lines: 54, levels: 16), ambient:"))]);
  }));

test("a clip and a key pose a scene, and the Motion example moves", () =>
  withPage("bare&scene=motion", SMALL, async (page) => {
    assert.equal(await stateOf(page), "shown");
    const changes = new Set();
    for (let tries = 0; tries < 200 && changes.size < 8; tries++) {
      await page.evaluate(() => new Promise(requestAnimationFrame));
      changes.add(Buffer.from(await page.screenshot({ path: path.join(scratch, "motion.png") })).toString("base64"));
    }
    assert.equal(changes.size, 8);

    const held = `Scene(version: 1, camera: (position: (0, 0, 5), target: (0, 0, 0), lens: Orthographic(height: 2)), ambient: (1, 1, 1),
      nodes: [(instance: (source: "arm.gltf"), animation: (speed: 0, start: 1.9)),
              (mesh: (), tracks: [(field: "transform.translation.x", keys: [(0, -1.5)])])])`;
    await dropAndShow(page, [written("held.scene.ron", held), written("arm.gltf", readFileSync("tests/arm.gltf"))]);
  }));

test("lights that get no shadow map shine without one", { skip: isWebGpu }, () =>
  withPage("bare&scene=magnification", SMALL, async (page) => {
    await stateOf(page);
    const lights = (spotCasts) => wall(lamp("Directional") + lamp("Spot()", spotCasts));
    await drop(page, [written("two.scene.ron", lights(true))]);
    await assertShows(page, written("one.scene.ron", lights(false)));
  }));

test("dropped models open with their side files, and a bad one is named", () =>
  withPage("bare&scene=magnification", SMALL, async (page) => {
    phongsmith("render", path.join(site, "assets/lights.scene.ron"), "-o", path.join(scratch, "Paint #1.png"), "--size", "64x64");
    const model = written("my tile.obj", "mtllib t.mtl\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt .5 1\nusemtl A\nf 1/1 2/2 3/3");
    await dropAndShow(page, [model, written("t.mtl", "newmtl A\nKd 1 1 1\nmap_Kd Paint #1.png"), path.join(scratch, "Paint #1.png")]);
    await dropAndShow(page, [path.resolve("assets/ring.glb")]);
    await drop(page, [written("broken.glb", "glTF and no more")]);
    assert.equal(await stateOf(page), "refused");
    assert.match(await page.$eval("#status", (status) => status.textContent), /^broken\.glb: \w/);
  }));

test("a drag orbits, and a dropped picture is in the downloaded scene", () =>
  withPage("scene=magnification", LARGE, async (page) => {
    await stateOf(page);
    await drop(page, [written("ball.scene.ron", "Scene(version: 1, ambient: (1, 1, 1), nodes: [(name: \"Ball\", mesh: ())])")]);
    assert.equal(await stateOf(page), "shown");
    const plain = await photograph(page, "plain");
    phongsmith("render", path.join(site, "assets/magnification.scene.ron"), "-o", path.join(scratch, "wood.png"), "--size", "64x64");
    await drop(page, [path.join(scratch, "wood.png")]);
    const painted = await photograph(page, "painted");
    assert.ok(differing(plain, painted) > 0.005);

    for (const step of [() => page.mouse.move(700, 400), () => page.mouse.down(), () => page.mouse.move(600, 380, { steps: 4 }), () => page.mouse.up()]) {
      await step().then(() => setTimeout(500));
    }
    assert.ok(differing(painted, await photograph(page, "turned")) > 0.005);

    // The inspector's first button.
    await page.mouse.move(56, 84).then(() => setTimeout(500));
    await page.mouse.click(56, 84, { delay: 300 });
    const file = path.join(scratch, "downloads/ball.scene.ron");
    for (let tries = 0; tries < 100 && !existsSync(file); tries++) await setTimeout(200);
    assert.match(readFileSync(file, "utf8"), /diffuse_map: \(\s*source: File\("wood\.png"\)/);
    assert.deepEqual(page.errors, []);
  }));

test("the progress of loading is shown", async () => {
  const watch = () => {
    window.notices = new Set();
    const note = () => window.notices.add(document.getElementById("notice")?.textContent);
    new MutationObserver(note).observe(document, { childList: true, subtree: true });
  };
  const page = await visit(browser, "bare&scene=magnification", SMALL, watch);
  await stateOf(page);
  const notices = await page.evaluate(() => [...window.notices]).finally(() => page.close());
  assert.ok(notices.filter((notice) => /^Loading \d+ of \d+ MB$/.test(notice)).length > 1, notices.join());
});

test("a browser without WebGL2 is told so", { skip: isWebGpu }, async () => {
  const poor = await launch(["--disable-webgl2"]);
  try {
    const page = await visit(poor, "", SMALL);
    assert.equal(await stateOf(page), "stopped");
    assert.match(await page.$eval("#notice", (notice) => notice.textContent), /needs WebGL2/);
  } finally {
    await poor.close();
  }
});

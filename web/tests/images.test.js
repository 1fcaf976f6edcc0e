// The expected pictures are those of the desktop's program, which its own tests hold to formulas.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { isWebGpu, launch, scratch, served, site } from "./browser.js";
import { Visitor, differing, phongsmith, until, written } from "./visitor.js";

const SMALL = [480, 270];
// Two rasterisers place samples and choose mips differently, which shows at edges and in fine patterns.
const EDGES = 0.03;

const browser = await launch();
after(() => browser.close());
console.log(`The pictures are in ${scratch}`);

const bare = (scene, work, early) => Visitor.with(browser, { address: `bare&scene=${scene}`, size: SMALL, early }, work);

async function assertShows(visitor, file) {
  const [name, native] = [path.basename(file), path.join(scratch, `${path.basename(file)}.native.png`)];
  phongsmith("render", file, "-o", native, "--size", SMALL.join("x"));
  const share = differing(await visitor.photograph(name, null), native);
  console.log(`${name}: ${(100 * share).toFixed(2)}% of the pixels differ`);
  assert.ok(share < EDGES, `${name}: ${share}`);
}

async function dropAndShow(visitor, files) {
  await visitor.drop(files);
  await assertShows(visitor, files[0]);
}

const wall = (more) => `Scene(version: 1, camera: (position: (0, 3, 5)), ambient: (0.1, 0.1, 0.1),
  materials: {"m": (affine: true, diffuse_map: (source: Checker(cells: 4)))},
  nodes: [(mesh: (source: Plane(size: (6, 6)), material: "m")), (transform: (translation: (0, 1, 0)), mesh: ()), ${more}])`;
const lamp = (kind, shadows = true) =>
  `(transform: (translation: (1, 4, 1), rotation: (-80, 30, 0)), light: (kind: ${kind}, intensity: 0.5, shadows: ${shadows})),`;

// The page's clock runs, so what moves has no one image to compare.
const examples = readdirSync(path.join(site, "assets")).filter((name) => name.endsWith(".scene.ron") && name !== "motion.scene.ron");

test("the examples look as they do on the desktop", (t) =>
  bare("dungeon", async (page) => {
    await assertShows(page, path.join(site, "assets/dungeon.scene.ron"));
    await page.visit("bare&scene=baked-room");
    await assertShows(page, path.join(site, "assets/baked-room.scene.ron"));
    for (const name of examples.filter((name) => !/^(dungeon|baked-room)\./.test(name))) {
      await t.test(name, () => dropAndShow(page, [path.join(site, "assets", name)]));
    }
  }));

test("each kind of light casts its shadow, and many lamps shine", (t) =>
  bare("magnification", async (page) => {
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
  bare("magnification", async (page) => {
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
  bare("magnification", async (page) => {
    const materials = `materials: {"glass": (diffuse: (0.9, 0.2, 0.2), opacity: 0.5, alpha: Blend), "mirror": (reflection: (of: Scene)), `;
    const balls = `(transform: (translation: (-1.2, 1, 1)), mesh: (material: "glass")), (transform: (translation: (1.2, 1, 1)), mesh: (material: "mirror")),`;
    const stored = wall(balls + lamp("Directional")).replace("materials: {", `color_space: Stored, background: (0.2, 0.4, 0.6), ${materials}`);
    await dropAndShow(page, [written("stored.scene.ron", stored)]);
    await dropAndShow(page, [written("stored-retro.scene.ron", stored.replace("ambient:", "retro: (lines: 54, levels: 16), ambient:"))]);
  }));

test("a clip and a key pose a scene, and the Motion example moves", () =>
  bare("magnification", async (page) => {
    const held = `Scene(version: 1, camera: (position: (0, 0, 5), target: (0, 0, 0), lens: Orthographic(height: 2)), ambient: (1, 1, 1),
      nodes: [(instance: (source: "arm.gltf"), animation: (speed: 0, start: 1.9)),
              (mesh: (), tracks: [(field: "transform.translation.x", keys: [(0, -1.5)])])])`;
    // A scene with keys is played, so the editor never rests.
    page.settle = () => page.frames();
    await page.drop([written("held.scene.ron", held), written("arm.gltf", readFileSync("tests/arm.gltf"))]);
    const native = path.join(scratch, "held.native.png");
    phongsmith("render", path.join(scratch, "held.scene.ron"), "-o", native, "--size", SMALL.join("x"));
    await until("the pose", async () => differing(await page.photograph("held", null), native) < EDGES / 3);

    await page.drop([path.join(site, "assets/motion.scene.ron")]);
    const changes = new Set();
    await until("motion", async () => changes.add(readFileSync(await page.photograph("motion", null), "base64")).size === 8);
  }));

test("lights that get no shadow map shine without one", { skip: isWebGpu }, () =>
  bare("magnification", async (page) => {
    const lights = (spotCasts) => wall(lamp("Directional") + lamp("Spot()", spotCasts));
    await page.drop([written("two.scene.ron", lights(true))]);
    await assertShows(page, written("one.scene.ron", lights(false)));
  }));

test("dropped models open with their side files, and a bad one is named", () =>
  bare("magnification", async (page) => {
    phongsmith("render", path.join(site, "assets/lights.scene.ron"), "-o", path.join(scratch, "Paint #1.png"), "--size", "64x64");
    const model = written("my tile.obj", "mtllib t.mtl\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt .5 1\nusemtl A\nf 1/1 2/2 3/3");
    await dropAndShow(page, [model, written("t.mtl", "newmtl A\nKd 1 1 1\nmap_Kd Paint #1.png"), path.join(scratch, "Paint #1.png")]);
    await dropAndShow(page, [path.resolve("assets/ring.glb")]);
    await page.drop([written("broken.glb", "glTF and no more")]);
    await page.see(/broken\.glb: \w/);
  }));

test("a scene beside the page is fetched with its files, and one that is not there is named", () => {
  const files = {
    "own/a.scene.ron": `Scene(version: 1, ambient: (1, 1, 1), nodes: [(instance: (source: "../parts/t.obj"))])`,
    "parts/t.obj": "mtllib t.mtl\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nusemtl A\nf 1 2 3",
    "parts/t.mtl": "newmtl A\nKa 1 0 0\nKd 1 0 0",
  };
  const [scene] = Object.entries(files).map(([name, text]) => (served.set(`/assets/${name}`, text), written(name, text)));
  return bare("own/a", async (page) => {
    await assertShows(page, scene);
    await page.visit("bare&scene=absent");
    await page.see(/absent\.scene\.ron: no such file/);
  });
});

test("a drag orbits, and the wheel zooms", () =>
  bare("presets", async (visitor) => {
    const [{ mouse }, first] = [visitor.page, await visitor.photograph("first", null)];
    for (const step of [() => mouse.move(300, 100), () => mouse.down(), () => mouse.move(200, 120, { steps: 4 }), () => mouse.up()]) {
      await step().then(() => visitor.frames(4));
    }
    await visitor.settle(600);
    const turned = await visitor.photograph("turned", null);
    await mouse.wheel({ deltaY: -120 });
    await visitor.settle(600);
    assert.ok(differing(first, turned) > EDGES && differing(turned, await visitor.photograph("zoomed", null)) > EDGES);
  }));

test("the progress of loading is shown", () => {
  const watch = () => {
    window.notices = new Set();
    const note = () => window.notices.add(document.getElementById("notice")?.textContent);
    new MutationObserver(note).observe(document, { childList: true, subtree: true });
  };
  const check = async ({ page }) => {
    const notices = await page.evaluate(() => [...window.notices]);
    assert.ok(notices.filter((notice) => /^Loading \d+ of \d+ MB$/.test(notice)).length > 1, notices.join());
  };
  return bare("magnification", check, watch);
});

test("a browser without WebGL2 or WebGPU is told so", { skip: isWebGpu }, async () => {
  const poor = await launch(["--disable-webgl2"]);
  await assert.rejects(Visitor.with(poor, {}, () => {}), /needs WebGL2 or WebGPU/).finally(() => poor.close());
});

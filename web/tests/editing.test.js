// The editor's jobs in a window of 1024x600, judged by the image and by the files that are downloaded.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { isWebGpu, launch, requests, scratch } from "./browser.js";
import { PLAIN, ball, bricks, sky, vase } from "./files.js";
import { Visitor, differing, phongsmith, until, written } from "./visitor.js";

const browser = await launch();
after(() => browser.close());
console.log(`The pictures are in ${scratch}`);

const inEditor = (work, early) => Visitor.with(browser, { address: PLAIN, early }, work);

/** Runs `work`, which must change the viewport's image. */
async function assertChanges(visitor, name, work, share = 0.004) {
  const before = await visitor.photograph(`before ${name}`);
  await work();
  const changed = differing(before, await visitor.photograph(`after ${name}`));
  assert.ok(changed > share, `${name} changed ${changed} of the pixels`);
}

test("a model is textured, mapped, tuned and lit, outlasts a reload, and opens on the desktop", () =>
  inEditor(async (visitor) => {
    await visitor.keys("Control", "o");
    await visitor.pick([vase(), bricks()]);
    await visitor.click("Object vase");
    await assertChanges(visitor, "reflection", () => visitor.click("Environment"));
    await assertChanges(visitor, "displacement", () => visitor.click("Displacement"));
    await visitor.click("Displacement", "Environment");
    await assertChanges(visitor, "floor", () => visitor.command("add plane"));
    await visitor.click("Object vase", "Bump");
    await visitor.set("Shininess", "90");

    const before = await visitor.photograph("before the reload");
    await visitor.reload();
    assert.equal(await visitor.page.title(), "vase* - Phongsmith");
    assert.ok(differing(before, await visitor.photograph("after the reload")) < 0.001);

    await assertChanges(visitor, "sky", () => visitor.drop([sky()]), 0.2);
    await assertChanges(visitor, "undo", () => visitor.keys("Control", "z").then(() => visitor.settle()), 0.2);
    await visitor.keys("Control", "y");
    await visitor.keys("F6");
    await assertChanges(visitor, "projection", () => visitor.click(/Cylindrical$/));
    await visitor.photograph("the UV layout", null);
    await visitor.keys("F5");
    await visitor.keys("Control", "s");
    await visitor.see("File name");
    await visitor.enter("pots/mine");
    await visitor.reload();
    assert.equal(await visitor.page.title(), "mine - Phongsmith");
    await visitor.photograph("the saved scene", null);

    await visitor.keys("F12");
    await visitor.set("Width", "320");
    await visitor.set("Height", "240");
    await visitor.click("Render…");
    const [rendered, { scene, text }] = [await visitor.downloaded("mine.png"), await visitor.project("mine")];
    for (const expected of [/diffuse_map: \(\s*source: File\("\.\.\/bricks\.png"\)/, /shininess: 90/, /Cylindrical/, /bump:/, /meadow\.hdr/]) assert.match(text, expected);
    assert.deepEqual(JSON.parse(phongsmith("info", scene, "--json")).warnings, []);
    phongsmith("render", scene, "-o", path.join(scratch, "mine.native.png"), "--size", "320x240");
    assert.ok(differing(rendered, path.join(scratch, "mine.native.png")) < 0.03);

    await visitor.command("export glb");
    assert.equal(readFileSync(await visitor.downloaded("mine.glb"), "latin1").slice(0, 4), "glTF");
    await visitor.command("export obj");
    await visitor.downloaded("mine.zip");
    assert.deepEqual(requests.filter((request) => !/^GET \/[\w-]+\.(html|js|bin)$|plain/.test(request)), []);
  }));

test("edits are asked about before an example or a file takes their place, and messages end with their scene", () =>
  inEditor(async (visitor) => {
    await visitor.command("add torus");
    await visitor.command("example exponent");
    await visitor.click("Cancel");
    await visitor.drop([ball()]);
    await visitor.click("Cancel", "Object Torus");
    await visitor.drop([written("lone.mtl", "")]);
    await visitor.see("Added lone.mtl to the project");
    await visitor.keys("Alt", "n");
    await visitor.click("Discard");
    assert.deepEqual([await visitor.page.title(), await visitor.find(/lone\.mtl/)], ["Untitled - Phongsmith", undefined]);
  }));

test("a missing model and its side file complete the open scene", () =>
  inEditor(async (visitor) => {
    await visitor.drop([written("room.scene.ron", `Scene(version: 1, ambient: (1, 1, 1), nodes: [(name: "Mine", instance: (source: "models/tile.obj"))])`)]);
    await assertChanges(visitor, "model", () => visitor.drop([written("tile.obj", "mtllib t.mtl\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nusemtl A\nf 1 2 3")]));
    await assertChanges(visitor, "side file", () => visitor.drop([written("t.mtl", "newmtl A\nKa 1 0 0\nKd 1 0 0")]));
    const { folder, text } = await visitor.project("room");
    assert.match(text, /"Mine"/);
    assert.deepEqual(readdirSync(path.join(folder, "models")), ["t.mtl", "tile.obj"]);
  }));

test("a folder and a ZIP file are taken, and a shared material says that it is", () =>
  inEditor(async (visitor) => {
    const twins = `Scene(version: 1, materials: {"m": (diffuse_map: (source: File("maps/bricks.png")))}, ambient: (1, 1, 1),
      nodes: [(name: "A", mesh: (material: "m")), (name: "B", transform: (translation: (2, 0, 0)), mesh: (material: "m"))])`;
    written("folder/maps/bricks.png", readFileSync(bricks()));
    await visitor.drop([path.dirname(written("folder/twins.scene.ron", twins))]);
    const shown = await visitor.photograph("twins");
    await visitor.click("Object A");
    await visitor.see("Make unique");
    await visitor.command("download project");
    const archive = await visitor.downloaded("twins.zip");
    await inEditor(async (other) => {
      await other.drop([archive]);
      assert.ok(differing(shown, await other.photograph("unpacked twins")) < 0.001);
    });
  }));

test("a shader is written in the panel, and a link carries it to another browser without replacing any work", () =>
  inEditor(async (teacher) => {
    await teacher.drop([ball()]);
    await teacher.click("Object Ball", "Shader layout", "Starter Empty", "Shader text");
    await assertChanges(teacher, "shader", async () => {
      await teacher.keys("Control", "a");
      await teacher.page.keyboard.type("fn compose(s: Surface, t: Terms) -> vec3f { return vec3(0.0, 1.0, 0.0); }");
      await teacher.see(/Hooks: compose/);
      await teacher.settle(900);
    });
    await teacher.photograph("the shader panel", null);
    await teacher.click("Scene layout");
    await teacher.keys("Escape");
    await teacher.settle();
    const shown = await teacher.photograph("exercise");
    await teacher.command("share as a link");
    const link = await teacher.page.$eval("#share[open] #link", (field) => field.value.split("#")[1]);

    await inEditor(async (student) => {
      await student.command("add torus");
      await student.page.evaluate((link) => (location.hash = link), link);
      await student.click("Save");
      assert.ok(differing(shown, await student.photograph("handed out")) < 0.001);
      const { folder } = await student.project("ball");
      assert.match(readFileSync(path.join(folder, "plain/plain.scene.ron"), "utf8"), /Torus/);
      await (await student.newTab(`#${link.slice(0, 80)}`)).see(/damaged or cut short/);
      assert.equal(await (await student.newTab(`#${link}`)).page.title(), "ball - Phongsmith");
    });
  }));

test("the probe and the shadow map work, or say why not", () =>
  inEditor(async (visitor) => {
    await visitor.drop([ball()]);
    await visitor.click("Study layout");
    if (isWebGpu) await visitor.click("Tool: Probe", "3D view");
    await visitor.see(isWebGpu ? /^Pixel \d+, \d+: Ball, triangle/ : /The probe needs WebGPU/);
    await visitor.photograph("the probe", null);
    await visitor.click("Shadow map tab");
    await visitor.see(isWebGpu ? "Shadow map image" : /Showing a shadow map needs WebGPU/);
  }));

test("every debug view and overlay draws, and so do the test image and the manual's pictures", () =>
  inEditor(async (visitor) => {
    await visitor.drop([ball()]);
    for (const words of ["overlay wireframe", "overlay normals", "view depth", "view normal", "view uv", "view mip", "view shaded"]) {
      await assertChanges(visitor, words, () => visitor.command(words), 0.001);
    }
    await visitor.click("Show problems");
    await visitor.see(/^No problems/);
    await visitor.command("about");
    await visitor.see("right");
    await visitor.keys("Escape");
    await visitor.command("manual");
    await until("a picture", () => requests.includes("GET /pictures/examples.jpg"));
  }));

test("a long bake shows its progress, leaves the page free, and can be cancelled or finished", () =>
  inEditor(async (visitor) => {
    await visitor.command("example baked room");
    await visitor.command("remove baked light");
    await visitor.start("bake light");
    await visitor.see("Cancel");
    await visitor.photograph("baking", null);
    await visitor.click("Cancel");
    await visitor.see("Cancelled");
    await assertChanges(visitor, "baked light", () => visitor.command("bake light"), 0.1);
    const { scene } = await visitor.project("baked-room");
    assert.deepEqual(JSON.parse(phongsmith("info", scene, "--json")).warnings, []);
  }));

/** Counts the shaders that are compiled within one turn of the page, and what is handed to workers. */
function countWork() {
  Object.assign(window, { mostShaders: 0, workerCalls: 0 });
  let shaders = 0;
  const watch = (owner, name, count) => {
    const own = owner?.prototype[name];
    if (own) owner.prototype[name] = function (...given) { return (count(), own.apply(this, given)); };
  };
  const countShader = () => {
    if (shaders++ === 0) queueMicrotask(() => (shaders = 0));
    window.mostShaders = Math.max(window.mostShaders, shaders);
  };
  watch(WebGL2RenderingContext, "linkProgram", countShader);
  watch(window.GPUDevice, "createShaderModule", countShader);
  watch(Worker, "postMessage", () => window.workerCalls++);
}

test("shaders compile in turns with the page", () =>
  inEditor(async (visitor) => {
    await visitor.page.evaluate(() => (window.mostShaders = 0));
    await visitor.command("example showcase");
    // It has more than a dozen. Quick ones may share a turn.
    const most = await visitor.page.evaluate(() => window.mostShaders);
    assert.ok(most >= 1 && most <= 5, `${most} shaders in one turn`);
  }, countWork));

test("a worker decodes an image that is dropped on an unselected object, and names a bad one", () =>
  inEditor(async (visitor) => {
    await visitor.drop([ball()]);
    const picture = await visitor.photograph("picture", null);
    await assertChanges(visitor, "a dropped texture", () => visitor.drop([picture]));
    await visitor.drop([written("cut.png", readFileSync(picture).subarray(0, 20_000))]);
    await visitor.click("Show problems");
    await visitor.see(/cut\.png.*end of file/);
    assert.ok((await visitor.page.evaluate(() => window.workerCalls)) >= 2);
  }, countWork));

test("the worker takes over what the libraries cannot do in steps, and the files are the same without one", async () => {
  const projects = [];
  const work = (hasWorker) => async (visitor) => {
    await visitor.drop([vase(100, 100)]);
    await visitor.click("Separate objects", "Import");
    await visitor.command("unwrap");
    for (const command of ["bake light", "bake normal", "make game-ready"]) {
      await visitor.page.evaluate(() => (window.workerCalls = 0));
      await visitor.command(command);
      assert.equal((await visitor.page.evaluate(() => window.workerCalls)) > 0, hasWorker, command);
    }
    const { folder } = await visitor.project("plain");
    const made = readdirSync(folder, { recursive: true }).filter((name) => /\.(lightmap|glb|png)$/.test(name)).sort();
    assert.equal(made.length, 5, `${made}`);
    projects.push(made.map((name) => readFileSync(path.join(folder, name))));
  };
  await inEditor(work(true), countWork);
  await inEditor(work(false), () => delete window.Worker);
  assert.deepEqual(projects[0], projects[1]);
});

test("the editor's keys are kept from the browser, and the browser's are left to it", () =>
  inEditor(async (visitor) => {
    await visitor.page.evaluate(() => addEventListener("keydown", (event) => (window.isTaken = event.defaultPrevented)));
    const chords = [["F5"], ["Control", "d"], ["Control", "1"], ["Control", "="], ["Control", "l"], ["Control", "c"]];
    const taken = [];
    for (const chord of chords) taken.push(await visitor.keys(...chord).then(() => visitor.page.evaluate(() => window.isTaken)));
    assert.deepEqual(taken, [true, true, true, true, false, false]);
  }));

test("a browser that cannot suspend a task still edits, and says what it cannot do", () => {
  const work = async (visitor) => {
    await assertChanges(visitor, "without JSPI", () => visitor.drop([ball()]));
    await visitor.keys("F12");
    await until("the reason", () => visitor.find(/lacks WebAssembly's JSPI/));
  };
  return inEditor(work, () => delete WebAssembly.Suspending);
});

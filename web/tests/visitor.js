// Uses the page as a visitor does: with the mouse, the keys and files. Widgets are found by their labels.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { PATIENCE, graphics, origin, scratch } from "./browser.js";

export const phongsmith = (...words) => execFileSync(process.env.PHONGSMITH, words, { encoding: "utf8" });

/** The share of pixels that differ by more than two rasterisers do away from edges. */
export const differing = (a, b) => JSON.parse(phongsmith("compare", a, b, "--json", "--tolerance", "16")).differing_share;

export function written(name, content) {
  const file = path.join(scratch, name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, content);
  return file;
}

export async function until(what, isDone) {
  for (const start = Date.now(); ; await setTimeout(50)) {
    const outcome = await isDone();
    if (outcome) return outcome;
    assert.ok(Date.now() - start < PATIENCE, `waited in vain for ${what}`);
  }
}

export class Visitor {
  /** What the console calls an error. */
  errors = [];
  /** How often the browser asked whether to leave the page. */
  warnings = 0;

  /** Runs `work` with a visitor whose browser has stored nothing. `early` runs in the page before its own scripts. */
  static async with(browser, { address = "", size = [1024, 600], early = () => {}, quota }, work) {
    const downloads = mkdtempSync(path.join(scratch, "downloads-"));
    const context = await browser.createBrowserContext({ downloadBehavior: { policy: "allow", downloadPath: downloads } });
    const visitor = await new Visitor(context, downloads, size).open(early);
    try {
      if (quota) await (await visitor.page.createCDPSession()).send("Storage.overrideQuotaForOrigin", { origin, quotaSize: quota });
      await visitor.visit(address);
      await work(visitor);
      assert.deepEqual(visitor.errors, []);
    } catch (error) {
      console.log(await visitor.photograph(`failure-${Date.now()}`, null), visitor.errors);
      throw error;
    } finally {
      await context.close();
    }
  }

  constructor(context, downloads, size) {
    Object.assign(this, { context, downloads, size });
  }

  async open(early = () => {}) {
    this.page = await this.context.newPage();
    this.page.on("console", (message) => /ERROR|panicked|GL_INVALID|Invalid|Security Policy/.test(message.text()) && this.errors.push(message.text()));
    this.page.on("pageerror", (error) => this.errors.push(error.stack ?? error.message));
    this.page.on("dialog", (dialog) => (this.warnings++, dialog.accept()));
    this.page.setDefaultTimeout(PATIENCE);
    await this.page.setViewport({ width: this.size[0], height: this.size[1] });
    await this.page.evaluateOnNewDocument(early);
    return this;
  }

  /** Another tab of the same browser. */
  async newTab(address = "") {
    const other = await new Visitor(this.context, this.downloads, this.size).open();
    other.errors = this.errors;
    await other.visit(address);
    return other;
  }

  async visit(address) {
    await this.page.goto(`${origin}/index.html?widgets&${address}`);
    await this.settle();
    assert.equal(await this.page.evaluate(() => document.body.dataset.graphics), graphics);
  }

  async reload() {
    await this.page.reload();
    await this.settle();
  }

  async frames(count = 2) {
    for (let frame = 0; frame < count; frame++) await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** Waits until nothing has been loading or drawing for a while. A watcher takes two looks to report a file. */
  async settle(milliseconds = 250) {
    let busy = Date.now();
    await until("the editor to rest", async () => {
      await this.frames();
      const [state, notice] = await this.page.evaluate(() => [document.body.dataset.state, document.getElementById("notice").textContent]);
      assert.notEqual(state, "stopped", notice);
      if (state !== "idle") busy = Date.now();
      return Date.now() - busy > milliseconds;
    });
  }

  widgets() {
    return this.page.evaluate(() => window.widgetMap?.widgets ?? []);
  }

  async find(label) {
    return (await this.widgets()).findLast((widget) => (label.test ? label.test(widget.label) : widget.label === label));
  }

  see(label) {
    return until(label, () => this.find(label));
  }

  async middleOf(label) {
    const [left, top, right, bottom] = (await this.see(label)).rect;
    const offset = await this.page.$eval("#view", (view) => view.getBoundingClientRect().top);
    return [(left + right) / 2, offset + (top + bottom) / 2];
  }

  /** Clicks, without waiting for what that starts. */
  async press(label) {
    // A dialog finds its place only in its second frame.
    await until(`${label} to stand still`, async () => {
      const place = await this.middleOf(label);
      await this.page.mouse.move(...place);
      await this.frames(3);
      return `${place}` === `${await this.middleOf(label)}`;
    });
    await this.page.mouse.down();
    await this.page.mouse.up();
    await this.frames();
  }

  async click(...labels) {
    for (const label of labels) await this.press(label).then(() => this.settle());
  }

  async keys(...chord) {
    for (const key of chord) await this.page.keyboard.down(key);
    for (const key of chord.reverse()) await this.page.keyboard.up(key);
    await this.frames(4);
  }

  async enter(text) {
    await this.page.keyboard.type(text);
    await this.frames(4);
    await this.keys("Enter");
  }

  async set(label, text) {
    await this.click(label);
    await this.keys("Control", "a");
    await this.enter(text);
    await this.settle();
  }

  /** Starts a command through the palette. */
  async start(words) {
    await this.keys("Control", "p");
    await this.see("Command");
    await this.enter(words);
  }

  async command(words) {
    await this.start(words);
    await this.settle();
  }

  async drop(files, label = "3D view") {
    const [[x, y], session] = [await this.middleOf(label), await this.page.createCDPSession()];
    for (const type of ["dragEnter", "dragOver", "drop"]) {
      await session.send("Input.dispatchDragEvent", { type, x, y, data: { items: [], files, dragOperationsMask: 1 } });
    }
    await this.settle(900);
  }

  /** Answers the editor's file dialog with files from the computer. */
  async pick(files, button = "Files from this computer…") {
    const [chooser] = await Promise.all([this.page.waitForFileChooser(), this.press(button)]);
    await chooser.accept(files);
    await this.settle(900);
  }

  /** Saves a picture of a widget, or with null of the page, and returns the file. */
  async photograph(name, label = "3D view") {
    const [file, rect] = [path.join(scratch, `${name}.png`), label && (await this.see(label)).rect];
    await this.page.screenshot({ path: file, captureBeyondViewport: false, clip: rect ? { x: rect[0], y: rect[1], width: rect[2] - rect[0], height: rect[3] - rect[1] } : undefined });
    return file;
  }

  async downloaded(name) {
    const file = path.join(this.downloads, name);
    await until(name, () => existsSync(file));
    return file;
  }

  /** Downloads the project and unpacks it. Returns the folder, and the text of the scene of that name. */
  async project(name) {
    await this.command("download project");
    const [archive, folder] = [await this.downloaded(`${name}.zip`), mkdtempSync(path.join(scratch, "project-"))];
    execFileSync("unzip", ["-q", archive, "-d", folder]);
    const scene = path.join(folder, execFileSync("unzip", ["-Z1", archive], { encoding: "utf8" }).split("\n")[0]);
    execFileSync("rm", [archive]);
    return { folder, scene, text: readFileSync(scene, "utf8") };
  }
}

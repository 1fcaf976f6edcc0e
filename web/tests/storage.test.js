// What the browser keeps, and what the page says when it does not.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { launch } from "./browser.js";
import { PLAIN, ball } from "./files.js";
import { Visitor, until, written } from "./visitor.js";

const browser = await launch();
after(() => browser.close());

const inEditor = (work, early) => Visitor.with(browser, { address: PLAIN, early }, work);
const warningOf = ({ page }) => page.$eval("#warning", (warning) => (warning.hidden ? "" : warning.textContent));

test("unsaved work is offered once its tab is closed, and tabs share the project", () =>
  inEditor(async (first) => {
    await first.drop([ball()]);
    await first.command("add torus");
    const second = await first.newTab();
    assert.deepEqual([await second.page.title(), await second.find("Recover")], ["ball - Phongsmith", undefined]);
    await second.command("add cylinder");
    await second.keys("Control", "s");
    await first.page.bringToFront();
    await first.click("Keep my edits");
    await first.settle(1500);
    await first.page.close();

    const third = await second.newTab();
    await third.click("Recover");
    assert.match((await third.project("ball")).text, /Torus/);
  }));

test("full storage is reported until there is room again", () =>
  Visitor.with(browser, { address: PLAIN, quota: 1e6 }, async (visitor) => {
    await visitor.drop([written("large.bin", randomBytes(8e6))]);
    assert.match(await until("the warning", () => warningOf(visitor)), /storage is full.*Download project/);
    await visitor.command("project files");
    await visitor.photograph("project files", null);
    await visitor.click("Delete large.bin", "Delete");
    await until("the warning to go", async () => !(await warningOf(visitor)));
  }));

test("a large file outlasts a reload", () =>
  inEditor(async (visitor) => {
    const bytes = randomBytes(3e6);
    await visitor.drop([written("kept.bin", bytes)]);
    await visitor.reload();
    assert.ok(bytes.equals(readFileSync(path.join((await visitor.project("plain")).folder, "kept.bin"))));
  }));

test("refused storage is reported, leaving asks, and the project can still be downloaded", () => {
  const refuse = () => (indexedDB.open = () => { throw new DOMException("access is denied", "SecurityError"); });
  const work = async (visitor) => {
    assert.match(await warningOf(visitor), /refuses to store.*access is denied/);
    await visitor.command("add torus");
    assert.match((await visitor.project("plain")).text, /Torus/);
    await visitor.reload();
    assert.equal(visitor.warnings, 1);
  };
  return inEditor(work, refuse);
});

test("after a crash, unsaved work is offered and not opened unasked", () =>
  inEditor(async (visitor) => {
    await visitor.command("add torus");
    await visitor.settle(1500);
    await visitor.page.$eval("#view", (view) => view.dispatchEvent(new Event("webglcontextlost")));
    await assert.rejects(visitor.settle(), /Phongsmith has stopped.*Reload/);
    await visitor.page.evaluate(() => history.replaceState(null, "", "?widgets&scene=plain"));
    await visitor.reload();
    await visitor.click("Recover", "Object Torus");
  }));

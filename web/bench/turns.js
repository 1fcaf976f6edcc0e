// Prints the longest task of the page during each long job, on a vase of this many triangles. `scripts/bench page` runs it.
import { launch } from "../tests/browser.js";
import { PLAIN, vase } from "../tests/files.js";
import { Visitor } from "../tests/visitor.js";

const triangles = Number(process.argv[2] ?? 1_000_000);
const side = Math.round(Math.sqrt(triangles / 2));
const COMMANDS = ["unwrap", "bake light", "bake normal", "export glb", "download project", "make game-ready", "example showcase"];

function watchTasks() {
  const note = (list) => (window.longest = Math.max(window.longest, ...list.getEntries().map((task) => task.duration)));
  new PerformanceObserver(note).observe({ entryTypes: ["longtask"] });
}

/** @type {(visitor: Visitor, name: string, work: () => Promise<void>) => Promise<void>} */
async function measure(visitor, name, work) {
  await visitor.page.evaluate(() => (window.longest = 0));
  const start = Date.now();
  await work();
  const longest = await visitor.page.evaluate(() => window.longest);
  console.log(`${name.padEnd(18)} ${String(Date.now() - start).padStart(7)} ms in all, ${String(longest).padStart(5)} ms at once`);
}

const browser = await launch();
await Visitor.with(browser, { address: PLAIN, early: watchTasks }, async (visitor) => {
  const model = vase(side, side);
  await measure(visitor, "import", () => visitor.drop([model]).then(() => visitor.click("Separate objects", "Import")));
  for (const command of COMMANDS) {
    const discard = async () => (await visitor.find("Discard")) && visitor.click("Discard");
    await measure(visitor, command, () => visitor.command(command).then(discard));
  }
}).finally(() => browser.close());

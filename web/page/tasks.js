// Runs the program's background work in turns with the page. `src/system/tasks.rs` is the other half.
//
// A browser suspends a task's own stack, but not the one that Rust keeps in memory. So each task that runs has one of
// those too, and the stack pointer is moved to it whenever the task starts or goes on.
import { isStopped } from "./program.js";

/** The tasks that wait or run: when the next step is due, and its timer. @type {Map<number, {due: number, timer?: number, isRunning: boolean}>} */
const tasks = new Map();
/** @type {number[]} */
const freeStacks = [];
/** @type {any} */
let wasm;
/** @type {(task: number) => Promise<void> | void} */
let runStep;
let pageStack = 0;

/** @type {() => boolean} */
export const canSuspend = () => "Suspending" in WebAssembly;

/** Unlike a timer, a message is not delayed, even in a hidden tab. @type {Array<() => void>} */
const waiting = [];
const { port1, port2 } = new MessageChannel();
port1.onmessage = () => waiting.shift()();

/** Each call gets a turn of its own, so no two tasks move the stack pointer at once. @type {(milliseconds: number, call: () => void) => number | undefined} */
function after(milliseconds, call) {
  if (milliseconds > 0) return setTimeout(call, Math.ceil(milliseconds));
  waiting.push(call);
  port2.postMessage(null);
}

/** @type {(milliseconds: number) => Promise<void>} */
async function pause(milliseconds) {
  const own = wasm.__stack_pointer.value;
  wasm.__stack_pointer.value = pageStack;
  await new Promise((goOn) => after(milliseconds, () => isStopped() || goOn()));
  wasm.__stack_pointer.value = own;
}

export const suspend = canSuspend() ? new WebAssembly.Suspending(pause) : () => {};

/** @type {(task: number) => Promise<void>} */
async function run(task) {
  const state = tasks.get(task);
  if (!state || state.isRunning || isStopped()) return;
  clearTimeout(state.timer);
  Object.assign(state, { due: Infinity, isRunning: true });
  const stack = freeStacks.pop() ?? wasm.new_stack();
  wasm.__stack_pointer.value = stack;
  await runStep(task);
  wasm.__stack_pointer.value = pageStack;
  freeStacks.push(stack);
  tasks.delete(task);
  if (state.due < Infinity) schedule(task, state.due - performance.now());
}

/** @type {(task: number, milliseconds: number) => void} */
export function schedule(task, milliseconds) {
  const state = tasks.get(task) ?? { due: Infinity, isRunning: false };
  const due = performance.now() + milliseconds;
  tasks.set(task, state);
  if (due >= state.due) return;
  state.due = due;
  if (state.isRunning) return;
  clearTimeout(state.timer);
  state.timer = after(milliseconds, () => run(task));
}

/** @type {(exports: any) => void} */
export function useProgram(exports) {
  wasm = exports;
  pageStack = wasm.__stack_pointer.value;
  runStep = canSuspend() ? WebAssembly.promising(wasm.run_step) : wasm.run_step;
}

// Hands work to `worker.js`, one order at a time. `src/system/web_worker.rs` says what each function is for.

/** A program's memory never shrinks, so a worker that has rested this long is ended. */
const REST_MILLISECONDS = 2000;

/** An order has an entry once it is over. @type {Map<number, Uint8Array | undefined>} */
const answers = new Map();
/** @type {Worker | undefined} */
let worker;
/** @type {number | undefined} */
let ending;
let queue = Promise.resolve();
let lastOrder = 0;

function end() {
  worker?.terminate();
  worker = undefined;
}

/** @type {(message: {program: WebAssembly.Module, name: string, bytes: Uint8Array, argument: number}) => Promise<Uint8Array | undefined>} */
async function send(message) {
  clearTimeout(ending);
  const answer = await new Promise((onmessage, onerror) => {
    worker ??= new Worker(new URL("worker.js", import.meta.url));
    Object.assign(worker, { onmessage, onerror }).postMessage(message, [message.bytes.buffer]);
  }).then(({ data }) => data, () => undefined);
  if (!answer?.length) end();
  ending = setTimeout(end, REST_MILLISECONDS);
  return answer;
}

/** The bytes lie in the program's memory. @type {(program: WebAssembly.Module, name: string, bytes: Uint8Array, argument: number) => number} */
export function order(program, name, bytes, argument) {
  const [number, message] = [++lastOrder, { program, name, bytes: bytes.slice(), argument }];
  queue = queue.then(async () => void answers.set(number, await send(message)));
  return number;
}

/** @type {(order: number) => boolean} */
export const isUnderWay = (order) => !answers.has(order);

/** @type {(order: number) => Uint8Array | undefined} */
export function takeAnswer(order) {
  const answer = answers.get(order);
  answers.delete(order);
  return answer;
}

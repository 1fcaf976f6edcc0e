// Hands work to `worker.js`, one call at a time. `src/system/web_worker.rs` says what each function is for.

/** A program's memory never shrinks, so a worker that has rested this long is ended. */
const REST_MILLISECONDS = 2000;

/** A call has an entry once it is over. @type {Map<number, Uint8Array | undefined>} */
const answers = new Map();
/** @type {Worker | undefined} */
let worker;
/** @type {number | undefined} */
let ending;
let queue = Promise.resolve();
let lastCall = 0;

function end() {
  worker?.terminate();
  worker = undefined;
}

/** @type {(message: {program: WebAssembly.Module, address: number, bytes: Uint8Array}) => Promise<Uint8Array | undefined>} */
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

/** The bytes lie in the program's memory. @type {(program: WebAssembly.Module, address: number, bytes: Uint8Array) => number} */
export function startCall(program, address, bytes) {
  const [number, message] = [++lastCall, { program, address, bytes: bytes.slice() }];
  queue = queue.then(async () => void answers.set(number, await send(message)));
  return number;
}

/** @type {(call: number) => boolean} */
export const isUnderWay = (call) => !answers.has(call);

/** @type {(call: number) => Uint8Array | undefined} */
export function takeAnswer(call) {
  const answer = answers.get(call);
  answers.delete(call);
  return answer;
}

// Runs one of the program's functions for `worker-calls.js`, in a copy of the program that has none of the page's.

/** @type {any} */
let wasm;

/** @type {(program: WebAssembly.Module) => Promise<WebAssembly.Exports>} */
async function load(program) {
  const imports = {};
  for (const { module, name } of WebAssembly.Module.imports(program)) {
    (imports[module] ??= {})[name] = () => {
      throw new Error(`a worker has no ${name}`);
    };
  }
  return (await WebAssembly.instantiate(program, imports)).exports;
}

/** The program's bytes, once they have this length. @type {(length: number) => Uint8Array} */
function bytesOf(length) {
  // The memory may grow meanwhile, which replaces its buffer.
  const address = wasm.worker_bytes(length) >>> 0;
  return new Uint8Array(wasm.memory.buffer, address, length);
}

onmessage = async ({ data: { program, address, bytes } }) => {
  wasm ??= await load(program).catch(() => undefined);
  if (!wasm) return postMessage(undefined);
  try {
    bytesOf(bytes.length).set(bytes);
    const answer = bytesOf(wasm.run_in_worker(address) >>> 0).slice();
    postMessage(answer, [answer.buffer]);
  } catch {
    postMessage(new Uint8Array());
  }
};

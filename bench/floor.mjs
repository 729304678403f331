// The part of a run over many sites that no tool could leave out: reading each file, N RSA private operations, and a
// locked, synced replacement. No XML. Usage: node floor.mjs KEY.pem N FOLDER COUNT
import { constants, createPrivateKey, privateDecrypt } from "node:crypto";
import { closeSync, fsyncSync, openSync, readFileSync, renameSync, unlinkSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { isMainThread, Worker, workerData } from "node:worker_threads";

const [keyFile, operations, root, count] = process.argv.slice(2);
const key = createPrivateKey(readFileSync(keyFile));
const next = workerData ?? new Int32Array(new SharedArrayBuffer(4));
for (let threads = isMainThread ? availableParallelism() : 0; threads > 0; threads--) {
  new Worker(new URL(import.meta.url), { workerData: next, argv: process.argv.slice(2) });
}

for (let index = Atomics.add(next, 0, 1); index < Number(count); index = Atomics.add(next, 0, 1)) {
  const folder = `${root}/site${index}`;
  writeFileSync(`${folder}/lock`, "lock", { flag: "wx" });
  const content = readFileSync(`${folder}/web.config`);
  for (let done = 0; done < Number(operations); done++)
    privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, Buffer.alloc(256, 1));
  writeFileSync(`${folder}/new`, content, { flag: "wx", flush: true });
  renameSync(`${folder}/new`, `${folder}/web.config`);
  const descriptor = openSync(folder, "r");
  fsyncSync(descriptor);
  closeSync(descriptor);
  unlinkSync(`${folder}/lock`);
}

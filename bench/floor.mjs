// What a run over many sites costs with no XML work: the cryptography, and a locked, checked and synced replacement of
// each file, with the waits overlapped. Usage: node floor.mjs KEY.pem encrypt|decrypt|rotate FOLDER COUNT
import { constants, createCipheriv, createPrivateKey, privateDecrypt, publicEncrypt } from "node:crypto";
import { closeSync, fsync, openSync, readFileSync, renameSync, unlinkSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { isMainThread, Worker, workerData } from "node:worker_threads";

const [keyFile, job, root, count] = process.argv.slice(2);
const key = createPrivateKey(readFileSync(keyFile));
const next = workerData ?? new Int32Array(new SharedArrayBuffer(4));
for (let threads = isMainThread ? availableParallelism() : 1; threads > 1; threads--) {
  new Worker(new URL(import.meta.url), { workerData: next, argv: process.argv.slice(2) });
}

/** One RSA operation, and TripleDES over a 1 KB section, which costs the same in both directions. */
function pass(rsa) {
  rsa({ key, padding: constants.RSA_NO_PADDING }, Buffer.alloc(256, 1));
  createCipheriv("des-ede3-cbc", Buffer.alloc(24, "key"), Buffer.alloc(8)).update(Buffer.alloc(1024));
}

/** Whatever is encrypted is decrypted again, to check it. */
const PASSES = {
  encrypt: [publicEncrypt, privateDecrypt],
  decrypt: [privateDecrypt],
  rotate: [privateDecrypt, publicEncrypt, privateDecrypt],
}[job];

async function syncAndClose(descriptor) {
  await promisify(fsync)(descriptor);
  closeSync(descriptor);
}

async function lane() {
  for (let index = Atomics.add(next, 0, 1); index < Number(count); index = Atomics.add(next, 0, 1)) {
    const folder = `${root}/site${index}`;
    writeFileSync(`${folder}/lock`, "lock", { flag: "wx" });
    const content = readFileSync(`${folder}/web.config`);
    PASSES.forEach(pass);
    const descriptor = openSync(`${folder}/new`, "wx");
    writeFileSync(descriptor, content);
    await syncAndClose(descriptor);
    if (!readFileSync(`${folder}/web.config`).equals(content)) throw new Error(`${folder} has changed`);
    renameSync(`${folder}/new`, `${folder}/web.config`);
    await syncAndClose(openSync(folder, "r"));
    unlinkSync(`${folder}/lock`);
  }
}

await Promise.all(Array.from({ length: 8 }, lane));

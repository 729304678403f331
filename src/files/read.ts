import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { checkSize, type SizeLimit } from "../limits.js";
import { errnoOf, onFile, patiently, sleep } from "./system.js";

export const STDIN_NAME = "<stdin>";

function readSome(descriptor: number, buffer: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, buffer);
    } catch (error) {
      if (errnoOf(error) === "EOF") return 0; // How Windows ends a pipe.
      if (errnoOf(error) !== "EAGAIN") throw error;
      sleep(5);
    }
  }
}

/** Pipes and devices have no size to check first, so the limit also applies as the bytes arrive. */
function readAll(descriptor: number, size: number, limit: SizeLimit, name: string): Buffer {
  checkSize(size, limit, name);
  const chunks: Buffer[] = [];
  let total = 0;
  for (let buffer = Buffer.alloc(0); ;) {
    if (buffer.length === 0) buffer = Buffer.allocUnsafe(size > total ? size - total + 1 : 65536);
    const count = readSome(descriptor, buffer);
    if (count === 0) return chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
    checkSize((total += count), limit, name);
    chunks.push(buffer.subarray(0, count));
    buffer = buffer.subarray(count);
  }
}

export function readFile(path: string, limit: SizeLimit): Buffer {
  return onFile("read", path, () => {
    const descriptor = patiently(() => openSync(path, "r"));
    try {
      return readAll(descriptor, fstatSync(descriptor).size, limit, path);
    } finally {
      closeSync(descriptor);
    }
  });
}

export function readStdin(limit: SizeLimit): Buffer {
  return onFile("read", STDIN_NAME, () => readAll(0, 0, limit, STDIN_NAME));
}

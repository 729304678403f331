import { fstatSync, openSync, readSync } from "node:fs";
import { ConfigSealError } from "../errors.js";
import { checkSize, type SizeLimit } from "../limits.js";
import { statIfAny } from "./paths.js";
import { errnoOf, isHeldByAnother, onFile, retryOnWindows, sleep, useAndClose } from "./system.js";

const STDIN_NAME = "<stdin>";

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
    if (count === 0) return Buffer.concat(chunks);
    // The buffer has room for one byte more, so this is the whole file.
    if (total === 0 && count === size) return buffer.subarray(0, count);
    checkSize((total += count), limit, name);
    chunks.push(buffer.subarray(0, count));
    buffer = buffer.subarray(count);
  }
}

export function irregularFile(path: string): ConfigSealError {
  return new ConfigSealError("FILE_IO", "cannot read: it is not a regular file, or is a link that leads nowhere", {
    file: path,
    hint: "remove it, or put the real file in its place",
  });
}

/** For a file that the user named, which may be a pipe or a device. */
export function readNamed(path: string, limit: SizeLimit, shownAs = path): Buffer {
  return onFile("read", shownAs, () => {
    const descriptor = retryOnWindows(() => openSync(path, "r"), isHeldByAnother);
    return useAndClose(descriptor, () => {
      const stats = fstatSync(descriptor);
      return readAll(descriptor, stats.isFile() ? stats.size : 0, limit, shownAs);
    });
  });
}

/** For a file that a search found. It must be a regular file, because reading a pipe could block forever. */
export function readFile(path: string, limit: SizeLimit): Buffer {
  const kind = statIfAny(path);
  if (kind && !kind.isFile() && !kind.isDirectory()) throw irregularFile(path);
  return readNamed(path, limit);
}

/** The last bytes of a regular file. */
export function readEnd(path: string, length: number): Buffer {
  return onFile("read", path, () =>
    useAndClose(openSync(path, "r"), (descriptor) => {
      const { size } = fstatSync(descriptor);
      const buffer = Buffer.alloc(Math.min(size, length));
      return buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, size - buffer.length));
    }),
  );
}

/** Like `readNamed`, with `-` for standard input. */
export function readInput(path: string, limit: SizeLimit): Buffer {
  return path === "-" ? onFile("read", STDIN_NAME, () => readAll(0, 0, limit, STDIN_NAME)) : readNamed(path, limit);
}

export function shownName(path: string): string {
  return path === "-" ? STDIN_NAME : path;
}

/** A `Buffer` arrives from another thread as a `Uint8Array`. This does not copy them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

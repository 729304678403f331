// Outputs that are open already, such as standard output.
import { readlinkSync, writeSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { errnoOf, fileError, sleep } from "./system.js";

const MAX_LINKS = 40;

/** The descriptor that `-`, `/dev/stdout` or the like stands for. Opening such a name would cut a log that is being appended to. */
export function descriptorOf(path: string): number | undefined {
  if (path === "-") return 1;
  if (process.platform === "win32") return undefined;
  for (let name = resolve(path), links = 0; links < MAX_LINKS; links++) {
    const [, stream, number] = /^\/dev\/(stdout|stderr)$|^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(name) ?? [];
    if (stream ?? number) return stream === "stdout" ? 1 : stream ? 2 : Number(number);
    try {
      name = resolve(dirname(name), readlinkSync(name));
    } catch {
      break;
    }
  }
  return undefined;
}

export function writeDescriptor(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (errnoOf(error) === "EAGAIN") sleep(2);
      // The reader has seen enough, or there is nowhere left to report to.
      else if (descriptor === 2 || errnoOf(error) === "EPIPE") return;
      else throw fileError(error, "write", descriptor === 1 ? "<stdout>" : `descriptor ${descriptor}`);
    }
  }
}

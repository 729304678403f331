// Outputs that are open already, such as standard output.
import { readlinkSync, writeSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { ignoreErrors } from "../errors.js";
import { errnoOf, fileError, sleep } from "./system.js";

const MAX_LINKS = 40;

/** The descriptor that a name such as `-` or `/dev/stdout` means. Opening that name would truncate a redirected log. */
export function descriptorOf(path: string): number | undefined {
  if (path === "-") return 1;
  if (process.platform === "win32") return undefined;
  for (let name = resolve(path), links = 0; links < MAX_LINKS; links++) {
    const [, stream, number] = /^\/dev\/(stdout|stderr)$|^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(name) ?? [];
    if (stream ?? number) return stream === "stdout" ? 1 : stream ? 2 : Number(number);
    const link = ignoreErrors(() => readlinkSync(name));
    if (link === undefined) break;
    name = resolve(dirname(name), link);
  }
  return undefined;
}

/** Returns false if the program at the other end of the pipe has closed it. */
export function writeDescriptor(descriptor: number, bytes: Uint8Array): boolean {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (errnoOf(error) === "EAGAIN") sleep(2);
      // Windows reports a closed pipe as EOF. A failure of standard error cannot be reported anywhere.
      else if (descriptor === 2 || ["EPIPE", "EOF"].includes(errnoOf(error) ?? "")) return false;
      else throw fileError(error, "write", descriptor === 1 ? "<stdout>" : `descriptor ${descriptor}`);
    }
  }
  return true;
}

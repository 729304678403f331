// How to start Wine so that it does not fail at random.
import { spawnSync } from "node:child_process";

// Without its preloader, as on Debian, about one Wine process in 4,000 gets its heap where Windows has its shared user
// data, and exits 1 at once. With address randomisation off none does. Some containers forbid turning it off.
const LAUNCHER = spawnSync("setarch", ["-R", "true"]).status === 0 ? ["setarch", "-R", "wine"] : ["wine"];

/** The program and the arguments that run `words` under Wine. */
export function wineCommand(...words) {
  const [program, ...rest] = [...LAUNCHER, ...words];
  return [program, rest];
}

import { readFileSync } from "node:fs";
import { openConfig, openKeyStore } from "../../src/index.js";
import { key, otherKey, thirdKey } from "./samples.js";
import { sandbox } from "./sandbox.js";

export const KEYS = { A: key, B: otherKey, C: thirdKey };

/** A sandbox whose store has the containers A, B and C. `options` go with every library call. */
export function farm(files = {}) {
  const box = sandbox(files);
  const keyStore = openKeyStore({ directory: box.path("store") });
  for (const [name, one] of Object.entries(KEYS)) keyStore.import(name, one, { exportable: true });
  const options = { keyStore };
  return {
    ...box,
    keyStore,
    options,
    /** Calls an operation on paths in the sandbox. */
    call: (operation, paths, more = {}) => operation([paths].flat().map(box.path), { ...options, ...more }),
    open: (path, more = {}) => openConfig(box.path(path), { ...options, ...more }),
    keyFile: (name, isPrivate = true) =>
      box.write(`${name}${isPrivate ? "" : "-public"}.xml`, KEYS[name].export({ private: isPrivate })),
    /** Runs a command that has to fail and leave these files alone, and returns what it said. */
    refused(words, untouched, more = {}) {
      const contents = () => untouched.map((name) => readFileSync(box.path(name), "latin1"));
      const before = contents();
      const { code, out, err } = box.run(words, more);
      if (code === 0 || JSON.stringify(contents()) !== JSON.stringify(before))
        throw new Error(`not refused: ${out}${err}`);
      return out + err;
    },
  };
}

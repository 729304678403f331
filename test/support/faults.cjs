// Preloaded into the command line, to make one file-system call go wrong.
// FAULT="N ERRNO" fails the Nth call that changes something; FAULT="N KILL" kills the process just before it, or
// half-way through a write. With FAULT_LOG set, the calls are listed there. FAULT_CALL narrows them to one function.
// Each thread counts its own calls.
const fs = require("node:fs");

const [position, kind] = (process.env.FAULT ?? "").split(" ");
const real = { ...fs };
const log = process.env.FAULT_LOG && fs.openSync(process.env.FAULT_LOG, "a");
const CALLS = [
  "openSync",
  "writeSync",
  "fsyncSync",
  "fchmodSync",
  "ftruncateSync",
  "renameSync",
  "unlinkSync",
  "fsync",
];
let calls = 0;

for (const name of process.env.FAULT_CALL ? [process.env.FAULT_CALL] : CALLS) {
  fs[name] = (...parameters) => {
    const [target, second, offset, length, at] = parameters;
    const harmless = (name === "openSync" && second === "r") || (name === "writeSync" && target <= 2);
    if (!harmless && log)
      real.writeSync(log, `${name} ${name === "writeSync" ? JSON.stringify(String(second)) : ""}\n`);
    if (harmless || ++calls !== Number(position)) return real[name](...parameters);
    if (name === "writeSync" && length && process.env.FAULT_TEARS)
      real.writeSync(target, second, offset, length >> 1, at);
    if (kind === "KILL") process.kill(process.pid, "SIGKILL");
    const error = Object.assign(new Error(kind), { code: kind });
    if (name.endsWith("Sync")) throw error;
    setImmediate(parameters.at(-1), error);
  };
}

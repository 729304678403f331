// Says which process holds a lock, and whether that process still runs.
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { ignoreErrors } from "../errors.js";
import { once } from "../lazy.js";
import { errnoOf } from "./system.js";

/** Linux containers can share a host name and still have separate process IDs. */
const machineId = once(() => `${hostname()} ${ignoreErrors(() => readlinkSync("/proc/self/ns/pid")) ?? ""}`);

/** On Linux: the state letter, and the start time, which distinguishes a process from a later one with the same ID. */
function processStatus(pid: number): { state: string | undefined; started: string } {
  const stat = ignoreErrors(() => readFileSync(`/proc/${pid}/stat`, "latin1")) ?? "";
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return { state: fields[0], started: fields[19] ?? "" };
}

export const ownLockText = once(() => `${process.pid}\n${processStatus(process.pid).started}\n${machineId()}\n`);

/** "unknown" is for a process on another machine, and for a running process that may only have the same ID. */
export function ownerState(lockText: string): "running" | "gone" | "unknown" {
  const [number = "", started, host] = lockText.split("\n");
  if (host !== machineId() || !/^[1-9]\d{0,8}$/.test(number)) return "unknown";
  try {
    process.kill(Number(number), 0);
  } catch (error) {
    if (errnoOf(error) === "ESRCH") return "gone";
  }
  const now = processStatus(Number(number));
  if (now.started === "") return "unknown";
  return now.state === "Z" || now.started !== started ? "gone" : "running";
}

import { existsSync, linkSync, readlinkSync, statSync, utimesSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sharedLockPath } from "../../src/files/hard-links.js";
import { ownerState, ownLockText } from "../../src/files/lock-owner.js";
import { dropOwnLock, hasLeftovers, FileLocks, withLock } from "../../src/files/lock.js";
import { intercept, recordCalls, throwErrno } from "../support/intercept.js";
import { failure } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const helper = (role, name = "a") => `.${name}.configseal-${role}.config`;
const [LOCK, TAKEOVER] = [helper("lock"), helper("takeover")];
/** No process has such a high number. */
const DEAD = ownLockText().replace(/^\d+/, "999999996");
const REMOTE = "999999996\n1\nanother-machine\n";
const isLinux = process.platform === "linux";

/** The clock stands still until a test moves it. */
function site(files = {}) {
  const box = sandbox({ a: "", b: "", ...files });
  vi.setSystemTime(Date.now());
  onTestFinished(() => void vi.useRealTimers());
  const file = (name) => ({ realPath: box.path(name), name });
  return {
    ...box,
    file,
    locksOf(...names) {
      const locks = new FileLocks(names.map(file));
      onTestFinished(() => locks.release());
      return locks;
    },
    setAge: (name, seconds) => utimesSync(box.path(name), new Date(), new Date(Date.now() - 1000 * seconds)),
  };
}
const wait = (seconds) => vi.setSystemTime(Date.now() + 1000 * seconds);

test("a writer holds all its locks or none, and takes them in a fixed order", () => {
  const box = site();
  const [first, second] = [box.locksOf("b"), box.locksOf("b", "a", "a")];
  expect([first.tryTake(), second.tryTake()]).toEqual([true, false]);
  expect(box.names()).toEqual([helper("lock", "b"), "a", "b"]);
  const { calls, open } = recordCalls(box.dir, "writeSync");
  expect([second.tryTake(), calls]).toEqual([false, []]);
  first.release();
  const created = [];
  intercept("openSync", (real, path, ...rest) => (created.push(path), real(path, ...rest)));
  expect([second.tryTake(), open.size]).toEqual([true, 0]);
  expect(created).toEqual([LOCK, helper("lock", "b")].map(box.path));
  second.release();
  expect(box.names()).toEqual(["a", "b"]);
});

test.runIf(isPosix)("two names of one file share a lock", () => {
  const box = site();
  linkSync(box.path("a"), box.path("twin"));
  const [first, second] = [box.locksOf("a"), box.locksOf("twin")];
  expect([first.tryTake(), second.tryTake()]).toEqual([true, false]);
  dropOwnLock(box.path("a"));
  expect(second.tryTake()).toBe(true);
});

test.each([
  ["a process that has ended", DEAD, 0, true],
  ["another machine, 59 seconds old", REMOTE, 59, false],
  ["another machine, 61 seconds old", REMOTE, 61, true],
  ["a writer that has not signed it yet", "", 1, false],
  ["a writer that never signed it", "", 3, true],
  ["a running process, however old", ownLockText(), isLinux ? 3600 : 59, false],
])("the lock of %s", (_, lockText, age, isAbandoned) => {
  const box = site({ [LOCK]: lockText, [helper("new")]: "half" });
  box.setAge(LOCK, age);
  expect([hasLeftovers(box.file("a")), box.locksOf("a").tryTake()]).toEqual([isAbandoned, isAbandoned]);
  expect(box.read(LOCK)).toBe(isAbandoned ? ownLockText() : lockText);
  expect(box.names()).toEqual([LOCK, ...(isAbandoned ? [] : [helper("new")]), "a", "b"]);
});

test("a lock that cannot be read is respected for a minute", () => {
  const box = site({ [LOCK]: DEAD });
  intercept("readFileSync", (real, path, ...rest) =>
    path === box.path(LOCK) ? throwErrno("EACCES") : real(path, ...rest),
  );
  const isLeftOver = (age) => (box.setAge(LOCK, age), hasLeftovers(box.file("a")));
  expect([59, 61].map(isLeftOver)).toEqual([false, true]);
});

describe("only one writer takes over an abandoned lock", () => {
  test.each([
    ["waits for one that is taking it", REMOTE, false],
    ["clears away one that died while taking it", DEAD, true],
  ])("another %s", (_, taker, isTaken) => {
    const box = site({ [LOCK]: DEAD, [TAKEOVER]: taker });
    const locks = box.locksOf("a");
    expect([locks.tryTake(), locks.tryTake()]).toEqual([false, isTaken]);
  });

  test("another does not replace the lock of the one that was faster", () => {
    const box = site({ [LOCK]: DEAD });
    intercept("openSync", (real, path, ...rest) => {
      if (path === box.path(TAKEOVER)) box.write(LOCK, REMOTE);
      return real(path, ...rest);
    });
    expect([box.locksOf("a").tryTake(), box.read(LOCK), box.names()]).toEqual([false, REMOTE, [LOCK, "a", "b"]]);
  });

  test("a lock that was replaced while its owner was looked up is not abandoned", () => {
    const box = site({ [LOCK]: DEAD });
    let changes = 0;
    intercept("lstatSync", (real, ...args) => Object.assign(real(...args), { ctimeMs: changes++ }));
    expect(hasLeftovers(box.file("a"))).toBe(false);
  });
});

test("a writer gives up after 90 seconds, and names the lock", () => {
  const box = site({ [LOCK]: REMOTE });
  const locks = box.locksOf("a");
  const tryAfter = (seconds) => (wait(seconds), box.setAge(LOCK, 0), locks.tryTake());
  expect(tryAfter(89)).toBe(false);
  expect(failure(() => tryAfter(2))).toMatchObject({
    code: "FILE_LOCKED",
    file: "a",
    hint: expect.stringContaining(box.path(LOCK)),
  });
});

test("a long run renews its locks, but never touches one that was taken over", () => {
  const box = site();
  const locks = box.locksOf("a", "b");
  locks.tryTake();
  box.write(helper("lock", "b"), REMOTE);
  wait(20);
  locks.renew();
  const ageOf = (name) => Date.now() - statSync(box.path(helper("lock", name))).mtimeMs;
  expect([ageOf("a") < 1000, ageOf("b") < 1000]).toEqual([true, false]);
  box.write(LOCK, REMOTE);
  wait(61);
  locks.release();
  dropOwnLock(box.path("a"));
  expect(box.names()).toEqual([LOCK, helper("lock", "b"), "a", "b"]);
});

test("a journal is left over only if nobody holds the lock, and taking the lock finishes it", () => {
  const box = site({ a: "Xb", [helper("journal")]: "configseal journal 1 2 2\nabXY" });
  expect(["a", "b"].map(box.file).map(hasLeftovers)).toEqual([true, false]);
  expect(withLock(box.path("a"), () => [box.read("a"), existsSync(box.path(LOCK))])).toEqual(["XY", true]);
  expect(box.names()).toEqual(["a", "b"]);
  box.write(helper("journal"), "");
  box.write(LOCK, REMOTE);
  expect(hasLeftovers(box.file("a"))).toBe(false);
});

test.each(["openSync", "writeSync", "lstatSync"])("no work is done if %s fails while the lock is taken", (call) => {
  const box = site();
  intercept(call, () => throwErrno("ENOSPC"));
  expect(failure(() => withLock(box.path("a"), expect.fail)).reason).toBe("cannot write: the disk is full");
  expect(box.names()).toEqual(["a", "b"]);
});

test.runIf(isLinux)("a process is known by its number, its start time and its machine", () => {
  const [pid, started, machine] = ownLockText().split("\n");
  const stateOf = (...fields) => ownerState(fields.join("\n"));
  expect(stateOf(pid, started, machine)).toBe("running");
  expect(stateOf(pid, `${started}1`, machine)).toBe("gone");
  for (const number of ["", "0", "-1", `${pid}x`]) expect(stateOf(number, started, machine)).toBe("unknown");
  intercept("kill", () => throwErrno("EPERM"), process);
  expect(stateOf(pid, started, machine)).toBe("running");
  expect(ownerState(DEAD)).toBe("unknown");
  const zombie = `${pid} (a) b) Z ${"0 ".repeat(18)}${started}`;
  intercept("readFileSync", (real, path, ...rest) => (path === `/proc/${pid}/stat` ? zombie : real(path, ...rest)));
  expect(stateOf(pid, started, machine)).toBe("gone");
});

test.runIf(isLinux)("a process of another container on this machine is not taken for ended", () => {
  expect(ownerState(DEAD.replace(readlinkSync("/proc/self/ns/pid"), "pid:[1]"))).toBe("unknown");
});

test.runIf(isPosix)("accounts with different temporary folders share the lock of a hard-linked file", () => {
  const box = site();
  linkSync(box.path("a"), box.path("twin"));
  const usual = sharedLockPath(box.path("a"));
  vi.stubEnv("TMPDIR", box.dir);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(sharedLockPath(box.path("twin"))).toBe(usual);
  expect(usual).toMatch(/^\/tmp\/file-\d+-\d+$/);
});

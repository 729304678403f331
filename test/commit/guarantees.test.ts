// What a commit promises for any plan, whoever made it.
import { rmSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { changeSince, commit, commitOne, releaseLocksOf } from "../../src/commit/commit.js";
import { ownLockText } from "../../src/files/lock-owner.js";
import { openKeyStore } from "../../src/index.js";
import { intercept, recordCalls, throwErrno } from "../support/intercept.js";
import { key, otherKey } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const lockOf = (name) => `.${name}.configseal-lock.config`;
const FARM = { name: "Farm", options: {}, key: key.export({ private: true }) };

function site() {
  const box = sandbox({ a: "A", b: "B", c: "C" });
  const store = openKeyStore({ directory: sandbox().dir });
  const file = (name) => ({ name, path: box.path(name), realPath: box.path(name) });
  return {
    ...box,
    store,
    options: { keyStore: () => store },
    /** `reads` is like "ab", and each write is like "a=1". */
    plan: (reads, writes = [], newContainers = []) => ({
      plan: {
        reads: [...reads].map((name) => ({ ...file(name), bytes: box.bytes(name), isPlanned: false })),
        writes: writes.map((text) => ({ ...file(text[0]), bytes: Buffer.from(text.slice(2)) })),
        newContainers,
        grants: [],
        warnings: [],
      },
    }),
    /** The content of all files, so a helper file that is left shows too. */
    contents: () => box.names().map(box.read).join(" "),
  };
}
const summaryOf = ({ written, error }) => [written.map(({ name }) => name).join(""), error?.code ?? error];
const failFor = (call, path, code) =>
  intercept(call, (real, ...args) => (args.includes(path) ? throwErrno(code) : real(...args)));
const afterRename = (work) => intercept("renameSync", (real, ...args) => (real(...args), work()));

test.each([false, true])(
  "files are written in order, under their locks (in the background: %s)",
  async (inBackground) => {
    const box = site();
    const states = [];
    afterRename(() => states.push(box.contents().replaceAll(ownLockText(), "lock")));
    const outcome = await commitOne(box.plan("abc", ["b=1", "a=2", "b=3"]), { ...box.options, inBackground });
    expect(states).toEqual(["lock lock A 1 C", "lock lock 2 1 C", "lock lock 2 3 C"]);
    expect([...summaryOf(outcome), box.contents()]).toEqual(["bab", undefined, "2 3 C"]);
  },
);

test("the configuration is locked for a write to a file that it links to, and a new file is private", async () => {
  const box = site();
  let names;
  await commitOne(box.plan("ab", ["d=1"]), { ...box.options, beforeWriting: () => (names = box.names()) });
  expect(names).toEqual([lockOf("a"), lockOf("d"), "a", "b", "c"]);
  if (isPosix) expect(box.mode("d")).toBe(0o600);
});

test("a plan with nothing to write touches nothing, but what a killed run left", async () => {
  const box = site();
  const { calls } = recordCalls(box.dir, "writeSync");
  const options = { keyStore: expect.fail, beforeWriting: expect.fail };
  expect([summaryOf(await commitOne(box.plan("ab"), options)), calls]).toEqual([["", undefined], []]);
  const planned = box.plan("ab");
  planned.plan.reads[1].bytes = Buffer.from("XY");
  box.write("b", "Xb");
  box.write(".b.configseal-journal.config", "configseal journal 1 2 2\nabXY");
  expect([summaryOf(await commitOne(planned, options)), box.contents()]).toEqual([["", undefined], "A XY C"]);
});

test.each([
  ["changed", (box) => box.write("b", "edited"), "A edited C"],
  ["deleted", (box) => rmSync(box.path("b")), "A C"],
])("nothing is written or created if a file that was read is %s", async (_, change, contents) => {
  const box = site();
  const planned = box.plan("ab", ["a=1"], [FARM]);
  change(box);
  const { error } = await commitOne(planned, box.options);
  expect([error.code, error.file, box.contents(), box.store.list()]).toEqual(["FILE_CHANGED", "b", contents, []]);
});

test.each([false, true])("an edit between two writes is kept (in the background: %s)", async (inBackground) => {
  const box = site();
  afterRename(() => box.write("b", "edited"));
  const outcome = await commitOne(box.plan("ab", ["a=1", "b=2"]), { ...box.options, inBackground });
  expect([...summaryOf(outcome), box.contents()]).toEqual(["a", "FILE_CHANGED", "1 edited C"]);
});

test("a plan is made again from the edited file, and the earlier writes are still reported", async () => {
  const box = site();
  afterRename(vi.fn().mockImplementationOnce(() => box.write("b", "edited")));
  const planAgain = () => [box.plan("abc", [`b=${box.read("b")}!`, "c=3"])];
  const locked = [];
  const beforeWriting = () => locked.push(box.names().length - 3);
  const outcome = await commitOne(box.plan("ab", ["a=1", "b=2"]), { ...box.options, planAgain, beforeWriting });
  expect([...summaryOf(outcome), box.contents(), locked]).toEqual(["abc", undefined, "1 edited! 3", [2, 3]]);
});

test("a file that never stops changing is given up, with one lock for all attempts", async () => {
  const box = site();
  const stale = box.plan("a", ["a=1"]);
  box.write("a", "edited");
  const { calls } = recordCalls(box.dir, "unlinkSync");
  const planAgain = vi.fn(() => [stale]);
  expect(summaryOf(await commitOne(stale, { ...box.options, planAgain }))).toEqual(["", "FILE_CHANGED"]);
  expect([planAgain.mock.calls.length, calls]).toEqual([49, ["unlink lock"]]);
});

test("a later plan can build on the bytes of an earlier one, but only if they were written", async () => {
  for (const [firstWrite, expected] of [
    ["a=1", "1 2 C"],
    ["a=other", "other B C"],
  ]) {
    const box = site();
    const later = box.plan("ba", ["b=2"]);
    Object.assign(later.plan.reads[1], { bytes: Buffer.from("1"), isPlanned: true });
    await commit([box.plan("a", [firstWrite]), later], { ...box.options, planAgain: expect.fail });
    expect(box.contents()).toBe(expected);
  }
});

test("warnings come first, then the container, and then the file that needs it", async () => {
  const box = site();
  const seen = [];
  const look = () => seen.push([box.store.list().length, box.read("a")]);
  afterRename(() => box.read("a") === "1" && look());
  await commitOne(box.plan("a", ["a=1"], [FARM]), { ...box.options, beforeWriting: look });
  expect(seen.flat()).toEqual([0, "A", 1, "1"]);
  expect(box.store.get("Farm").key.export({ private: true })).toBe(FARM.key);
});

test("a container that another run created first is kept, and nothing is written for the lost key", async () => {
  const box = site();
  box.store.import("Farm", otherKey);
  const planned = box.plan("a", ["a=1"], [FARM]);
  expect([...summaryOf(await commitOne(planned, box.options)), box.contents()]).toEqual(["", "KEY_EXISTS", "A B C"]);
  await commitOne(planned, { ...box.options, planAgain: () => [box.plan("a", ["a=2"])] });
  expect([box.contents(), box.store.get("Farm").key.fingerprint]).toEqual(["2 B C", otherKey.fingerprint]);
});

test.each([
  ["is read-only", "accessSync", "b"],
  ["cannot be locked", "openSync", lockOf("b")],
])("a plan is not begun if its last file %s, and other plans go on", async (_, call, name) => {
  const box = site();
  failFor(call, box.path(name), "EACCES");
  const plans = [box.plan("ab", ["a=1", "b=2"], [FARM]), box.plan("c", ["c=3"])];
  const [beforeWriting, onOutcome] = [vi.fn(), vi.fn()];
  const outcomes = await commit(plans, { ...box.options, beforeWriting, onOutcome });
  expect(outcomes.flatMap(summaryOf)).toEqual(["", "FILE_ACCESS_DENIED", "c", undefined]);
  expect([box.contents(), box.store.list(), onOutcome.mock.calls.flat()]).toEqual(["A B 3", [], outcomes]);
  expect(beforeWriting).toHaveBeenCalledExactlyOnceWith([plans[1]]);
});

test.each([
  ["EACCES", ["b", undefined]],
  ["EIO", ["", "FILE_IO"]],
])("a linked file is written without the configuration's lock only if that is denied (%s)", async (code, expected) => {
  const box = site();
  failFor("openSync", box.path(lockOf("a")), code);
  expect(summaryOf(await commitOne(box.plan("ab", ["b=1"]), box.options))).toEqual(expected);
});

test("a failed write stops its plan, and says what was written", async () => {
  const box = site();
  failFor("renameSync", box.path("b"), "ENOSPC");
  const outcome = await commitOne(box.plan("abc", ["a=1", "b=2", "c=3"]), box.options);
  expect([...summaryOf(outcome), outcome.error.file, box.contents()]).toEqual(["a", "FILE_IO", "b", "1 B C"]);
});

test("a signal stops between two plans, and not inside one", async () => {
  const box = site();
  const controller = new AbortController();
  afterRename(() => setImmediate(() => controller.abort()));
  const options = { ...box.options, signal: controller.signal };
  const outcomes = await commit([box.plan("ab", ["a=1", "b=2"]), box.plan("c", ["c=3"])], options);
  expect([outcomes.length, box.contents()]).toEqual([1, "1 2 C"]);
  expect(summaryOf(await commitOne(box.plan("c", ["c=3"]), options))).toEqual(["", undefined]);
});

test("a commit waits for a lock, until the locks of a dead thread are released", async () => {
  const box = site();
  box.write(lockOf("a"), ownLockText());
  const planned = box.plan("a", ["a=1"]);
  const outcome = commitOne(planned, box.options);
  await new Promise(setImmediate);
  expect(box.read("a")).toBe("A");
  releaseLocksOf(planned.plan);
  expect([...summaryOf(await outcome), box.contents()]).toEqual(["a", undefined, "1 B C"]);
});

test("access is granted after the container is created, and no file is written if that fails", async () => {
  const box = site();
  const granting = (writes) => {
    const { plan } = box.plan("a", writes, [FARM]);
    return { plan: { ...plan, grants: [{ container: "Farm", options: {}, account: "Pool", site: "S", pool: "P" }] } };
  };
  const seen = [];
  box.store.grant = (container, account) => seen.push([box.store.get(container).name, account, box.read("a")]);
  await commitOne(granting(["a=1"]), box.options);
  expect([seen, box.contents()]).toEqual([[["Farm", "Pool", "A"]], "1 B C"]);
  box.store.grant = () => box.store.get("Absent");
  const outcome = await commitOne(granting(["a=2"]), box.options);
  expect([...summaryOf(outcome), box.contents()]).toEqual(["", "KEY_NOT_FOUND", "1 B C"]);
});

test("a linked file that a killed run tore counts as unchanged, and is repaired when another file is written", async () => {
  const box = site();
  box.write("b", "XY");
  const planned = box.plan("ab", ["a=1"]);
  box.write("b", "Xb");
  expect(changeSince(planned.plan.reads).code).toBe("FILE_CHANGED");
  box.write(".b.configseal-journal.config", "configseal journal 1 2 2\nabXY");
  expect(changeSince(planned.plan.reads)).toBeUndefined();
  expect([...summaryOf(await commitOne(planned, box.options)), box.contents()]).toEqual(["a", undefined, "1 XY C"]);
});

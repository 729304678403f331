import { linkSync, symlinkSync } from "node:fs";
import { relative } from "node:path";
import { describe, expect, test } from "vitest";
import { descriptorOf, writeDescriptor } from "../../src/files/open-outputs.js";
import * as paths from "../../src/files/paths.js";
import { readFile, readNamed } from "../../src/files/read.js";
import { walk, walkSkipped } from "../../src/files/walk.js";
import { intercept, recordCalls, throwErrno } from "../support/intercept.js";
import { failure } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

test("a file that this account cannot look at is not taken for missing", () => {
  const box = sandbox({ a: "" });
  const look = (name) => [paths.mayExist(box.path(name)), paths.mayBeFile(box.path(name))].join();
  expect(["a", "."].map(look)).toEqual(["true,true", "true,false"]);
  for (const name of ["b", "a/b", "x".repeat(300), "\0"]) expect(look(name)).toBe("false,false");
  intercept("statSync", () => throwErrno("EACCES"));
  expect(look("b")).toBe("true,true");
});

test("names and paths are compared as on Windows", () => {
  const same = ["STRAßE", "STRASSE"].map((name) => paths.sameName("straße", name));
  expect(same).toEqual([true, false]);
  expect(paths.splitPath("/a\\.\\b//")).toEqual(["a", "b"]);
  const prefixes = [["A"], ["a", "B"], ["a", "c"], ["a", "b", ""]];
  expect(prefixes.map((prefix) => paths.startsWithParts(["a", "b"], prefix))).toEqual([true, true, false, false]);
  const inside = ["/a/b", "/a/b/..c", "/a", "/a/bc"].map((path) => paths.isInside("/a/b", path));
  expect(inside).toEqual([true, true, false, false]);
  const box = sandbox({ "Sub/Web.config": "found" });
  expect(box.read(paths.findIgnoringCase(box.dir, ["SUB", "web.CONFIG"]))).toBe("found");
  expect(paths.findIgnoringCase(box.dir, ["sub", "web.config", "more"])).toBeUndefined();
});

describe.runIf(isPosix)("links", () => {
  test("lead to one file, even to one that does not exist yet", () => {
    const box = sandbox({ "real/a": "", "real/b": "" });
    linkSync(box.path("real/a"), box.path("hard"));
    symlinkSync("real", box.path("folder"));
    symlinkSync("folder/new", box.path("dangling"));
    const isA = (name) => paths.isSameFile(box.path("real/a"), box.path(name));
    expect(["hard", "folder/a", "real/b", "absent"].map(isA)).toEqual([true, true, false, false]);
    expect(["folder/a", "dangling"].map(box.path).map(paths.realTarget)).toEqual(["real/a", "real/new"].map(box.path));
  });

  test("to an output that is open already are recognized, so that a log is not cut", () => {
    const box = sandbox();
    symlinkSync("/dev/stderr", box.path("log"));
    symlinkSync("loop", box.path("loop"));
    const names = ["-", "/dev/stdout", box.path("log"), "/dev/fd/12", "/proc/self/fd/3"];
    expect(names.map(descriptorOf)).toEqual([1, 1, 2, 12, 3]);
    for (const path of [box.path("loop"), box.path("dev/stdout"), box.path("dev/fd/1"), "/dev/stdout2", "/dev/fd/1x"])
      expect(descriptorOf(path)).toBeUndefined();
  });

  test("to folders are reported by a search, and not followed", () => {
    const names = ["b/x", "a/x", "x", "y", "OBJ/obj/x", "node_modules/x", "object/x", ".git/x"];
    const box = sandbox(Object.fromEntries(names.map((name) => [name, ""])));
    symlinkSync("..", box.path("a/up"));
    symlinkSync("..", box.path("a/obj"));
    symlinkSync("absent", box.path("a/other"));
    symlinkSync("../y", box.path("b/x-link"));
    symlinkSync("absent", box.path("b/x-broken"));
    const wanted = (name) => name.startsWith("x");
    const shown = ({ files, links, skipped, errors }) =>
      [files, links, skipped, errors.map(({ file }) => file)].map((list) =>
        list.map((path) => relative(box.dir, path)).join(),
      );
    const found = walk(box.dir, wanted);
    expect(shown(found)).toEqual(["x,a/x,b/x,b/x-link,object/x", "a/up", "OBJ,node_modules", "b/x-broken"]);
    expect(shown(walkSkipped(found.skipped, wanted))).toEqual(["OBJ/obj/x,node_modules/x", "", "", ""]);
    expect(shown(walk(box.dir, wanted, "none"))).toEqual(["x", "", "", ""]);
    expect(shown(walk(box.path("absent"), wanted))).toEqual(["", "", "", "absent"]);
  });
});

test("on a share without file IDs, files are compared by their paths", () => {
  const box = sandbox({ a: "", b: "" });
  intercept("statSync", (real, ...args) => Object.assign(real(...args), { ino: 0n }));
  expect(["a", "b"].map((name) => paths.isSameFile(box.path("a"), box.path(name)))).toEqual([true, false]);
});

const LIMIT = { megabytes: 1, what: "a test" };

test.each([0, 3, 70_000, 70_001])("a file is read whole and closed, if its size is reported as %i", (size) => {
  const content = "0123456789".repeat(7000);
  const box = sandbox({ a: content });
  const { open } = recordCalls(box.dir);
  intercept("fstatSync", (real, file) => Object.assign(real(file), { size }));
  let reads = 0;
  intercept("readSync", (real, ...args) => (++reads === 1 ? throwErrno("EAGAIN") : real(...args)));
  expect([readFile(box.path("a"), LIMIT).toString() === content, open.size]).toEqual([true, 0]);
});

test("a failed read is not taken for the end of the file", () => {
  const box = sandbox({ a: "text" });
  intercept("readSync", () => throwErrno("EIO"));
  expect(failure(() => readFile(box.path("a"), LIMIT)).reason).toBe("cannot read: system error EIO");
});

test.runIf(isPosix)("a device is read only if the user named it, and only up to the limit", () => {
  expect(failure(() => readFile("/dev/null", LIMIT)).reason).toMatch(/not a regular file/);
  expect(readNamed("/dev/null", LIMIT)).toHaveLength(0);
  const box = sandbox({ a: Buffer.alloc(2 ** 20 + 1) });
  intercept("fstatSync", () => ({ isFile: () => false }));
  expect(failure(() => readNamed(box.path("a"), LIMIT)).code).toBe("LIMIT_EXCEEDED");
});

test("an open output gets every byte, and only a closed pipe or standard error may fail silently", () => {
  const results = ["EAGAIN", 2, 1, "EPIPE", "ENOSPC", "ENOSPC"];
  const positions = [];
  intercept("writeSync", (_, __, ___, from) => {
    positions.push(from);
    const result = results.shift() ?? "EBADF";
    return typeof result === "number" ? result : throwErrno(result);
  });
  const bytes = Buffer.from("abc");
  for (const descriptor of [1, 1, 2]) writeDescriptor(descriptor, bytes);
  expect(failure(() => writeDescriptor(1, bytes)).message).toBe("<stdout>: cannot write: the disk is full");
  expect(positions).toEqual([0, 0, 2, 0, 0, 0]);
});

import { symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { contentInJournal, finishInterruptedWrite, writeInPlace } from "../../src/files/in-place.js";
import { intercept, recordCalls, throwErrno } from "../support/intercept.js";
import { failure } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const JOURNAL = ".a.configseal-journal.config";
const journalOf = (old, content) => `configseal journal 1 ${old.length} ${content.length}\n${old}${content}`;

describe.runIf(isPosix)("a write in place", () => {
  test("syncs a private journal first, and removes it last", () => {
    const box = sandbox({ a: "<old />" });
    const seen = [];
    intercept("ftruncateSync", (real, ...args) => (seen.push(box.read(JOURNAL), box.mode(JOURNAL)), real(...args)));
    const { calls, open } = recordCalls(box.dir, "writeSync", "fsyncSync", "ftruncateSync", "unlinkSync");
    writeInPlace(box.path("a"), Buffer.from("<n />"));
    expect(calls.join(", ")).toBe(
      "write journal, fsync journal, fsync ., write a, ftruncate a, fsync a, unlink journal",
    );
    expect([...seen, open.size, box.read("a")]).toEqual([journalOf("<old />", "<n />"), 0o600, 0, "<n />"]);
  });

  const littleEndian = (text) => Buffer.from(text, "utf16le");
  test.each([
    ["UTF-8", (text) => Buffer.from(text)],
    ["UTF-16LE", littleEndian],
    ["UTF-16LE with a byte order mark", (text) => littleEndian(`\ufeff${text}`)],
    ["UTF-16BE", (text) => littleEndian(text).swap16()],
    ["UTF-16BE with a byte order mark", (text) => littleEndian(`\ufeff${text}`).swap16()],
  ])("leaves well-formed %s after each call", (_, encode) => {
    const box = sandbox({ a: encode("<a/>") });
    const states = [];
    intercept("writeSync", (real, ...args) => {
      const count = real(...args);
      states.push(box.bytes("a"));
      return count;
    });
    for (const text of ["<long/>", "<b/>"]) writeInPlace(box.path("a"), encode(text));
    expect([...states, box.bytes("a")]).toEqual(
      ["<a/>", "<a/>   ", "<long/>", "<long/>", "<b/>   ", "<b/>"].map(encode),
    );
  });

  test("puts the old content back after a failure, or else keeps its journal", () => {
    const box = sandbox({ a: "<old />" });
    let failures = 1;
    intercept("ftruncateSync", (real, ...args) => (failures-- > 0 ? throwErrno("EIO") : real(...args)));
    const write = () => writeInPlace(box.path("a"), Buffer.from("<n />"));
    expect(write).toThrow("EIO");
    expect([box.read("a"), box.names()]).toEqual(["<old />", ["a"]]);
    failures = 2;
    expect(write).toThrow("EIO");
    expect(box.names()).toEqual([JOURNAL, "a"]);
  });
});

const [GROWING, SHRINKING] = [journalOf("abc", "VWXYZ"), journalOf("abcde", "XYZ")];

test.each([
  ["not begun", GROWING, "abc", "abc"],
  ["only grown", GROWING, "abc ", "VWXYZ"],
  ["torn", GROWING, "VWc  ", "VWXYZ"],
  ["torn while it shrinks", SHRINKING, "Xbcde", "XYZ"],
  ["not yet cut", SHRINKING, "XYZ  ", "XYZ"],
  ["torn at the same length", journalOf("0123456789", "abcdefghij"), "abcde56789", "abcdefghij"],
  ["edited later", GROWING, "VW!  ", "VW!  "],
  ["made longer later", GROWING, "VWXYZ ", "VWXYZ "],
  ["made shorter later", GROWING, "VW", "VW"],
  ["beside a journal that is cut short", GROWING.slice(0, -1), "VWc ", "VWc "],
  ["beside something that is not a journal", `x${GROWING}`, "VWc  ", "VWc  "],
])("the next run finds a file that is %s", (_, journal, found, expected) => {
  const box = sandbox({ a: found, [JOURNAL]: journal });
  expect(contentInJournal(box.path("a"))?.toString() ?? found).toBe(expected);
  expect(box.read("a")).toBe(found);
  finishInterruptedWrite(box.path("a"));
  expect([box.read("a"), box.names()]).toEqual([expected, ["a"]]);
});

describe.runIf(isPosix)("a journal", () => {
  function ownedBy(uid, content = "VWc  ") {
    const box = sandbox({ a: content, [JOURNAL]: GROWING });
    intercept("lstatSync", (real, ...args) => Object.assign(real(...args), { uid }));
    intercept("statSync", (real, ...args) => Object.assign(real(...args), { uid: 2001 }));
    intercept("getuid", () => 2002, process);
    return box;
  }

  test.each([0, 2001, 2002])("of root, the file's owner or this account is trusted (%i)", (uid) => {
    expect(contentInJournal(ownedBy(uid).path("a")).toString()).toBe("VWXYZ");
  });

  test("of any other account cannot change the file", () => {
    const box = ownedBy(2003);
    expect(failure(() => finishInterruptedWrite(box.path("a"))).code).toBe("FILE_LOCKED");
    expect([box.read("a"), box.read(JOURNAL)]).toEqual(["VWc  ", GROWING]);
  });

  test("of any other account is no obstacle if it does not fit the file", () => {
    expect(contentInJournal(ownedBy(2003, "other").path("a"))).toBeUndefined();
  });

  test("that is a symbolic link is not followed", () => {
    const box = sandbox({ a: "VWc  ", elsewhere: GROWING });
    symlinkSync("elsewhere", box.path(JOURNAL));
    expect(contentInJournal(box.path("a"))).toBeUndefined();
  });

  test("that has just gone is no error, but one that cannot be read is", () => {
    const box = sandbox({ a: "VWc  ", [JOURNAL]: GROWING });
    const codes = ["ENOENT", "ENAMETOOLONG", "EACCES"];
    intercept("lstatSync", () => throwErrno(codes.shift()));
    const read = () => contentInJournal(box.path("a"));
    expect([read(), read()]).toEqual([undefined, undefined]);
    expect(read).toThrow("EACCES");
  });
});

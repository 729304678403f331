// The steps of one write. safe-writes.test.ts kills the real program at each of them.
import { chmodSync, chownSync, linkSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkWritable, replaceFile, replaceFileInBackground, writeKeyFile } from "../../src/files/write.js";
import { xattr } from "../../src/lazy.js";
import { intercept, recordCalls, throwErrno } from "../support/intercept.js";
import { failure } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const NEW = Buffer.from("<new />");

describe.runIf(isPosix).each([
  ["a write", async (...args) => replaceFile(...args), "fsyncSync"],
  ["a write in the background", replaceFileInBackground, "fsync"],
])("%s", (_, replace, sync) => {
  function site() {
    const box = sandbox({ a: "<old />" });
    const write = (options = {}, name = "a") => replace(box.path(name), NEW, { mode: 0o644, ...options });
    return { box, write, state: () => [box.read("a"), ...box.names()] };
  }

  test("syncs the content before the rename and the folder after it, and closes both", async () => {
    const { box, write, state } = site();
    const { calls, open } = recordCalls(box.dir, "writeSync", "fchmodSync", sync, "renameSync", "unlinkSync");
    await write({ confirm: () => calls.push("confirm") });
    expect(calls).toEqual(["write new", "fchmod new", "fsync new", "confirm", "rename new", "fsync ."]);
    expect([open.size, ...state()]).toEqual([0, "<new />", "a"]);
  });

  test("shows the content to no other account before the old permissions are copied", async () => {
    const { box, write } = site();
    chmodSync(box.path("a"), 0o4750);
    const modes = [];
    intercept("writeSync", (real, ...args) => (modes.push(box.mode(".a.configseal-new.config")), real(...args)));
    await write();
    expect([...modes, statSync(box.path("a")).mode & 0o7777]).toEqual([0o600, 0o4750]);
  });

  test("gives a new file the mode that is asked for, and a secret 0600 even over an open file", async () => {
    const { box, write } = site();
    chmodSync(box.path("a"), 0o666);
    linkSync(box.path("a"), box.path("twin"));
    await write({ mode: 0o700 }, "b");
    await write({ secret: true });
    expect([box.mode("b"), box.mode("a"), box.read("twin")]).toEqual([0o700, 0o600, "<old />"]);
  });

  test("does not write through a link that was put in the place of its temporary file", async () => {
    const { box, write } = site();
    symlinkSync(box.write("other", "kept"), box.path(".a.configseal-new.config"));
    await expect(write()).rejects.toMatchObject({ code: "EEXIST" });
    expect([box.read("a"), box.read("other")]).toEqual(["<old />", "kept"]);
  });

  test("goes on after a short write", async () => {
    const { write, state } = site();
    intercept("writeSync", (real, file, bytes, from, length, at) => real(file, bytes, from, Math.min(2, length), at));
    await write();
    expect(state()).toEqual(["<new />", "a"]);
  });

  test.each(["writeSync", sync, "renameSync"])("leaves only the old file if %s fails", async (call) => {
    const { box, write, state } = site();
    const { open } = recordCalls(box.dir);
    intercept(call, (_, __, done) => (call === "fsync" ? done({ code: "EIO" }) : throwErrno("EIO")));
    await expect(write()).rejects.toMatchObject({ code: "EIO" });
    expect([open.size, ...state()]).toEqual([0, "<old />", "a"]);
  });

  test("succeeds on a file system that cannot sync a folder", async () => {
    const { box, write, state } = site();
    intercept("openSync", (real, path, ...rest) => (path === box.dir ? throwErrno("EINVAL") : real(path, ...rest)));
    await write();
    expect(state()).toEqual(["<new />", "a"]);
  });

  test.each([
    ["renameSync", "EBUSY"],
    ["renameSync", "EXDEV"],
    ["fchmodSync", "EPERM"],
  ])("overwrites the file itself if %s gives %s", async (call, code) => {
    const { box, write, state } = site();
    const { ino } = statSync(box.path("a"));
    intercept(call, () => throwErrno(code));
    await write();
    expect([statSync(box.path("a")).ino, ...state()]).toEqual([ino, "<new />", "a"]);
  });

  test("asks again before it overwrites a file that it could not rename over", async () => {
    const { write, state } = site();
    let isChanged = false;
    intercept("renameSync", () => ((isChanged = true), throwErrno("EBUSY")));
    await expect(write({ confirm: () => isChanged && throwErrno("CHANGED") })).rejects.toThrow("CHANGED");
    expect(state()).toEqual(["<old />", "a"]);
    await expect(write({}, "absent")).rejects.toThrow("EBUSY");
  });

  test.runIf(process.getuid?.() === 0).each([
    [1234, 0],
    [0, 1234],
  ])("keeps the owner %i and the group %i", async (uid, gid) => {
    const { box, write } = site();
    chownSync(box.path("a"), uid, gid);
    await write();
    expect(statSync(box.path("a"))).toMatchObject({ uid, gid });
  });

  test.runIf(process.platform === "linux" && xattr())("copies the ACL, and drops an inherited one", async () => {
    const { box, write } = site();
    const old = { "system.posix_acl_access": "acl", "user.note": "note", "security.ima": "hash of the old content" };
    const fresh = { "system.inherited": "from the folder", "security.selinux": "label" };
    const of = (path) => (path === box.path("a") ? old : fresh);
    intercept("listAttributesSync", (_, path) => Object.keys(of(path)), xattr());
    intercept("getAttributeSync", (_, path, name) => of(path)[name], xattr());
    intercept("setAttributeSync", (_, path, name, value) => (of(path)[name] = value), xattr());
    intercept("removeAttributeSync", (_, path, name) => delete of(path)[name], xattr());
    await write();
    expect(fresh).toEqual({ "system.posix_acl_access": "acl", "user.note": "note", "security.selinux": "label" });

    old["user.unreadable"] = null;
    const { calls } = recordCalls(box.dir, "renameSync", "ftruncateSync");
    await write();
    expect(calls).toEqual(["ftruncate a"]);
  });
});

test("a key file that is read-only is not renamed over", () => {
  const box = sandbox({ a: "old" });
  expect(checkWritable(box.path("absent"))).toBeUndefined();
  intercept("accessSync", () => throwErrno("EACCES"));
  expect(failure(() => writeKeyFile(box.path("a"), NEW, { mode: 0o600 })).code).toBe("FILE_ACCESS_DENIED");
  expect(box.read("a")).toBe("old");
});

// What a grant asks of setfacl, against stand-ins for the tools. The interop tests run the real ones.
import childProcess from "node:child_process";
import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { aclSubject, readAcl } from "../../src/files/posix-acl.js";
import { Store } from "../../src/keys/stores/store.js";
import { intercept } from "../support/intercept.js";
import { failure, key } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const ACCOUNTS = { "getent passwd -- www": "www:x:33:34", "getent group -- web": "web:x:50:" };

function tools(answer = (line) => ({ status: 0, stdout: ACCOUNTS[line] ?? "" })) {
  const lines = [];
  const run = (_, tool, args) => (lines.push([tool, ...args].join(" ")), answer(lines.at(-1)));
  intercept("spawnSync", run, childProcess);
  return lines;
}

describe.runIf(process.platform === "linux")("a POSIX ACL", () => {
  test("names an account only by its number, so a name cannot add a second entry", () => {
    tools();
    expect(["www", "group:web", "12", "group:12"].map(aclSubject)).toEqual(["u:33", "g:50", "u:12", "g:12"]);
    for (const name of ["nobody-here", "1:rw,u:2", "group:www"])
      expect(failure(() => aclSubject(name)).code).toBe("ACCOUNT_NOT_FOUND");
  });

  test("gets only the access that was asked for, and a way through the store's folder", () => {
    const box = sandbox();
    const notices = [];
    const store = new Store(box.path("store"), (notice) => notices.push(notice));
    store.import("Farm", key);
    const [folder, file] = [box.path("store"), box.path(`store/${box.names("store")[0]}`)];
    const lines = tools();
    expect(store.grant("Farm", "www")).toBe(false);
    expect(notices).toContain(`www must also be able to enter ${box.dir}, which is not open to everyone`);
    chmodSync(folder, 0o700);
    store.grant("Farm", "www", { full: true });
    store.revoke("Farm", "www");
    expect(lines.filter((line) => line.startsWith("setfacl"))).toEqual([
      `setfacl -m u:33:r -- ${file}`,
      `setfacl -m u:33:rw -- ${file}`,
      `setfacl -m u:33:x -- ${folder}`,
      `setfacl -x u:33 -- ${file}`,
    ]);
  });

  test("lists everyone who can read, after the mask", () => {
    const entries = ["user::rw-", "user:www:rw-\t#effective:r--", "user:old:r--\t#effective:---", "user:none:-w-"];
    const listing = [
      "# owner: root",
      "# group: adm",
      ...entries,
      "group::r--",
      "group:web:rw-",
      "mask::r--",
      "other::r--",
    ];
    tools(() => ({ status: 0, stdout: listing.join("\n") }));
    expect(readAcl("file").map(({ account, access }) => `${account} ${access}`)).toEqual([
      "root full",
      "www read",
      "group:adm read",
      "group:web full",
      "everyone read",
    ]);
  });

  test.each([
    [{ error: new Error() }, "PLATFORM_UNSUPPORTED", "access lists need getfacl, which is not installed"],
    [
      { status: 1, stderr: "getfacl: f: Operation not supported\n" },
      "PLATFORM_UNSUPPORTED",
      "this file system has no POSIX ACLs",
    ],
    [
      { status: 1, stderr: "getfacl: f: Permission denied\n" },
      "KEY_ACCESS_DENIED",
      "getfacl failed: Permission denied",
    ],
  ])("that cannot be read is an error, not an empty list (%#)", (result, code, reason) => {
    tools(() => result);
    expect(failure(() => readAcl("file"))).toMatchObject({ code, reason });
  });
});

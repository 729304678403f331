import { expect, test, vi } from "vitest";
import { retryOnWindows } from "../../src/files/system.js";
import { intercept, throwErrno } from "../support/intercept.js";

vi.mock("../../src/windows/api.js", async (original) => ({ ...(await original()), isWindows: true }));

test("on Windows, a file that another program holds is tried again for about 2.5 seconds", () => {
  let waited = 0;
  intercept("wait", (_, ...args) => (waited += args.at(-1)), Atomics);
  const codes = ["EBUSY", "EPERM", "EACCES"];
  expect([retryOnWindows(() => (codes.length > 0 ? throwErrno(codes.shift()) : "done")), waited]).toEqual(["done", 70]);
  for (const [code, milliseconds] of [
    ["EBUSY", 2550],
    ["ENOSPC", 0],
  ]) {
    waited = 0;
    expect(() => retryOnWindows(() => throwErrno(code))).toThrow(code);
    expect(waited).toBe(milliseconds);
  }
});

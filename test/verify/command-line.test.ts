// The real program, with its real waits.
import { expect, test } from "vitest";
import { SECRET } from "../support/samples.js";
import { isPosix, until } from "../support/sandbox.js";
import { webServer } from "../support/web-server.js";
import { sites } from "./support.js";

const ENCRYPT = ["encrypt", "--iis", "--container", "A", "--verify"];

test("it keeps asking for three seconds, ignores a proxy, and sums up", async () => {
  const box = await webServer(sites("shop", "wiki"));
  let changedAt;
  box.answer = () => (box.changed().length > 0 && Date.now() - (changedAt ??= Date.now()) > 2000 ? 500 : 200);
  const proxy = { NODE_USE_ENV_PROXY: "1", HTTP_PROXY: `http://127.0.0.1:${box.port}`, NO_PROXY: "", no_proxy: "" };
  const { code, out, err } = await box.start(ENCRYPT, { env: { ...box.env, ...proxy } }).done;
  expect([code, out, box.changed()]).toEqual([1, "", []]);
  expect(err).toMatch(
    /^waiting for shop after the change\n[^]*^shop +200 +500 +failed, and recovered\nwiki +- +- +not reached\n/m,
  );
  expect(err).toMatch(/left as they were: wiki\n[^]*--exclude shop\n$/);
  expect(err).not.toMatch(new RegExp(`encrypted|${SECRET}`));
  expect(new Set(box.requests.map(({ path }) => path))).toEqual(new Set(["/"]));
});

async function signalDuringWait(signal) {
  const box = await webServer(sites("shop"));
  box.answer = () => (box.changed().length > 0 ? "hang" : 200);
  const { child, done } = box.start(ENCRYPT, { env: box.env });
  await until(() => box.requests.length > 1);
  child.kill(signal);
  return { box, ...(await done) };
}

test.runIf(isPosix)("Ctrl-C during the wait puts the site back", async () => {
  const { box, code, err } = await signalDuringWait("SIGINT");
  expect([code, box.changed(), err]).toEqual([130, [], expect.stringMatching(/^shop +200 +- +put back$/m)]);
});

test("after a kill, decrypt undoes the change", async () => {
  const { box } = await signalDuringWait("SIGKILL");
  expect([box.changed(), box.names("shop")]).toEqual([["shop/web.config"], ["web.config"]]);
  box.ok(["decrypt", "--iis"], { env: box.env });
  expect(box.read("shop/web.config")).toContain(SECRET);
});

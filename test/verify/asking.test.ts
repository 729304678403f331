// Which requests are made, and what their answers are taken to prove.
import { createServer } from "node:https";
import { describe, expect, test } from "vitest";
import { WAITS } from "../../src/api/verify/waiting.js";
import { encryptFiles, setValues } from "../../src/index.js";
import { selfSignedCertificate } from "../../src/keys/certificate.js";
import { application } from "../support/iis.js";
import { configuration, CONNECTIONS, key, SECRET, settings, SITE } from "../support/samples.js";
import { bindings, listen, seenIn, webServer } from "../support/web-server.js";
import { encrypt, shortenWaits, sites } from "./support.js";

shortenWaits();

const runtime = (attributes) => configuration(CONNECTIONS, `<system.web><httpRuntime ${attributes} /></system.web>`);
const withTls = (handler) =>
  createServer(
    { key: key.export({ format: "pem", private: true }), cert: selfSignedCertificate("other", key).toString() },
    handler,
  );

describe("requests", () => {
  test("each affected application is asked with GET and its host name, and no body is kept", async () => {
    const box = await webServer({ ...sites("shop"), "blog/web.config": configuration(), "_api/x": "" });
    box.iis({ shop: box.root("shop") + application("/my api", { "/": box.path("_api") }) + box.bound("shop") });
    const result = await encrypt(box);
    expect([result.ok, result.warnings]).toEqual([true, []]);
    expect(seenIn(result)).toEqual({ shop: "200 200 verified", "shop/my api": "200 200 verified" });
    expect(new Set(box.requests.map(({ method, host, path }) => `${method} ${host}${path}`))).toEqual(
      new Set([`GET shop.test:${box.port}/`, `GET shop.test:${box.port}/my%20api/`]),
    );
    expect(JSON.stringify(result)).not.toContain(SECRET);
  });

  test("none is made without the option, in a dry run, or when nothing changes", async () => {
    const box = await webServer(sites("shop"));
    const dry = await encrypt(box, { dryRun: true });
    expect(dry.verification.applications).toMatchObject([{ url: `http://shop.test:${box.port}/` }]);
    expect(box.changed()).toEqual([]);
    expect(await encrypt(box, { verify: false })).not.toHaveProperty("verification");
    expect(await encrypt(box)).toMatchObject({ ok: true, verification: { applications: [] } });
    expect(box.requests).toEqual([]);
  });

  test("a binding that only redirects gives way to https, where any certificate will do, but not for a URL", async () => {
    const box = await webServer(sites("shop"));
    const tls = await listen(() => 200, withTls);
    box.answer = () => 301;
    box.iis({
      shop: box.root("shop") + bindings(`http/*:${box.port}:shop.test`, `https/127.0.0.1:${tls.port}:Shop.test`),
    });
    const url = `https://127.0.0.1:${tls.port}/`;
    const result = await encrypt(box, { verifyUrls: [url] });
    expect(seenIn(result)).toEqual({ shop: "200 200 verified", [url]: "null null not-verified" });
    expect(result.warnings).toEqual([expect.stringContaining("SELF_SIGNED_CERT")]);
    expect(new Set(tls.requests.map(({ name }) => name))).toEqual(new Set(["shop.test"]));
    expect(box.requests.map(({ path }) => path)).toEqual(["/"]);
  });

  test("a URL works with a path, and its query is sent but not shown", async () => {
    const box = await webServer(sites("shop"));
    box.answer = () => (box.isChanged("shop/web.config") ? 500 : 200);
    const verifyUrls = [`http://127.0.0.1:${box.port}/health?token=${SECRET}`];
    const result = await setValues(box.path("shop"), { Theme: "light" }, { verifyUrls });
    expect(result).toMatchObject({
      ok: false,
      changed: false,
      error: { code: "SITE_FAILED" },
      files: [{ values: [] }],
    });
    expect(result.error.hint).not.toContain("--exclude");
    expect([box.changed(), box.requests[0].path]).toEqual([[], `/health?token=${SECRET}`]);
    expect(JSON.stringify(result)).not.toContain(SECRET);
  });

  test.each([
    [{ verify: true }, "needs --iis or --site"],
    [{ verifyTimeout: 5 }, "goes with"],
    [{ verifyUrls: ["shop.test/health"] }, "starts with http"],
    [{ verifyUrls: ["file:///web.config"] }, "starts with http"],
    [{ verifyUrls: [`http://me:${SECRET}@127.0.0.1/`] }, "no user name"],
    [{ verifyUrls: ["URL"], verifyTimeout: NaN }, "number of seconds"],
    [{ verifyUrls: ["URL"], verifyTimeout: 0 }, "number of seconds"],
    [{ verifyUrls: ["URL"], output: "-" }, "in place"],
  ])("%j is refused", async (options, reason) => {
    const box = await webServer(sites("shop"));
    const verifyUrls = options.verifyUrls?.map((url) =>
      url.replace("URL", "http://127.0.0.1/").replace("127.0.0.1", `$&:${box.port}`),
    );
    const error = await box.call(encryptFiles, "shop", { container: "A", ...options, verifyUrls }).catch((one) => one);
    expect(error).toMatchObject({ code: "USAGE", message: expect.stringContaining(reason) });
    expect(error.message).not.toContain(SECRET);
    expect([box.changed(), box.requests]).toEqual([[], []]);
  });
});

describe("waiting", () => {
  /** After the change, the site gives these answers, and then the last one for ever. */
  async function answering(answers, options = {}, file = SITE) {
    const box = await webServer({ "shop/web.config": file });
    box.answer = () => (box.changed().length === 0 ? 200 : answers.length > 1 ? answers.shift() : answers[0]);
    return { box, result: await encrypt(box, options) };
  }

  test("an answer from the old application does not end the wait, which waitChangeNotification makes longer", async () => {
    const box = await webServer({ "shop/web.config": runtime('waitChangeNotification="1"') });
    let changedAt;
    box.answer = () => (box.changed().length > 0 && Date.now() - (changedAt ??= Date.now()) > 300 ? 500 : 200);
    expect(seenIn(await encrypt(box))).toEqual({ shop: "200 500 failed" });
  });

  test("a 503 or a lost connection during the restart is no failure", async () => {
    expect(seenIn((await answering([503, "reset", 503, 200])).result)).toEqual({ shop: "200 200 verified" });
  });

  test.each([
    [503, "200 503 failed"],
    ["reset", "200 null failed"],
    ["hang", "200 null failed"],
  ])("%s until the time limit is a failure", async (answer, seen) => {
    const { box, result } = await answering([answer], { verifyTimeout: 1 });
    expect([seenIn(result).shop, box.changed()]).toEqual([seen, []]);
  });

  test("a slow start is waited for, with word of it", async () => {
    const usual = WAITS.betweenMessages;
    WAITS.betweenMessages = 10;
    const box = await webServer(sites("shop"));
    const started = {};
    started.promise = new Promise((resolve) => (started.resolve = resolve));
    box.answer = () => (box.changed().length > 0 ? started.promise : 200);
    const onWait = (message) => /^still waiting for shop after the change/.test(message) && started.resolve(200);
    const result = await encrypt(box, { onWait }).finally(() => (WAITS.betweenMessages = usual));
    expect(seenIn(result)).toEqual({ shop: "200 200 verified" });
  });
});

describe("what is not verified", () => {
  const linked = (pointer, more = "") => configuration(more, pointer);
  const DECLARED =
    '<configSections><section name="mine" type="System.Configuration.AppSettingsSection" restartOnExternalChanges="false" /></configSections>';

  async function expectDoubt(box, result, reason) {
    expect(result).toMatchObject({ ok: true, changed: true, warnings: [expect.stringMatching(reason)] });
    expect(result.verification.applications).toMatchObject([
      { outcome: "not-verified", note: expect.stringMatching(reason) },
    ]);
    expect(box.changed()).not.toEqual([]);
  }

  test("a site that was down before", async () => {
    const box = await webServer(sites("shop"));
    box.answer = () => 500;
    await expectDoubt(box, await encrypt(box), /answered 500 before/);
  });

  test("a page that turns into a redirect", async () => {
    const box = await webServer(sites("shop"));
    box.answer = () => (box.changed().length > 0 ? 302 : 200);
    await expectDoubt(box, await encrypt(box), /may be an error page/);
  });

  test.each([401, 302])("%i is no proof that the application has started", async (status) => {
    const box = await webServer(sites("shop"));
    box.answer = () => status;
    const { ok, warnings, verification } = await encrypt(box, { strict: true });
    expect([ok, warnings]).toEqual([true, []]);
    expect(verification.applications).toMatchObject([
      { outcome: "not-verified", note: expect.stringMatching(/without starting the application/) },
    ]);
  });

  test.each([
    ["none", () => ""],
    ["no web protocol", (port) => bindings(`net.tcp/${port}:*`)],
    ["a name as its address", (port) => bindings(`http/localhost:${port}:`)],
    ["another site's", (port) => bindings(`http/*:${port}:blog.test`)],
  ])("a site whose binding is %s", async (_, bindingAt) => {
    const box = await webServer({ ...sites("shop"), "blog/web.config": configuration() });
    box.iis({ shop: box.root("shop") + bindingAt(box.port) });
    await expectDoubt(box, await encrypt(box), /binding/);
    expect(box.requests).toEqual([]);
  });

  test("a site that is stopped, or bound to another computer, would not be asked", async () => {
    const box = await webServer(sites("shop", "blog"));
    const host = box.iis({ shop: box.root("shop") + bindings("http/192.0.2.1:80:") });
    box.write(host, box.read(host).replace('name="blog"', '$& serverAutoStart="false"'));
    const { warnings, verification } = await encrypt(box, { dryRun: true });
    expect(verification.applications.map(({ url }) => url)).toEqual([undefined, undefined]);
    expect(warnings).toHaveLength(2);
  });

  test.each([
    [
      "appSettings",
      { "web.config": linked('<appSettings configSource="s.config" />'), "s.config": settings({ A: "1" }) },
    ],
    [
      "mine",
      {
        "web.config": linked('<mine configSource="s.config" />', DECLARED),
        "s.config": '<mine><add key="A" value="1" /></mine>',
      },
    ],
    ["connectionStrings", { "web.config": runtime('fcnMode="Disabled"') }],
    [
      "connectionStrings",
      { "web.config": runtime('waitChangeNotification="99999" maxWaitChangeNotification="99999"') },
    ],
  ])("a change to %s that restarts nothing", async (section, files) => {
    const box = await webServer(
      Object.fromEntries(Object.entries(files).map(([name, text]) => [`shop/${name}`, text])),
    );
    await expectDoubt(box, await encrypt(box, { sections: [section], container: undefined, key }), /does not restart/);
  });

  test("but the configSource of connectionStrings restarts it", async () => {
    const box = await webServer({
      "shop/web.config": linked('<connectionStrings configSource="s.config" />'),
      "shop/s.config": CONNECTIONS,
    });
    expect(seenIn(await encrypt(box, { container: undefined, key }))).toEqual({ shop: "200 200 verified" });
  });

  test("a file in a subfolder", async () => {
    const box = await webServer({ "shop/web.config": configuration(), "shop/admin/web.config": SITE });
    await expectDoubt(box, await encrypt(box), /root does not load/);
  });

  test.each([
    ["has no binding", (box) => box.iis({ blog: box.root("blog") })],
    ["is down", (box) => (box.answer = ({ site }) => (site === "blog" ? 500 : 200))],
  ])("with strict, nothing is written if a later site %s", async (_, prepare) => {
    const box = await webServer(sites("shop", "blog"));
    prepare(box);
    const result = await encrypt(box, { strict: true });
    expect(result).toMatchObject({
      ok: false,
      error: { code: "STRICT_WARNING" },
      warnings: [expect.stringContaining("blog")],
    });
    expect(box.changed()).toEqual([]);
  });
});

// --verify against real ASP.NET, which notices the change and restarts by itself.
import { expect, test } from "vitest";
import { application, applicationHost, site } from "../support/iis.js";
import { otherKey, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";
import { bindings, seenIn } from "../support/web-server.js";
import { useMono } from "./support/mono.js";

const mono = useMono();

test("a site on Mono passes with its key, and with one that it lacks, it fails and comes back", async () => {
  const read = 'System.Configuration.ConfigurationManager.ConnectionStrings["Main"].ConnectionString';
  const box = sandbox({
    "shop/web.config": SITE,
    "shop/page.aspx": `<%@ Page Language="C#" %><%= ${read} %>`,
    "next.xml": otherKey.export({ private: true }),
  });
  const port = await mono.serve(box, "shop");
  const shop = site("Shop", application("/", { "/": box.path("shop") }), bindings(`http/*:${port}:shop.test`));
  const env = { CONFIGSEAL_APPHOST: box.write("applicationHost.config", applicationHost([shop])) };
  const verified = (...words) => {
    const { code, out } = box.run([...words, "--iis", "--verify", "--json"], { env });
    return { code, ...JSON.parse(out) };
  };
  box.ok(["key", "import", "Farm", PRIVATE_KEY]);
  box.ok(["key", "import", "Next", "next.xml"]);

  const passed = verified("encrypt", "--container", "Farm", "--cipher", "aes256");
  expect([passed.code, seenIn(passed)]).toEqual([0, { Shop: "200 200 verified" }]);
  const before = box.read("shop/web.config");
  expect(before).toContain("EncryptedData");

  const failed = verified("rotate", "--to", "Next");
  expect([failed.code, failed.stillNeedOldKey]).toEqual([1, [box.path("shop/web.config")]]);
  expect(failed.verification.applications).toMatchObject([{ before: 200, after: 500, afterPutBack: 200 }]);
  expect(box.read("shop/web.config")).toBe(before);
  expect((await fetch(`http://127.0.0.1:${port}/`)).status).toBe(200);
});

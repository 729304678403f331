// The library as a program gets it: installed, compiled and bundled.
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { blocksOf } from "../support/docs.js";
import { CONNECTION, SITE } from "../support/samples.js";
import { ROOT, sandbox, scratchFolder } from "../support/sandbox.js";
import { pack } from "./support/package.js";

const folder = scratchFolder();
const tool = (name) => join(ROOT, "node_modules/.bin", name);
let tarball;
beforeAll(() => void (tarball = pack(folder)));
afterAll(() => rmSync(folder, { recursive: true }));

function project(files) {
  const box = sandbox({ "package.json": "{}", ...files });
  box.must("npm", ["install", "--prefer-offline", tarball], { env: process.env });
  return box;
}

test("the farm story runs as one TypeScript program", () => {
  const box = project({ "farm.mts": blocksOf("docs/reference/library.md", "ts").join("") });
  cpSync(join(ROOT, "examples/site"), box.path("site"), { recursive: true });
  box.must(tool("tsc"), [
    "--strict",
    "--module",
    "nodenext",
    "--typeRoots",
    join(ROOT, "node_modules/@types"),
    "--types",
    "node",
    "farm.mts",
  ]);
  expect(box.must(process.execPath, ["farm.mjs"], { env: { BACKUP_PASSPHRASE: "example" } })).toBe("true\n");
  for (const server of ["web1", "web2", "web3"]) {
    const env = { CONFIGSEAL_KEYSTORE: `${server}/keys` };
    expect(JSON.parse(box.ok(["key", "list", "--json"], { env })).map(({ name }) => name)).toEqual(["Host", "New"]);
    expect(box.ok(["get", `${server}/site`, "connectionStrings", "Main"], { env })).toContain("Password=example-Zq8");
  }
});

const PROGRAM = `(async () => {
  const key = seal.generateKey();
  const { pem } = seal.createCertificate(key, { name: "A" });
  const bundle = await seal.sealKey(key, { name: "A", to: [pem], signWith: key });
  const opened = seal.openBundle(bundle, { openWith: key, trust: pem });
  const { ok, files } = await seal.encryptFiles("t", { recursive: true, key: opened });
  console.log(ok, files.length, (await seal.openConfig("t/159", { key })).connectionStrings.get("Main"));
})();`;
const STYLES = {
  "import.mjs": 'import * as seal from "configseal";',
  "require.cjs": 'const seal = require("configseal");',
};

test("a program works as it is, and bundled by esbuild in either format with nothing installed", () => {
  const box = project(Object.fromEntries(Object.entries(STYLES).map(([name, head]) => [name, head + PROGRAM])));
  const expectRun = (where, program) => {
    for (let index = 0; index < 160; index++)
      where.write(`t/${index}/web.config`, SITE.replace("utf-8", "windows-1252"));
    expect(where.exec(process.execPath, [program]), program).toMatchObject({
      code: 0,
      out: `true 160 ${CONNECTION}\n`,
      err: "",
    });
  };
  for (const source of Object.keys(STYLES)) {
    expectRun(box, source);
    for (const [format, bundle] of Object.entries({ cjs: "out.cjs", esm: "out.mjs" })) {
      const alone = sandbox();
      const words = [
        source,
        "--bundle",
        "--platform=node",
        `--format=${format}`,
        `--outfile=${alone.path(bundle)}`,
        "--log-level=warning",
      ];
      expect(box.exec(tool("esbuild"), words)).toMatchObject({ code: 0, err: "" });
      expectRun(alone, bundle);
    }
  }
});

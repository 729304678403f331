import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { configuration, CONNECTION, CONNECTIONS, encrypted, SITE } from "../support/samples.js";
import { PRIVATE_KEY, ROOT, sandbox, scratchFolder } from "../support/sandbox.js";
import { copySource, pack } from "./support/package.js";

const folder = scratchFolder();
const MACHINE_KEY = `<machineKey validationKey="${"A1".repeat(32)}" decryptionKey="${"B2".repeat(24)}" />`;
const ORIGINAL = Buffer.from(
  `\uFEFF${configuration(CONNECTIONS, '<appSettings><add key="Café" value="é" /></appSettings>', `<system.web>${MACHINE_KEY}</system.web>`)}`,
);
let tarball;
beforeAll(() => void (tarball = pack(folder)));
afterAll(() => rmSync(folder, { recursive: true }));

function install(box, source, ...flags) {
  box.write("package.json", "{}");
  box.must("npm", ["install", "--prefer-offline", ...flags, source], { env: process.env });
}

function expectRoundTrip(box, program) {
  box.write("site/web.config", ORIGINAL);
  box.must(program, ["encrypt", "site", "-s", "connectionStrings", "-s", "appSettings", "-s", "system.web/machineKey"]);
  expect(box.read("site/web.config").match(/<EncryptedData/g)).toHaveLength(3);
  box.must(program, ["decrypt", "site"]);
  expect(box.bytes("site/web.config")).toEqual(ORIGINAL);
}

test("the tarball holds no tests, keys or sources, and passes publint and attw", () => {
  const box = sandbox();
  const files = box.must("tar", ["tzf", tarball]).trim().split("\n");
  expect(
    files.filter(
      (file) =>
        !/^package\/(LICENSE|README.md|package.json|bin\/configseal.js|dist\/[\w.-]+\.m?js|dist\/types\/[\w/-]+\.d\.ts|powershell\/ConfigSeal\/[\w/-]+\.ps[dm]?1)$/.test(
          file,
        ),
    ),
  ).toEqual([]);
  expect(files).toContain("package/powershell/ConfigSeal/ConfigSeal.psd1");
  box.must(join(ROOT, "node_modules/.bin/publint"), ["run", tarball, "--strict"]);
  box.must(join(ROOT, "node_modules/.bin/attw"), [tarball]);
});

test("from the tarball, the command line works, and so do import, require and the types", () => {
  const box = sandbox({
    "web.config": encrypted(SITE),
    "use.mjs": `import { createRequire } from "node:module";
      import * as imported from "configseal";
      const required = createRequire(import.meta.url)("configseal");
      console.log(Object.keys(required).filter((name) => imported[name] === required[name]).sort().join());
      console.log((await imported.openConfig(".")).connectionStrings.get("Main"));`,
    "use.mts": `import { openConfig, type Section } from "configseal";
      const section: Section = (await openConfig(".")).section("appSettings");
      // @ts-expect-error
      section.protect({ cipher: "rot13" });`,
  });
  install(box, tarball);
  expectRoundTrip(box, box.path("node_modules/.bin/configseal"));
  expect(
    box.must(process.execPath, ["use.mjs"], { env: { CONFIGSEAL_KEY: readFileSync(PRIVATE_KEY, "utf8") } }).split("\n"),
  ).toEqual([
    "ConfigSealError,applyMachineKey,checkFiles,compareMachineKeys,createCertificate,decryptFiles,deleteKey,encryptFiles,exportKey,generateKey,generateMachineKey,grantKey,listFiles,openBundle,openConfig,openKeyStore,parseConfig,readKey,registerProvider,replaceValues,rotateFiles,rotateMachineKeys,sealKey,secureFiles,setValues,updateConfig",
    CONNECTION,
    "",
  ]);
  box.must(join(ROOT, "node_modules/.bin/tsc"), ["--noEmit", "--strict", "--module", "nodenext", "use.mts"]);
});

test("from a git URL", () => {
  const box = sandbox();
  copySource(box.path("repository"));
  box.must(
    "sh",
    ["-ec", "git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm test"],
    { cwd: box.path("repository") },
  );
  install(box, `git+file://${box.path("repository")}`);
  expectRoundTrip(box, box.path("node_modules/.bin/configseal"));
});

test("the one-file build works alone, with its code pages, certificates and bundles", () => {
  const box = sandbox({
    "legacy.config": SITE.replace("utf-8", "windows-1252"),
    configseal: readFileSync(join(ROOT, "dist/standalone/configseal.cjs")),
  });
  box.must("chmod", ["+x", "configseal"]);
  expectRoundTrip(box, "./configseal");
  const script = `./configseal encrypt legacy.config; ./configseal key create A --exportable; ./configseal key cert A -o a.cer
    ./configseal key export A --private --seal-to a.cer --sign-with A | ./configseal key import B - --trust a.cer 2>&1`;
  expect(box.must("sh", ["-ec", script])).toContain("imported private key");
});

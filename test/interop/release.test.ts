// The archives of `npm run release`, with no Node at hand. wine*.test.ts run the Windows executable too.
import { cpSync, existsSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readKey } from "../../src/index.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  decrypted,
  key,
  RSA_TYPE,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";
import { useJudge } from "./support/judge.js";
import { release, unpackRelease } from "./support/package.js";
import { useWine, windowsPath } from "./support/wine.js";

const wine = useWine({ zipOnly: true });
const judge = useJudge();
const { version, dependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const HOME = "opt/configseal";

const SYSTEMS = [
  {
    extension: "zip",
    files: ["configseal.exe", "native/koffi.node"],
    owner: "koffi",
    run: (box, words, env) => wine.start(box, [windowsPath(box.path(`${HOME}/configseal.exe`)), ...words], env),
  },
  {
    extension: "tar.gz",
    files: ["configseal", "native/xattr.linux-x64-gnu.node"],
    owner: "@napi-rs/xattr",
    run: (box, words, env) => box.exec(box.path(`${HOME}/configseal`), words, { env: { PATH: "/nowhere", ...env } }),
  },
];

test("SHA256SUMS lists both archives and the NuGet package", () => {
  expect(sandbox().must("sha256sum", ["-c", "SHA256SUMS"], { cwd: release() })).toBe(
    `configseal-${version}-win-x64.zip: OK\nconfigseal-${version}-linux-x64.tar.gz: OK\nConfigSeal.Configuration.${version}.nupkg: OK\n`,
  );
});

test("without the .NET SDK, the release says that it cannot build the NuGet package", () => {
  const box = sandbox();
  const words = ["scripts/release.mjs", "nuget", "--out", box.dir];
  expect(box.exec(process.execPath, words, { cwd: ROOT, env: { PATH: box.dir } })).toMatchObject({
    code: 1,
    err: "The NuGet package is not built, because the .NET SDK (8 or later) is not installed.\n",
  });
  expect(box.names()).toEqual([]);
});

describe.each(SYSTEMS)("the $extension", ({ extension, files, owner, run }) => {
  /** A sandbox with the archive in it, and a key in `key.xml`. */
  function installed(content = {}) {
    const box = sandbox(content);
    unpackRelease(extension, box.path(HOME));
    cpSync(PRIVATE_KEY, box.path("key.xml"));
    const ok = (words, env = {}) => {
      const result = run(box, words, env);
      expect(result.code, result.out + result.err).toBe(0);
      return result;
    };
    return { box, ok };
  }
  /** Enough for a second thread. */
  const manySites = Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`sites/${index}/web.config`, SITE]));

  test("holds the program, its native code and the licences, with no enclosing folder", () => {
    const { box } = installed();
    const listed = (cwd, ...roots) =>
      box
        .must("find", [...roots, "-type", "f"], { cwd })
        .trim()
        .split("\n");
    const module = extension === "zip" && existsSync(join(ROOT, "powershell")) ? listed(ROOT, "powershell") : [];
    expect(listed(box.path(HOME), ...box.names(HOME)).sort()).toEqual(
      ["LICENSE", "LICENSE-node.txt", "LICENSE-packages.txt", ...files, ...module].sort(),
    );
    expect(box.read(`${HOME}/LICENSE-node.txt`)).toMatch(/^Node.js is licensed[^]*OpenSSL/);
    expect(box.read(`${HOME}/LICENSE-packages.txt`).match(/^\S+(?= \(.+\)\n\n\S)/gm)).toEqual(
      expect.arrayContaining([...Object.keys(dependencies), "@xmldom/xmldom", owner]),
    );
  });

  test("gives every argument to configseal, and none to Node", () => {
    const { box, ok } = installed();
    expect(ok(["--version"]).out.trim()).toBe(version);
    expect(ok(["--help"]).out).toContain("Usage: configseal");
    expect(run(box, ["-pe"])).toMatchObject({ code: 2, out: expect.stringContaining("-pe needs SECTION") });
    for (const word of ["--eval=0", "--v8-options", "--node-options=--version"])
      expect(run(box, [word])).toMatchObject({ code: 2, out: "", err: expect.stringContaining("add --help") });
  });

  test("has the packages for code pages, PFX files and bundles inside", () => {
    const bytes = (text) => Buffer.from(text, "latin1");
    // "Мир" in windows-1251.
    const xml = configuration(settings({ Word: "\xCC\xE8\xF0" })).replace("utf-8", "windows-1251");
    const { box, ok } = installed({ "web.config": bytes(xml) });
    const locked = { CONFIGSEAL_PASSPHRASE: "example-phrase" };
    ok(["key", "import", "Packed", "key.xml", "--exportable"]);
    ok(["key", "export", "Packed", "--private", "--format", "pfx", "-o", "key.pfx"], locked);
    ok(["encrypt", ".", "-s", "appSettings", "--key", "key.pfx"], locked);
    expect(box.read("web.config")).toContain("<EncryptedData");
    expect(ok(["get", ".", "appSettings", "Word", "--key", "key.xml"]).out.trim()).toBe("Мир");

    ok(["key", "cert", "Packed", "-o", "host.cer"]);
    ok(["key", "export", "Packed", "--private", "--seal-to", "host.cer", "--sign-with", "Packed", "-o", "a.bundle"]);
    ok(["key", "import", "Opened", "a.bundle", "--open-with", "Packed", "--trust", "host.cer"]);
    expect(readKey(ok(["key", "export", "Opened"]).out).fingerprint).toBe(key.fingerprint);
  });

  test("starts a thread, which serves to the end", () => {
    const { box, ok } = installed(manySites);
    ok(["key", "import", "Threads", "key.xml"]);
    // Files that a dead thread leaves are done by the others, so only Node's own log tells.
    const { err } = ok(["encrypt", "-r", "sites", "--container", "Threads"], { NODE_DEBUG: "worker" });
    expect(err).toMatch(/\[1\] starts worker script[^]*hears end event for Worker 1/);
    expect(err).not.toMatch(/uncaught exception/);
    expect(err).toContain("150 changed, 0 unchanged, 0 failed");
    for (const name of Object.keys(manySites)) {
      expect([box.read(name).includes(SECRET), decrypted(box.read(name)).includes(CONNECTIONS)]).toEqual([false, true]);
    }
  });

  test("runs no code from the folders around it or from Node's variables, even when its own is missing", () => {
    const planted = 'require("fs").writeFileSync("planted.txt", __filename);';
    const packages = ["koffi", "@koromix/koffi-win32-x64", "@napi-rs/xattr", "iconv-lite", "node-forge", "xml-crypto"];
    const places = [".", "opt", HOME, "elsewhere"];
    const paths = places.flatMap((place) => packages.map((name) => `${place}/node_modules/${name}/index.js`));
    const { box, ok } = installed({
      ...manySites,
      ...Object.fromEntries([...paths, "early.cjs"].map((path) => [path, planted])),
    });
    const env = {
      NODE_PATH: "elsewhere/node_modules",
      NODE_OPTIONS: "--require ./early.cjs",
      OPENSSL_CONF: "openssl.cnf",
    };
    // Node stops at once if it tries to load this.
    box.write("openssl.cnf", "nodejs_conf=a\n[a]\nproviders=b\n[b]\nplanted=c\n[c]\nmodule=absent\nactivate=1\n");
    ok(["encrypt", "-r", "sites", "--key", "key.xml"], env);

    // Working copies of the real thing, which must not be found either.
    for (const place of [".", "opt"])
      cpSync(box.path(`${HOME}/native`), box.path(`${place}/native`), { recursive: true });
    rmSync(box.path(`${HOME}/native`), { recursive: true });
    ok(["decrypt", "-r", "sites", "--key", "key.xml"], env);
    if (extension === "zip") expect(run(box, ["key", "list"], env).err).toContain("koffi");
    expect(box.names()).not.toContain("planted.txt");
  });
});

test("the Linux executable finds its native code through a link, and keeps a replaced file's ACL", () => {
  const box = sandbox({ "web.config": SITE });
  unpackRelease("tar.gz", box.path(HOME));
  symlinkSync(box.path(`${HOME}/configseal`), box.path("linked"));
  box.must("setfacl", ["-m", "u:nobody:r", "web.config"]);
  const [acl, { ino }] = [box.must("getfacl", ["web.config"]), statSync(box.path("web.config"))];
  box.must("./linked", ["encrypt", ".", "--key", PRIVATE_KEY]);
  expect(box.must("getfacl", ["web.config"])).toBe(acl);
  // Without the native code it would have been written in place.
  expect(statSync(box.path("web.config")).ino).not.toBe(ino);
});

test("configseal.exe has its own name and version, and no trace of Node's signature", async () => {
  const file = join(wine.drive, "Program Files/configseal/configseal.exe");
  const { NtExecutable, NtExecutableResource, Resource } = await import("../../scripts/release-tools/index.mjs");
  const { entries } = NtExecutableResource.from(NtExecutable.from(readFileSync(file)));
  const strings = Resource.VersionInfo.fromEntries(entries).map((info) =>
    info.getStringValues({ lang: 1033, codepage: 1200 }),
  );
  expect(strings).toMatchObject([
    { ProductName: "configseal", OriginalFilename: "configseal.exe", FileVersion: version },
  ]);
  expect(JSON.stringify(strings)).not.toMatch(/node/i);
  const { out, err } = sandbox().exec("osslsigncode", ["verify", file]);
  expect(out + err).toContain("No signature found");
  expect(out + err).not.toMatch(/invalid PE checksum/i);
});

test("a batch file with no call takes two servers through a farm's steps, and Microsoft's code reads the result", async () => {
  const provider = `<add name="Farm" type="${RSA_TYPE}" keyContainerName="ConfigsealFarm" useMachineContainer="true" />`;
  const plain = settings({ ApiKey: "example-Kd3" });
  const box = sandbox({
    "my site/web.config": configuration(
      `<configProtectedData><providers>${provider}</providers></configProtectedData>`,
      plain,
      CONNECTIONS,
    ),
    "farm.cmd": readFileSync(join(ROOT, "test/windows/farm.cmd"), "utf8").replaceAll("\n", "\r\n"),
  });
  async function deploy(server, steps) {
    wine.nextServer();
    expect(wine.cmd(box, "node --version").code).not.toBe(0);
    const { code, out, err } = wine.cmd(box, `cmd /c farm.cmd ${server} <NUL`);
    expect({ code, err }, out).toEqual({ code: 0, err: "" });
    expect(out).toMatch(/^(?:[^\r\n]*\r\n)+(?<=Finished\r\n)$/);
    expect(out.match(/^Succeeded!/gm)).toHaveLength(steps);
    const sections = ["appSettings", "connectionStrings"];
    const read = await judge.load(box.path("my site"), sections, { keys: { ConfigsealFarm: box.read("farm.xml") } });
    expect(read[""]).toMatchObject({
      appSettings: { values: { ApiKey: "example-Kd3" } },
      connectionStrings: { values: { Main: CONNECTION } },
    });
    return out;
  }
  await deploy("first", 5);
  expect(box.read("my site/web.config")).not.toContain("example-");
  expect(await deploy("second", 4)).toContain("ConfigsealFarm.replaced-");
  expect(box.read("my site/web.config")).toContain(plain);
  expect(box.read("my site/web.config")).not.toContain(SECRET);
});

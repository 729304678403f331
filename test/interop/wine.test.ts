// The package on Node for Windows, and configseal.exe, under Wine. Wine is not Windows: see docs/reference/windows.md.
import { cpSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readKey } from "../../src/index.js";
import { keyFilePrefix } from "../../src/windows/cryptoapi.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  decrypted,
  encrypted,
  key,
  providers,
  SECRET,
  SITE,
} from "../support/samples.js";
import { PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";
import { useMono } from "./support/mono.js";
import { useWine, windowsPath } from "./support/wine.js";

const wine = useWine();
const mono = useMono();
const KEY = windowsPath(PRIVATE_KEY);
const EDITOR = `"${wine.NODE}" "${windowsPath(join(ROOT, "test/support/editor.cjs"))}" plan.json`;
const DPAPI = "System.Configuration.DpapiProtectedConfigurationProvider, System.Configuration";
/** For scripts that look at the result with Win32 calls of their own. */
const WIN32 = `const koffi = require("koffi"), configseal = require("configseal"), fs = require("fs");
  const advapi = koffi.load("advapi32.dll"), kernel = koffi.load("kernel32.dll");
  const toText = advapi.func("int ConvertSecurityDescriptorToStringSecurityDescriptorW(void *, uint32, uint32, _Out_ str16 *, void *)");
  const sddl = (descriptor) => { const out = [null]; toText(descriptor, 1, 4, out, null); return out[0]; };
  const fileDacl = (path) => { const buffer = Buffer.alloc(4096); advapi.func("int GetFileSecurityW(str16, uint32, void *, uint32, void *)")(path, 4, buffer, 4096, Buffer.alloc(4)); return sddl(buffer); };
  const acquire = (name, flags) => { const out = [0]; advapi.func("int CryptAcquireContextW(_Out_ uintptr_t *, str16, str16, uint32, uint32)")(out, name, null, 1, flags); return out[0]; };`;

wine.onBoth(() => {
  test("the farm story, from CryptoAPI to Linux and back, read by Mono", () => {
    // Mono's default is the user's container.
    const xml = configuration(providers('keyContainerName="Farm" useMachineContainer="true"'), CONNECTIONS);
    const box = sandbox({ "site/web.config": xml });
    expect(wine.ok(box, ["-pc", "Farm", "-exp"])).toBe("Creating RSA Key container...\r\nSucceeded!\r\n");
    wine.ok(box, ["-pef", "connectionStrings", "site"]);
    wine.ok(box, ["-px", "Farm", "farm.xml", "-pri"]);
    expect(mono.read(box, "site", ["connectionStrings"], "farm.xml")["connectionStrings/Main"]).toBe(CONNECTION);
    box.ok(["-pi", "Farm", "farm.xml"]);
    box.ok(["-pdf", "connectionStrings", "site"]);
    expect(box.read("site/web.config")).toBe(xml);

    wine.ok(box, ["-pz", "Farm"]);
    box.ok(["encrypt", "site", "--cipher", "aes256"]);
    expect(mono.read(box, "site", ["connectionStrings"], "farm.xml")["connectionStrings/Main"]).toBe(CONNECTION);
    expect(wine.run(box, ["-pdf", "connectionStrings", "site"])).toMatchObject({
      code: 1,
      out: expect.stringMatching(/"Farm" was not found[^]*Failed!/),
    });
    wine.ok(box, ["-pi", "Farm", "farm.xml"]);
    expect(wine.run(box, ["-px", "Farm", "again.xml", "-pri"]).out).toMatch(/is not exportable[^]*Failed!/);
    wine.ok(box, ["-pdf", "connectionStrings", "site"]);
    expect(box.read("site/web.config")).toBe(xml);
  });

  test("-pku and -csp reach the container that the provider names, and no other", () => {
    const csp = "Microsoft Enhanced Cryptographic Provider v1.0";
    const sealed = (attributes) =>
      encrypted(configuration(providers(`keyContainerName="Mine" ${attributes}`), CONNECTIONS));
    const box = sandbox({
      "user.config": sealed(`useMachineContainer="false" cspProviderName="${csp}"`),
      "machine.config": sealed(""),
    });
    wine.ok(box, ["-pi", "Mine", KEY, "-pku", "-csp", csp]);
    wine.ok(box, ["decrypt", "user.config"]);
    expect(wine.run(box, ["decrypt", "machine.config"]).err).toMatch(
      /not found in the machine store\n.*the user store has one/,
    );
    expect(wine.run(box, ["-pc", "Other", "-csp", "No Such Provider"]).out).toContain(
      "not an installed CryptoAPI provider",
    );
  });

  test("a container that cannot be opened, or is empty, is not called missing", () => {
    const box = sandbox();
    const [, guid] = /"MachineGuid"="(.*)"/.exec(box.read(join(wine.drive, "../system.reg")));
    box.write(
      join(wine.drive, "ProgramData/Microsoft/Crypto/RSA/MachineKeys", `${keyFilePrefix("Closed")}_${guid}`),
      "",
    );
    expect(wine.run(box, ["key", "show", "Closed"]).err).toMatch(/"Closed" is denied.*\n.*elevated/);
    wine.script(box, `${WIN32} advapi.func("int CryptReleaseContext(uintptr_t, uint32)")(acquire("Empty", 0x28), 0);`);
    expect(wine.run(box, ["-pi", "Empty", KEY]).out).toContain("holds no exchange key");
    wine.ok(box, ["-pz", "Empty"]);
  });

  test("a grant is in the DACL beside the other entries, until it is revoked", () => {
    const box = sandbox();
    const account = "NT AUTHORITY\\NETWORK SERVICE";
    const dacl = () =>
      wine
        .script(
          box,
          `${WIN32} const buffer = Buffer.alloc(4096);
      advapi.func("int CryptGetProvParam(uintptr_t, uint32, void *, _Inout_ uint32 *, uint32)")(acquire("Granted", 0x20), 8, buffer, [4096], 4);
      console.log(sddl(buffer));`,
        )
        .match(/\(.*?\)/g);
    wine.ok(box, ["-pi", "Granted", KEY]);
    const before = dacl();
    wine.ok(box, ["-pa", "Granted", account]);
    wine.ok(box, ["-pa", "Granted", "S-1-5-82-1-2-3-4-5", "-full"]);
    expect(dacl()).toEqual([
      ...before,
      expect.stringMatching(/^\(A;;(GR|KR);;;NS\)$/),
      expect.stringMatching(/^\(A;;(GA|KA);;;S-1-5-82-1-2-3-4-5\)$/),
    ]);
    expect(JSON.parse(wine.ok(box, ["key", "show", "Granted", "--json"])).access).toContainEqual({
      account,
      access: "read",
    });
    wine.ok(box, ["-pr", "Granted", account]);
    wine.ok(box, ["key", "revoke", "Granted", "S-1-5-82-1-2-3-4-5"]);
    expect(dacl()).toEqual(before);
    expect(wine.run(box, ["-pa", "Granted", "NOWHERE\\Absent"]).out).toContain("knows no account");
  });

  test("a key that was made here has its time, and an imported one has none", () => {
    const box = sandbox();
    const start = new Date().toISOString();
    wine.ok(box, ["key", "create", "Dated"]);
    wine.ok(box, ["key", "import", "DatedImport", KEY]);
    wine.ok(box, ["key", "create", "DatedUser", "--user"]);
    const show = (...words) => JSON.parse(wine.ok(box, ["key", "show", ...words, "--json"])).created;
    const times = [show("Dated"), show("DatedImport"), show("DatedUser", "--user")];
    const end = new Date().toISOString();
    expect(times.map((time) => time && start <= time && time <= end)).toEqual([true, null, true]);
    // While the user has a container, Wine does not list the machine's.
    wine.ok(box, ["key", "delete", "DatedUser", "--user"]);
  });

  test("a non-exportable key makes its certificate, signs a bundle and opens one", () => {
    const box = sandbox();
    wine.ok(box, ["key", "create", "Host"]);
    wine.ok(box, ["key", "cert", "Host", "-o", "host.cer"]);
    box.must("openssl", ["verify", "-check_ss_sig", "-CAfile", "host.cer", "host.cer"]);
    wine.ok(box, ["key", "import", "Source", KEY, "--exportable"]);
    wine.ok(box, [
      "key",
      "export",
      "Source",
      "--private",
      "--seal-to",
      "host.cer",
      "--sign-with",
      "Host",
      "-o",
      "a.bundle",
    ]);
    box.must("xmlsec1", ["--verify", "--pubkey-cert-pem", "host.cer", "a.bundle"]);
    wine.ok(box, ["key", "import", "Delivered", "a.bundle", "--open-with", "Host", "--trust", "host.cer"]);
    expect(readKey(wine.ok(box, ["key", "export", "Delivered"])).fingerprint).toBe(key.fingerprint);
  });

  test.each([
    ['keyEntropy="sält"', "sält"],
    ['useMachineProtection="false"', ""],
  ])("DPAPI with %s is in .NET's format, and rotates to RSA", (attributes, entropy) => {
    const xml = configuration(providers(attributes, DPAPI), CONNECTIONS);
    const box = sandbox({ "web.config": xml });
    wine.ok(box, ["-pef", "connectionStrings", "."]);
    const sealed = box.read("web.config");
    const [, blob] =
      /"P">\s*<EncryptedData>\s*<CipherData>\s*<CipherValue>(.*)<\/CipherValue>\s*<\/CipherData>\s*<\/EncryptedData>/.exec(
        sealed,
      );
    const unprotect = `${WIN32} koffi.struct("BLOB", { size: "uint32", data: "void *" });
    const blob = (data) => (data.length ? { size: data.length, data } : null), out = {};
    koffi.load("crypt32.dll").func("int CryptUnprotectData(BLOB *, void *, BLOB *, void *, void *, uint32, _Out_ BLOB *)")(
      blob(Buffer.from("${blob}", "base64")), null, blob(Buffer.from("${entropy}", "utf16le")), null, null, 1, out);
    process.stdout.write(Buffer.from(koffi.decode(out.data, "uint8", out.size)).toString("utf16le"));`;
    expect(wine.script(box, unprotect)).toBe(CONNECTIONS);

    box.write("wrong.config", sealed.replace(attributes, 'keyEntropy="other"'));
    expect(wine.run(box, ["decrypt", "wrong.config"]).err).toContain("with the same keyEntropy");
    wine.ok(box, ["rotate", ".", "--to", "New", "--to-key", KEY]);
    expect(decrypted(box.read("web.config"))).toContain(CONNECTIONS);
  });

  test("a replaced file keeps its DACL and attributes, and an exported key is private", () => {
    const box = sandbox({ "web.config": SITE });
    box.must("chmod", ["640", "web.config"]);
    const look = `${WIN32} console.log(kernel.func("uint32 GetFileAttributesW(str16)")("web.config"), fileDacl("web.config"));`;
    wine.script(box, `${WIN32} kernel.func("int SetFileAttributesW(str16, uint32)")("web.config", 0x26);`);
    const [before, inode] = [wine.script(box, look), box.must("stat", ["-c%i", "web.config"])];
    wine.ok(box, ["encrypt", "."]);
    expect([wine.script(box, look), box.read("web.config").includes(SECRET)]).toEqual([before, false]);
    expect(box.must("stat", ["-c%i", "web.config"])).not.toBe(inode);
    wine.ok(box, ["-px", "NetFrameworkConfigurationKey", "private.xml", "-pri"]);
    wine.ok(box, ["-px", "NetFrameworkConfigurationKey", "public.xml"]);
    // Wine keeps a DACL as a mode, with Administrators as the group.
    expect([box.mode("private.xml") & 0o007, box.mode("public.xml") & 0o007]).toEqual([0, 0o004]);
  });

  test("drive, UNC and long paths work", () => {
    const long = Array(6).fill("földer-".repeat(8)).join("/");
    const box = sandbox({ "share/site/web.config": SITE, [`${long}/web.config`]: SITE });
    box.write(join(wine.drive, "inetpub/web.config"), SITE);
    mkdirSync(join(wine.devices, "unc/server"), { recursive: true });
    symlinkSync(box.path("share"), join(wine.devices, "unc/server/share"));
    const { err } = wine.run(box, [
      "encrypt",
      "C:\\inetpub",
      "\\\\server\\share\\site",
      windowsPath(box.path(long)),
      "--container",
      "Elsewhere",
      "--key",
      KEY,
    ]);
    expect(err).toContain("3 changed, 0 unchanged, 0 failed");
  });

  test("applicationHost.config and machine.config are found by themselves", () => {
    const box = sandbox();
    const site =
      '<site name="Default Web Site" id="1"><application path="/"><virtualDirectory path="/" physicalPath="%SystemDrive%\\www" /></application></site>';
    const files = {
      "windows/system32/inetsrv/config/applicationHost.config": configuration(
        `<system.applicationHost><sites>${site}</sites></system.applicationHost>`,
      ),
      "windows/Microsoft.NET/Framework64/v4.0.30319/Config/machine.config": configuration(
        providers('keyContainerName="Root"'),
      ),
      "www/web.config": SITE,
    };
    for (const [name, content] of Object.entries(files)) box.write(join(wine.drive, name), content);
    const result = wine.run(box, ["-pe", "connectionStrings", "-app", "/"], { CONFIGSEAL_KEY: key.export() });
    const written = box.read(join(wine.drive, "www/web.config"));
    for (const name of Object.keys(files)) rmSync(join(wine.drive, name, ".."), { recursive: true });
    expect(result).toEqual({
      code: 0,
      out: expect.stringMatching(/^Encrypting .*\r\n.*container "Root" is not on this machine.*\r\nSucceeded!\r\n$/),
      err: "",
    });
    expect(written).toContain('<connectionStrings configProtectionProvider="P">');
  });

  test("exec and edit run their programs", () => {
    const box = sandbox({
      "web.config": encrypted(SITE),
      "plan.json": JSON.stringify([[{ from: SECRET, to: "edited" }]]),
    });
    wine.ok(box, ["edit", ".", "--key", KEY], { EDITOR });
    box.write("show.cmd", "@echo %ConnectionStrings__Main%\r\n@exit 5\r\n");
    expect(wine.run(box, ["exec", ".", "--key", KEY, "--", "cmd", "/c", "show.cmd"])).toMatchObject({
      code: 5,
      out: expect.stringContaining("Password=edited"),
    });
  });

  test("exec replaces a variable whose name differs in case, and needs no --", () => {
    const settings = '<appSettings><add key="UserName" value="shop" /><add key="region" value="west" /></appSettings>';
    const box = sandbox({
      "web.config": configuration(settings),
      "show.cjs": `const names = Object.keys(process.env).filter((name) => /^(username|region)$/i.test(name));
      console.log(JSON.stringify([names.length, process.env.USERNAME, process.env.REGION, ...process.argv.slice(2)]));`,
    });
    const words = ["--key", "theirs", "--help"];
    const shown = wine.ok(box, ["exec", "--key", KEY, ".", wine.NODE, "show.cjs", ...words], { REGION: "east" });
    expect(JSON.parse(shown)).toEqual([2, "shop", "west", ...words]);
  });

  test.each(["my site", "R&D", "100% ours"])("a hint about %j can be pasted into cmd", (name) => {
    const box = sandbox({ [`sites/${name}/web.config`]: configuration(CONNECTIONS) });
    const [hint] = /configseal encrypt [^;]*/.exec(wine.run(box, ["check", "-r", "sites"]).out);
    box.write("typed.txt", `${hint.replace("configseal", wine.program())}\r\nexit\r\n`);
    const { out, err } = wine.cmd(box, "cmd <typed.txt", { CONFIGSEAL_KEY: key.export() });
    expect(box.read(`sites/${name}/web.config`), hint + out + err).not.toContain(SECRET);
    expect(decrypted(box.read(`sites/${name}/web.config`))).toContain(CONNECTIONS);
  });

  test("every path may end in a backslash before its closing quote", () => {
    const box = sandbox({
      "my site/web.config": SITE,
      "site two/web.config": SITE,
      "plan.json": JSON.stringify([[{ from: "two words", to: "edited" }]]),
    });
    const [site, second] = ["my site", "site two"].map((name) => `"${windowsPath(box.path(name))}\\"`);
    const ok = (line, extra = {}, code = 0) => {
      box.write("typed.cmd", `@configseal ${line}\r\n`);
      const result = wine.cmd(box, "cmd /c typed.cmd <NUL", extra);
      expect(result.code, `${line}\n${result.out}${result.err}`).toBe(code);
      return result.out;
    };
    const readable = () => ["my site", "site two"].map((name) => box.read(`${name}/web.config`).includes(SECRET));
    wine.ok(box, ["-pi", "Back Slash", KEY]);
    expect(ok(`check ${site} ${second} --json`, {}, 3)).toMatch(/my site[^]*site two/);
    ok(`encrypt ${site} ${second} -s connectionStrings --container "Back Slash"`);
    expect(readable()).toEqual([false, false]);
    expect(ok(`list ${site} --json`)).toContain("Back Slash");
    expect(ok(`get ${site} connectionStrings Main`).trim()).toBe(CONNECTION);
    ok(`set ${site} appSettings "A name" "two words"`);
    ok(`edit ${site} --key "${KEY}"`, { EDITOR });
    expect(ok(`values ${site} --key "${KEY}"`)).toContain('"A name": "edited"');
    ok(`unset ${site} appSettings "A name"`);
    expect(box.read("my site/web.config")).not.toContain("A name");
    expect(ok(`exec ${site} -- cmd /c set ConnectionStrings__Main`)).toContain(CONNECTION);
    ok(`key delete "Back Slash" --if-unused ${second} ${site}`, {}, 1);
    ok(`rotate ${site} --to "Back Slash" --cipher aes256`);
    expect(box.read("my site/web.config")).toContain("aes256-cbc");
    ok(`machinekey apply ${site} ${second} --encrypt --container "Back Slash"`);
    ok(`machinekey compare ${site} ${second} --json`);
    ok(`decrypt ${second} -s connectionStrings`);
    ok(`-pdf connectionStrings ${site} -prov "Any one"`);
    expect(readable()).toEqual([true, true]);
    ok(`-pef connectionStrings ${site} -prov DataProtectionConfigurationProvider`);
    expect(box.read("my site/web.config")).toContain('configProtectionProvider="DataProtectionConfigurationProvider"');
  });
});

test("the CryptoAPI store meets the store contract", () => {
  const box = sandbox();
  cpSync(join(ROOT, "test/support/store-contract.cjs"), box.path("contract.cjs"));
  const script = `const library = require("configseal");
    for (const [name, check] of Object.entries(require("./contract.cjs")(library))) { check(library.openKeyStore()); console.log(name); }`;
  expect(wine.script(box, script).trim().split("\n")).toHaveLength(9);
});

test("a file that is held open is waited for, briefly", () => {
  const box = sandbox({ "web.config": SITE });
  const hold = (milliseconds) => `${WIN32}
    const handle = kernel.func("intptr_t CreateFileW(str16, uint32, uint32, void *, uint32, uint32, intptr_t)")("web.config", 0x80000000, 1, null, 3, 0, 0);
    const closer = \`require("koffi").load("kernel32.dll").func("int CloseHandle(intptr_t)")(\${handle})\`;
    const worker = new (require("worker_threads").Worker)(\`require("koffi"); require("worker_threads").parentPort.postMessage(0); setTimeout(() => \${closer}, ${milliseconds})\`, { eval: true });
    worker.once("message", () => configseal.updateConfig(".", (config) => config.appSettings.set("A", "${milliseconds}")).then(console.log, (error) => console.log(error.code)).then(() => worker.terminate()));`;
  expect(wine.script(box, hold(60_000))).toBe("FILE_LOCKED\n");
  expect(box.read("web.config")).toBe(SITE);
  expect(wine.script(box, hold(500))).toBe("true\n");
  expect(box.read("web.config")).toContain('value="500"');
});

test("without koffi, --key works and the rest says what is missing", () => {
  const box = sandbox({ "web.config": SITE });
  cpSync(join(ROOT, "dist/standalone/configseal.cjs"), box.path("configseal.cjs"));
  const run = (...words) => wine.node(box, ["configseal.cjs", ...words], { NODE_PATH: undefined });
  expect(run("encrypt", ".", "--key", KEY).code).toBe(0);
  expect(decrypted(box.read("web.config"))).toBe(SITE);
  expect(run("decrypt", ".")).toMatchObject({ code: 1, err: expect.stringContaining("optional package koffi") });
});

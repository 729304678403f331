// The certificate store, IIS's files, pools and replaced keys, on Node for Windows under Wine.
import { buildSync } from "esbuild";
import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { selfSignedCertificate, thumbprintOf } from "../../src/keys/certificate.js";
import { poolSid } from "../../src/windows/accounts.js";
import { keyFilePrefix } from "../../src/windows/cryptoapi.js";
import { application, applicationHost, redirection, site } from "../support/iis.js";
import {
  configuration,
  CONNECTIONS,
  decrypted,
  encrypted,
  key,
  otherKey,
  providers,
  SITE,
} from "../support/samples.js";
import { PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";
import { useWine, windowsPath } from "./support/wine.js";

const wine = useWine();
const KEY = windowsPath(PRIVATE_KEY);
const PKCS12 = "Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, P";
const IIS = "windows/system32/inetsrv/config";

const MODULES =
  `errors keys/stores/store keys/stores/certificate-store keys/formats/read-key load/environment site/iis/served-folders
  windows/accounts windows/api windows/cryptoapi windows/descriptor windows/registry`.split(/\s+/);
const [{ text: INTERNALS }] = buildSync({
  stdin: { contents: MODULES.map((name) => `export * from "./src/${name}.ts";`).join("\n"), resolveDir: ROOT },
  bundle: true,
  platform: "node",
  packages: "external",
  write: false,
}).outputFiles;

/** Runs a function's body with the modules above as `lib`, and returns what it returns. */
function inside(box, body) {
  box.write("internals.cjs", INTERNALS);
  const keys = JSON.stringify([key, otherKey].map((one) => one.export({ private: true })));
  const script = `const lib = require("./internals.cjs"), koffi = require("koffi"), store = new lib.Store();
    const [key, otherKey] = ${keys}.map((xml) => lib.toRsaKey(xml));
    console.log(JSON.stringify((() => { ${body} })() ?? null));`;
  return JSON.parse(wine.script(box, script));
}

function onDrive(box, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = box.write(join(wine.drive, name), content);
    onTestFinished(() => rmSync(join(path, ".."), { recursive: true, force: true }));
  }
}

/** Puts a certificate into a personal store, and if `container` is given, its non-exportable key there. */
function install(box, name, location, container = undefined, isCng = false) {
  const certificate = selfSignedCertificate(name, key);
  const machine = location === "LocalMachine";
  inside(
    box,
    `const crypt = koffi.load("crypt32.dll"), der = Buffer.from("${certificate.raw.toString("hex")}", "hex"), added = [null];
    const container = ${JSON.stringify(container)};
    const my = crypt.func("void *CertOpenStore(uintptr_t, uint32, uintptr_t, uint32, str16)")(10, 0, 0, ${machine ? 0x20000 : 0x10000}, "My");
    crypt.func("int CertAddEncodedCertificateToStore(void *, uint32, void *, uint32, uint32, _Out_ void **)")(my, 1, der, der.length, 3, added);
    if (container) {
      store.import(container, key, { user: ${!machine} });
      koffi.struct("INFO", { container: "str16", provider: "str16", type: "uint32", flags: "uint32", count: "uint32", params: "void *", spec: "uint32" });
      crypt.func("int CertSetCertificateContextProperty(void *, uint32, uint32, INFO *)")(added[0], 2, 0,
        { container, provider: "Microsoft ${isCng ? "Software Key Storage Provider" : "Enhanced Cryptographic Provider v1.0"}", type: ${isCng ? 0 : 1}, flags: ${machine ? 0x20 : 0}, count: 0, params: null, spec: 1 });
    }
    crypt.func("int CertFreeCertificateContext(void *)")(added[0]);
    crypt.func("int CertCloseStore(void *, uint32)")(my, 0);`,
  );
  const pem = key.export({ format: "pem", private: true }) + certificate.toString();
  const declaring = (attributes = "") =>
    configuration(
      providers(`thumbprint="${thumbprintOf(certificate).toLowerCase()}" ${attributes}`, PKCS12),
      CONNECTIONS,
    );
  return { pem, declaring, address: { thumbprint: thumbprintOf(certificate), machine } };
}

wine.onBoth(() => {
  test.each([
    ["LocalMachine", ""],
    ["CurrentUser", 'storeLocation="CurrentUser"'],
  ])("the PKCS#12 provider uses a non-exportable key in %s", (location, attributes) => {
    const box = sandbox();
    const { pem, declaring } = install(box, location, location, `Of${location}`);
    const xml = declaring(attributes);
    box.write("web.config", xml);
    wine.ok(box, ["-pef", "connectionStrings", "."]);
    expect(box.read("web.config")).toContain("<KeyName>rsaKey</KeyName>");
    expect(decrypted(box.read("web.config"), pem)).toBe(xml);

    box.write("oaep.config", encrypted(xml, "connectionStrings", { cipher: "aes256" }, pem));
    box.write("other.cer", selfSignedCertificate("Other", otherKey).toString());
    expect(wine.run(box, ["decrypt", ".", "--key", "other.cer"]).err).toContain("but the supplied one has");
    wine.ok(box, ["decrypt", "web.config", "oaep.config"]);
    expect([box.read("web.config"), box.read("oaep.config")]).toEqual([xml, xml]);
  });

  test("a certificate that is elsewhere, or has no private key, is named as such", () => {
    const box = sandbox();
    const { declaring } = install(box, "Public", "CurrentUser");
    const encrypt = (attributes) =>
      wine.run(box, ["encrypt", windowsPath(box.write("web.config", declaring(attributes)))]);
    expect(encrypt("").err).toMatch(/LocalMachine\\My has no certificate.*\n.*CurrentUser\\My has it/);
    expect(encrypt('storeLocation="user"').err).toContain("its storeLocation must be exactly");
    expect(encrypt('storeLocation="CurrentUser"').code).toBe(0);
    expect(wine.run(box, ["decrypt", "."]).err).toMatch(/in CurrentUser\\My has no private key\n.*--key/);
  });

  test("a certificate whose container is gone says so", () => {
    const box = sandbox();
    const { pem, declaring } = install(box, "Orphan", "LocalMachine", "Orphan");
    box.write("web.config", encrypted(declaring(), "connectionStrings", {}, pem));
    wine.ok(box, ["-pz", "Orphan"]);
    expect(wine.run(box, ["decrypt", "."]).err).toMatch(
      /has been deleted, or this account has no access to it\n.*Private Keys/,
    );
  });

  test("a cloned server's old key file does not stand in the way", () => {
    const box = sandbox();
    const file = (name, guid) => `ProgramData/Microsoft/Crypto/RSA/MachineKeys/${keyFilePrefix(name)}_${guid}`;
    onDrive(box, {
      [file("Cloned", "11111111-2222-3333-4444-555555555555")]: "",
      [file("Closed", inside(box, "return lib.machineGuid();"))]: "",
    });
    wine.ok(box, ["-pc", "Cloned"]);
    wine.ok(box, ["-pz", "Cloned"]);
    wine.ok(box, ["-pi", "Cloned", KEY]);
    expect(wine.run(box, ["key", "show", "Closed"]).err).toContain("is denied");
  });

  test("Shared Configuration leads to a share, and its folders lie on any drive", () => {
    const shop = (root, ...rest) => applicationHost([site("Shop", application("/", { "/": root }), ...rest)]);
    const others = application("/app", { "/": "E:", "/long": "\\\\?\\E:\\long\\", "/unc": "\\\\files\\iis\\unc" });
    const box = sandbox({ "share/applicationHost.config": shop("%systemdrive%\\live", others) });
    mkdirSync(join(wine.devices, "unc/files"), { recursive: true });
    symlinkSync(box.path("share"), join(wine.devices, "unc/files/iis"));
    onDrive(box, {
      [`${IIS}/applicationHost.config`]: shop("C:\\stale"),
      [`${IIS}/redirection.config`]: redirection('enabled="true" path="\\\\files\\iis"'),
      "stale/web.config": SITE,
      "live/web.config": SITE,
    });
    wine.ok(box, ["-pe", "connectionStrings", "-app", "/", "-site", "Shop"], { CONFIGSEAL_KEY: key.export() });
    expect(["stale", "live"].map((name) => box.read(join(wine.drive, name, "web.config")) === SITE)).toEqual([
      true,
      false,
    ]);
    const folders = inside(
      box,
      "return lib.servedFolders(new lib.Environment().applicationHost()).map(({ folder }) => folder);",
    );
    expect(folders.map((folder) => folder.toLowerCase())).toEqual([
      "c:\\live",
      "e:\\",
      "e:\\long",
      "\\\\files\\iis\\unc",
    ]);
  });

  test("a container opens for a pool between a grant and its revocation, and not past a deny entry", () => {
    const box = sandbox();
    const verdicts = () =>
      inside(
        box,
        `return [["ApplicationPoolIdentity", "IIS APPPOOL\\\\Shop"], ["NetworkService", "NT AUTHORITY\\\\NETWORK SERVICE"], ["LocalService", "NT AUTHORITY\\\\LOCAL SERVICE"]]
        .map(([type, account], nth) => store.checkPoolAccess("Pools", { pool: nth ? type : "Shop", type, account, joinsIisUsers: true, logsOnAsService: true }).verdict).join(" ");`,
      );
    wine.ok(box, ["-pi", "Pools", KEY]);
    expect(verdicts()).toBe("no no no");
    wine.ok(box, ["key", "grant", "Pools", "IIS APPPOOL\\Shop"]);
    wine.ok(box, ["key", "grant", "Pools", "LocalService"]);
    expect(verdicts()).toBe("yes no yes");
    expect(wine.ok(box, ["key", "show", "Pools"])).toContain(poolSid("Shop"));
    wine.ok(box, ["key", "revoke", "Pools", "iis apppool\\SHOP"]);
    expect(verdicts()).toBe("no no yes");
    wine.ok(box, ["key", "grant", "Pools", "IIS_IUSRS"]);
    expect(verdicts()).toBe("yes yes yes");
    inside(
      box,
      `const keyset = { name: "Pools", machine: true }, dacl = lib.readDacl(lib.readKeysetSecurity(keyset));
    const deny = lib.allow(lib.sidOf("NetworkService"), 1);
    deny.bytes[0] = 1;
    lib.writeKeysetSecurity(keyset, lib.writeDacl({ ...dacl, aces: [deny, ...dacl.aces] }));`,
    );
    expect(verdicts()).toBe("yes no yes");
  });
});

test("a pool can use a certificate's key only if it is in CryptoAPI and granted", () => {
  const box = sandbox();
  const pool = { pool: "Shop", type: "ApplicationPoolIdentity", account: "IIS APPPOOL\\Shop", joinsIisUsers: true };
  const accessTo = (...addresses) =>
    inside(
      box,
      `return ${JSON.stringify(addresses)}.map((address) => lib.attempt(() => lib.checkCertificateAccess(address, ${JSON.stringify(pool)})))
        .map(({ code, verdict, isCng }) => code ?? verdict + (isCng ? " CNG" : ""));`,
    );
  const { address } = install(box, "Granted", "LocalMachine", "OfGranted");
  expect(
    accessTo(
      address,
      install(box, "Cng", "LocalMachine", "OfCng", true).address,
      install(box, "NoKey", "LocalMachine").address,
      { ...address, thumbprint: "AB".repeat(20) },
      { ...address, machine: false },
    ),
  ).toEqual(["no", "no CNG", "KEY_PUBLIC_ONLY", "KEY_NOT_FOUND", "unknown"]);
  wine.ok(box, ["key", "grant", "OfGranted", pool.account]);
  expect(accessTo(address)).toEqual(["yes"]);
  wine.ok(box, ["-pz", "OfGranted"]);
  expect(accessTo(address)).toEqual(["KEY_PUBLIC_ONLY"]);
});

test("check --iis judges a pool's access to a certificate, and names a CNG key", () => {
  const box = sandbox();
  const sites = {
    Capi: install(box, "Capi", "LocalMachine", "OfCapi"),
    Cng: install(box, "Ksp", "LocalMachine", "OfKsp", true),
  };
  onDrive(box, {
    [`${IIS}/applicationHost.config`]: applicationHost(
      Object.keys(sites).map((name) => site(name, application("/", { "/": `C:\\${name}` }))),
    ),
  });
  for (const [name, { declaring, pem }] of Object.entries(sites)) {
    onDrive(box, { [`${name}/web.config`]: encrypted(declaring(), "connectionStrings", {}, pem) });
  }
  const remedies = () =>
    JSON.parse(wine.run(box, ["check", "--iis", "--json"]).out)
      .filter(({ severity }) => severity === "error")
      .map(({ rule, file, remedy }) => [rule, file.split("\\")[1], /certlm.msc|certutil -csp/.exec(remedy)?.[0]]);
  const cng = ["pool-access", "Cng", "certutil -csp"];
  expect(remedies()).toEqual([["pool-access", "Capi", "certlm.msc"], cng]);
  wine.ok(box, ["key", "grant", "OfCapi", "IIS APPPOOL\\DefaultAppPool"]);
  expect(remedies()).toEqual([cng]);
});

test("key delete --if-unused finds IIS's own container, and an application outside the site's folder", () => {
  const box = sandbox();
  const shop = site("Shop", application("/", { "/": "C:\\shop" }), application("/api", { "/": "%SystemDrive%\\API" }));
  onDrive(box, {
    [`${IIS}/applicationHost.config`]: applicationHost([shop]),
    "shop/web.config": configuration(),
    "api/web.config": encrypted(SITE, "connectionStrings", { container: "Api" }),
  });
  inside(box, `store.import("Api", key); store.import("iisWasKey", otherKey); store.import("Spare", otherKey);`);
  const remove = (...args) => wine.run(box, ["key", "delete", ...args]);
  expect(remove("Api", "--if-unused", "c:\\SHOP").err).toMatch(/still needed by C:\\api\\web.config/i);
  expect(remove("iisWasKey", "--if-unused", "--iis").err).toContain("was kept, as IIS needs it");
  expect(remove("Spare", "--if-unused", "--iis", "--dry-run").code).toBe(0);
  expect(remove("Spare", "--if-unused", "--iis").code).toBe(0);
  expect(remove("Spare", "--dry-run").err).toContain("was not found");
});

test("where IIS's file is denied, it is tried once, named files still work, and rotate keeps the declaration", () => {
  const box = sandbox({
    "web.config": configuration(providers('keyContainerName="Old"'), CONNECTIONS),
    // Wine has one account, so the denial is made up here. The executable lets no such code in.
    "deny.cjs": `const fs = require("fs"), real = { ...fs };
      for (const name of ["statSync", "openSync"]) fs[name] = (path, ...rest) => {
        if (!/system32.inetsrv.config/i.test(path)) return real[name](path, ...rest);
        if (name === "openSync") real.appendFileSync("tries.txt", "x");
        throw Object.assign(new Error("EPERM"), { code: "EPERM" });
      };`,
  });
  const denied = { NODE_OPTIONS: "--require ./deny.cjs" };
  wine.ok(box, ["encrypt", ".", "--key", KEY], denied);
  expect(box.read("tries.txt")).toBe("x");
  wine.ok(box, ["rotate", ".", "--key", KEY, "--to", "New", "--to-key", KEY], denied);
  expect(box.read("web.config")).toContain('keyContainerName="Old"');
  expect(wine.run(box, ["-pe", "connectionStrings", "-app", "/"], denied).out).toMatch(/permission denied[^]*elevated/);
  wine.ok(box, ["rotate", ".", "--key", KEY, "--to", "New", "--to-key", KEY]);
  expect(box.read("web.config")).not.toContain('keyContainerName="Old"');
  wine.ok(box, ["decrypt", ".", "--key", KEY], denied);
  expect(box.read("web.config")).toContain(CONNECTIONS);
});

test("a replaced key is saved under the same access list, or reported lost, and the grants stay", () => {
  const seen = inside(
    sandbox(),
    `const results = {};
    for (const exportable of [true, false]) {
      const name = exportable ? "Open" : "Locked";
      store.import(name, key, { exportable });
      store.grant(name, "NetworkService");
      store.revoke(name, "LocalSystem");
      const before = store.access(name);
      const refusal = lib.attempt(() => store.replaceKey(name, lib.toRsaKey(otherKey.export()))).code;
      const early = store.find(name + ".replaced-" + key.fingerprint);
      const { container, ...rest } = store.replaceKey(name, otherKey);
      const after = store.access(name);
      const copy = rest.backup && { xml: store.get(rest.backup).key.export({ private: true }) === key.export({ private: true }), access: store.access(rest.backup) };
      store.import(name, key, { force: true, exportable });
      const forced = store.access(name), again = store.replaceKey(name, otherKey).backup;
      results[name] = { rest, refusal, early, now: container.key.fingerprint, before, after, forced, copy, again };
    }
    return results;`,
  );
  const { before } = seen.Open;
  const backup = `Open.replaced-${key.fingerprint}`;
  const common = { refusal: "KEY_PUBLIC_ONLY", now: otherKey.fingerprint, before, after: before, forced: before };
  expect(before).toContainEqual({ account: "NT AUTHORITY\\NETWORK SERVICE", access: "read" });
  expect(seen).toEqual({
    Open: { ...common, rest: { changed: true, backup }, copy: { xml: true, access: before }, again: backup },
    Locked: { ...common, rest: { changed: true, lostFingerprint: key.fingerprint } },
  });
});

test("a local account may be written with .\\, and a user's container is closed to other accounts", () => {
  const seen = inside(
    sandbox(),
    `const own = { pool: "P", type: "SpecificUser", account: ".\\\\" + process.env.USERNAME, joinsIisUsers: true, logsOnAsService: false };
    store.import("Local", key);
    store.import("Local", key, { user: true });
    store.grant("Local", own.account);
    return [store.checkPoolAccess("Local", own), store.checkPoolAccess("Local", own, { user: true }), store.checkPoolAccess("Local", { ...own, account: "NetworkService" }, { user: true })]
      .map(({ verdict }) => verdict).concat(lib.attempt(() => store.checkPoolAccess("Absent", own)).code);`,
  );
  expect(seen).toEqual(["yes", "unknown", "no", "KEY_NOT_FOUND"]);
});

test("where IIS is installed, a pool that Windows does not know can be revoked but not granted", () => {
  const seen = inside(
    sandbox(),
    `const reg = (...words) => require("child_process").execFileSync("reg", [words[0], "HKLM\\\\SYSTEM\\\\CurrentControlSet\\\\Services\\\\WAS", ...words.slice(1), "/f"], { stdio: "ignore" });
    store.import("Typo", key);
    store.grant("Typo", "IIS APPPOOL\\\\Gone");
    reg("add", "/v", "ImagePath", "/t", "REG_EXPAND_SZ", "/d", "none");
    try {
      return [lib.attempt(() => store.grant("Typo", "IIS APPPOOL\\\\Shpo")).code, store.revoke("Typo", "IIS APPPOOL\\\\Gone")];
    } finally {
      reg("delete");
    }`,
  );
  expect(seen).toEqual(["ACCOUNT_NOT_FOUND", true]);
});

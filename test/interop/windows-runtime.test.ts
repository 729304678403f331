// configseal.exe against Microsoft's Windows runtime under Wine, and the scripts of test/windows as far as they run there.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { wineCommand } from "../../scripts/wine.mjs";
import { shellQuote } from "../../src/hints.js";
import { application, applicationHost, site } from "../support/iis.js";
import { configuration, CONNECTIONS, providers, RSA_TYPE, SECRET } from "../support/samples.js";
import { PUBLIC_KEY, ROOT, sandbox, scratchFolder } from "../support/sandbox.js";
import { bindings, listenElsewhere, seenIn } from "../support/web-server.js";
import { release } from "./support/package.js";
import { useWindowsPeer } from "./support/windows-dotnet.js";
import { useWine, windowsPath } from "./support/wine.js";

const wine = useWine({ zipOnly: true });
const peer = useWindowsPeer(wine);

test("--verify keeps the change of a site that answers, and puts back one that fails", async () => {
  const plain = configuration(CONNECTIONS);
  const box = sandbox({ "Blog/web.config": plain, "Shop/web.config": plain });
  const ports = {
    Blog: await listenElsewhere(box),
    Shop: await listenElsewhere(box, box.path("Shop/web.config"), "EncryptedData"),
  };
  const sites = Object.entries(ports).map(([name, port]) =>
    site(name, application("/", { "/": windowsPath(box.path(name)) }), bindings(`http/*:${port}:${name}.test`)),
  );
  const env = { CONFIGSEAL_APPHOST: windowsPath(box.write("applicationHost.config", applicationHost(sites))) };
  wine.ok(box, ["key", "create", "Verified"]);
  const words = ["encrypt", "--iis", "--container", "Verified", "--grant", "--verify", "--json"];
  const { code, out } = wine.run(box, words, env);
  expect([code, seenIn(JSON.parse(out))]).toEqual([1, { Blog: "200 200 verified", Shop: "200 500 failed" }]);
  expect(box.read("Blog/web.config")).not.toContain(SECRET);
  expect([box.read("Shop/web.config"), box.names("Shop")]).toEqual([plain, ["web.config"]]);

  // What iis.ps1 does to break a real site has to be written, and not refused.
  const lacking = ["rotate", "--site", "Blog", "--to-key", windowsPath(PUBLIC_KEY), "--json"];
  expect(JSON.parse(wine.ok(box, lacking, env)).changed).toBe(true);
});

describe("RSACryptoServiceProvider", () => {
  const CSP = "Microsoft Enhanced Cryptographic Provider v1.0";
  const siteWith = (attributes) => configuration(providers(attributes), CONNECTIONS);

  test("opens two non-exportable containers of one name by scope and provider", () => {
    const box = sandbox({
      "machine/web.config": siteWith('keyContainerName="Twin"'),
      "user/web.config": siteWith(`keyContainerName="twin" useMachineContainer="false" cspProviderName="${CSP}"`),
    });
    wine.ok(box, ["key", "create", "Twin"]);
    wine.ok(box, ["key", "create", "Twin", "--user", "--csp", CSP]);
    wine.ok(box, ["encrypt", "machine", "--cipher", "aes256"]);
    wine.ok(box, ["encrypt", "user", "--cipher", "3des"]);
    for (const file of ["machine/web.config", "user/web.config"]) {
      expect(box.read(file)).not.toContain(SECRET);
      expect(peer.read(box, file, "connectionStrings")).toBe(CONNECTIONS);
    }

    const failureWith = (from, to) => {
      box.write("changed.config", box.read("user/web.config").replace(from, to));
      return peer.run(box, ["read", "changed.config", "connectionStrings"]).out;
    };
    expect(failureWith('"false"', '"true"')).toMatch(/^CryptographicException/);
    expect(failureWith('"twin"', '"Absent"')).toMatch(/^CryptographicException 0x80090016/);
    expect(failureWith(CSP, "No Such Provider")).toMatch(/^CryptographicException 0x80090019/);
    expect(peer.run(box, ["-px", "Twin", "twin.xml", "-pri"]).out).toMatch(/^CryptographicException 0x8009000B/);
  });

  test("makes a user's container that configseal opens", () => {
    const box = sandbox({
      "web.config": siteWith(`keyContainerName="Theirs" useMachineContainer="false" cspProviderName="${CSP}"`),
    });
    peer.ok(box, ["-pc", "Theirs", "-pku", "-csp", CSP]);
    peer.ok(box, ["-pef", "connectionStrings", ".", "-prov", "P"]);
    expect(box.read("web.config")).not.toContain(SECRET);
    wine.ok(box, ["decrypt", "."]);
    expect(box.read("web.config")).toContain(CONNECTIONS);
  });
});

// Wine has no CNG key store, and ignores the provider that a PFX names. Only keys.ps1 on Windows can check that choice.
test("an exported PFX imports into CryptoAPI", () => {
  const box = sandbox();
  wine.ok(box, ["key", "create", "Exported", "--exportable"]);
  wine.ok(box, ["key", "export", "Exported", "--private", "-o", "key.xml"]);
  wine.ok(box, ["key", "export", "Exported", "--private", "--format", "pfx", "-o", "key.pfx"], {
    CONFIGSEAL_PASSPHRASE: "example",
  });
  expect(peer.ok(box, ["pfx", "key.pfx", "example"])).toBe(box.read("key.xml"));
});

describe("PowerShell 7 runs", () => {
  const tools = scratchFolder();
  beforeAll(() => {
    execFileSync("dotnet", ["tool", "install", "PowerShell", "--version", "7.6.10", "--tool-path", tools], {
      cwd: tools,
    });
  });
  afterAll(() => rmSync(tools, { recursive: true }));

  /** Runs a script, which has to succeed. Returns how many checks passed, and the steps that were skipped. */
  function run(name) {
    const box = sandbox();
    // The scripts look for the release beside them.
    for (const part of ["test/windows", "package.json"]) cpSync(join(ROOT, part), box.path(part), { recursive: true });
    symlinkSync(release(), box.path("release"));

    const script = (file, text) => (chmodSync(box.write(file, `#!/bin/sh\n${text}\n`), 0o755), box.path(file));
    const windows = {
      SystemDrive: wine.drive,
      SystemRoot: join(wine.drive, "windows"),
      ProgramFiles: box.path("programs"),
      TEMP: box.dir,
      ComSpec: script("cmd", `WINEPATH='C:\\Program Files\\configseal' exec "$WINE_LAUNCHER" cmd $*`),
    };
    // Output goes through files, as Node cannot write to a Unix pipe.
    const [out, err] = [box.path("out"), box.path("err")].map(shellQuote);
    const launcher = script(
      "launcher",
      `unset ${Object.keys(windows).join(" ")}; PATH=${shellQuote(process.env.PATH)}
      ${wineCommand().flat().join(" ")} "$@" </dev/null >${out} 2>${err}
      code=$?; cat ${out}; cat ${err} >&2; exit $code`,
    );
    const output = box.must(join(tools, "pwsh"), ["-NoProfile", "-NonInteractive", "-File", `test/windows/${name}`], {
      env: {
        ...wine.env,
        ...windows,
        XDG_CACHE_HOME: tools,
        XDG_DATA_HOME: tools,
        POWERSHELL_TELEMETRY_OPTOUT: "1",
        NO_COLOR: "1",
        WINE_LAUNCHER: launcher,
        REGIIS_STAND_IN: peer.program,
        CONFIGSEAL_EXE: "C:\\Program Files\\configseal\\configseal.exe",
      },
    });
    return { passed: output.match(/^ok: /gm)?.length, skipped: output.match(/(?<=^skipped: ).*/gm) ?? [] };
  }

  test.each([
    ["unpack.ps1", 3, ["the version resource and the signature"]],
    [
      "aspnet-regiis.ps1",
      19,
      ["the ACL of an exported key", "setting an ACL", "the ACL of a replaced file", "grants by aspnet_regiis"],
    ],
    ["batch.ps1", 8, []],
    ["keys.ps1", 5, ["the list of machine containers", "the provider of an imported PFX"]],
  ])("%s", (name, passed, skipped) => {
    expect(run(name)).toEqual({ passed, skipped });
  });

  test("iis.ps1, on the files that IIS would have", () => {
    const names = ["Configseal64", "Configseal32"];
    const stock = `<add name="RsaProtectedConfigurationProvider" type="${RSA_TYPE}" />`;
    const machine = configuration(`<configProtectedData><providers>${stock}</providers></configProtectedData>`);
    const files = {
      "system32/inetsrv/config/applicationHost.config": applicationHost(
        names.map((name) => site(name, application("/", { "/": `C:\\inetpub\\${name}` }, `applicationPool="${name}"`))),
        names.map((name) => `<add name="${name}" enable32BitAppOnWin64="${name.endsWith("32")}" />`),
      ),
      "Microsoft.NET/Framework64/v4.0.30319/Config/machine.config": machine,
      "Microsoft.NET/Framework/v4.0.30319/Config/machine.config": machine,
    };
    const box = sandbox();
    for (const [name, content] of Object.entries(files)) box.write(join(wine.drive, "windows", name), content);
    expect(run("iis.ps1").passed).toBe(7);
  });
});

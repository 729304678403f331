import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { PRIVATE_KEY, scratchFolder, until } from "../../support/sandbox.js";

// Mono lacks the names of AES. They go in machine.config, since ASP.NET reads appSettings before any code runs.
const AES_CLASS =
  '<cryptoClass Aes="System.Security.Cryptography.AesManaged, System.Core, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b77a5c561934e089" />';
const AES_NAMES = [128, 192, 256]
  .map((bits) => `<nameEntry name="http://www.w3.org/2001/04/xmlenc#aes${bits}-cbc" class="Aes" />`)
  .join("");

/** Compiles the Mono peer for the calling test file. */
export function useMono() {
  const folder = scratchFolder();
  const program = join(folder, "peer.exe");
  const references = ["Configuration", "Security", "Web"].map((name) => `-r:System.${name}.dll`);
  beforeAll(() => {
    execFileSync("mcs", [...references, `-out:${program}`, join(__dirname, "Peer.cs")]);
    cpSync("/etc/mono", join(folder, "mono"), { recursive: true, dereference: true });
    const machineConfig = join(folder, "mono/4.5/machine.config");
    writeFileSync(
      machineConfig,
      readFileSync(machineConfig, "utf8").replace("</cryptoClasses>", `${AES_CLASS}$&${AES_NAMES}`),
    );
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  function run(box, site, words, key = PRIVATE_KEY) {
    mkdirSync(box.path(site), { recursive: true });
    copyFileSync(program, box.path(`${site}/peer.exe`));
    return box.must("mono", [box.path(`${site}/peer.exe`), key, ...words], {
      env: { MONO_CFG_DIR: folder, LANG: "C.UTF-8" },
    });
  }

  /** Serves page.aspx of a site until the test ends, and returns the port. */
  async function serve(box, site, key = PRIVATE_KEY) {
    const copy = box.write(`${site}/bin/peer.exe`, readFileSync(program));
    const { seen } = box.spawn("mono", [copy, key, "serve", box.path(site)], { env: { MONO_CFG_DIR: folder } });
    await until(() => seen.out.includes("\n"));
    return parseInt(seen.out);
  }

  /** What ConfigurationManager reads from a site's web.config, as { "section/name": value }. */
  function read(box, site, sections, key = PRIVATE_KEY) {
    // Mono finds a file's own providers only in the program's own configuration.
    copyFileSync(box.path(`${site}/web.config`), box.path(`${site}/peer.exe.config`));
    const rows = run(box, site, ["read", ...sections], key).match(/.+/g) ?? [];
    rmSync(box.path(`${site}/peer.exe.config`));
    return Object.fromEntries(
      rows
        .map((row) => row.split(" "))
        .map(([name, value]) => [decodeURIComponent(name), Buffer.from(value, "base64").toString()]),
    );
  }
  return { run, read, serve };
}

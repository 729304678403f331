// The Linux executable of a release, beside the npm install.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { medians, report, run } from "./measure.mjs";
import { CONNECTIONS, site, writeSites } from "./sites.mjs";

/** `folder` is for scratch files, and `bin` is the package's bin/configseal.js. It needs no other part to have run. */
export async function executable({ folder, bin }) {
  const home = join(folder, "executable");
  mkdirSync(home);
  run(process.execPath, [
    fileURLToPath(new URL("../scripts/release.mjs", import.meta.url)),
    "linux-x64",
    "--out",
    home,
  ]);
  run("tar", ["-xzf", readdirSync(home).find((name) => name.endsWith(".tar.gz"))], { cwd: home });

  const env = { PATH: process.env.PATH, CONFIGSEAL_KEYSTORE: join(home, "store") };
  const packaged = (...words) => run(process.execPath, [bin, ...words], { env });
  const released = (...words) => run(join(home, "configseal"), words, { env });
  const [file] = writeSites(home, 1, site(20 * 1024));
  released("key", "create", "Bench");
  packaged("encrypt", file, "--container", "Bench");
  const sealed = readFileSync(file);
  const decrypting = (configseal) => () => {
    writeFileSync(file, sealed);
    const { ms } = configseal("decrypt", file);
    assert.ok(readFileSync(file, "utf8").includes(CONNECTIONS));
    return ms;
  };
  const { ours, npm } = await medians(41, { ours: decrypting(released), npm: decrypting(packaged) });
  const detail = `${ours.toFixed(0)} ms against ${npm.toFixed(0)} ms`;
  report("The executable: time against the npm install", detail, ours / npm, { atMost: 1.25 });
}

// Measures configseal against floors and peers, and prints ratios. Needs mono, mcs, xmlsec1, sops, age and GNU time.
// Usage: npm run bench [-- PART ...]
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { baseline } from "./baseline.mjs";
import { executable } from "./executable.mjs";
import { fleet } from "./fleet.mjs";
import { growth } from "./growth.mjs";
import { library } from "./library.mjs";
import { secure } from "./secure.mjs";
import { sops } from "./sops.mjs";
import { startup } from "./startup.mjs";
import { BIN, configseal } from "./workbench.mjs";

const PARTS = { startup, sops, library, fleet, secure, growth, executable, baseline };
const wanted =
  process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS).filter((name) => name !== "baseline");
if (!wanted.every((name) => Object.hasOwn(PARTS, name)))
  throw new Error(`the parts are: ${Object.keys(PARTS).join(", ")}`);

const folder = mkdtempSync(join(tmpdir(), "configseal-bench-"));
process.chdir(folder);
// Loading extra certificates would add the same 50 ms to every Node process, and flatter the ratio.
delete process.env.NODE_EXTRA_CA_CERTS;
Object.assign(process.env, { CONFIGSEAL_KEYSTORE: join(folder, "store"), CONFIGSEAL_KEY: "", XDG_CONFIG_HOME: folder });

try {
  for (const name of ["Old", "New"]) configseal("key", "create", name, "--exportable");
  for (const format of ["xml", "pem"])
    configseal("key", "export", "Old", "--private", "--format", format, "-o", `Old.${format}`);
  configseal("key", "cert", "Old", "-o", "Old.cer");
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
  for (const name of wanted) await PARTS[name]({ folder, bin: BIN });
} finally {
  process.chdir(tmpdir());
  rmSync(folder, { recursive: true });
}

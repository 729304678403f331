// Encrypts and decrypts a copy of the example site with the sample key, and shows the result.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "configseal-demo-"));
const read = () => readFileSync(join(folder, "site/web.config"));

function configseal(...words) {
  console.log(`\n$ configseal ${words.join(" ")}`);
  execFileSync(process.execPath, [join(root, "bin/configseal.js"), ...words], { cwd: folder, stdio: "inherit" });
}

try {
  cpSync(join(root, "examples/site"), join(folder, "site"), { recursive: true });
  cpSync(join(root, "keys"), join(folder, "keys"), { recursive: true });
  const original = read();
  console.log(`site/web.config:\n\n${original}`.trimEnd());

  configseal("encrypt", "site", "--key", "keys/sample-public.xml");
  console.log(`\n${read()}`.trimEnd());
  configseal("get", "site", "connectionStrings", "Main", "--key", "keys/sample-private.xml");
  configseal("decrypt", "site", "--key", "keys/sample-private.xml");

  if (!read().equals(original)) throw new Error("The decrypted file differs from the original.");
  console.log("\nThe decrypted file is the original, byte for byte.");
} finally {
  rmSync(folder, { recursive: true });
}

import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { key } from "./support/samples.js";
import { ROOT, sandbox } from "./support/sandbox.js";

const FIXTURES = join(ROOT, "test/fixtures");

test.each(readdirSync(FIXTURES).filter((name) => /^v\d+$/.test(name)))(
  "what format %s stored opens whole",
  (version) => {
    const box = sandbox();
    cpSync(join(FIXTURES, version), box.dir, { recursive: true });
    expect(JSON.parse(box.ok(["key", "list", "--json"]))).toMatchObject([
      { name: "Farm Ü", scope: "machine", fingerprint: key.fingerprint, private: true, exportable: true },
      { name: "Public", scope: "user", fingerprint: key.fingerprint, private: false },
    ]);
    for (const name of box.names("plain")) {
      expect(box.read(`protected/${name}`)).toContain("<EncryptedData");
      expect(box.ok(["decrypt", `protected/${name}`, "-o", "-"])).toBe(box.read(`plain/${name}`));
    }
    box.ok(["key", "import", "Opened", "farm.bundle", "--open-with", "farm ü", "--trust", "farm.cer", "--exportable"]);
    expect(box.ok(["key", "export", "Opened", "--private"]).trim()).toBe(key.export({ private: true }));
    // Configurations name this certificate by its thumbprint, so it must not change either.
    expect(box.ok(["key", "cert", "Farm Ü"])).toBe(box.read("farm.cer"));
  },
);

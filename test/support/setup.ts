import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

// No test may touch the keys or settings of the person who runs it.
for (const name of Object.keys(process.env))
  if (/^(CONFIGSEAL_|VISUAL$|EDITOR$|NO_COLOR$)/.test(name)) delete process.env[name];
const store = (process.env.CONFIGSEAL_KEYSTORE = mkdtempSync(join(tmpdir(), "configseal-store-")));
afterAll(() => rmSync(store, { recursive: true, force: true }));

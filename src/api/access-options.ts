import type { AccessOptions } from "../edit/access/plan-grants.js";
import { usageError } from "../errors.js";
import { command } from "../hints.js";
import { namesReaders } from "../site/service-options.js";
import { isWindowsStore } from "./keys/key-store.js";
import type { ChangeOptions } from "./options.js";

export function accessOptionsOf(options: ChangeOptions<never>): AccessOptions {
  const { grant = false, keyStore } = options;
  if (!grant || namesReaders(options)) return { grant, usesWindowsStore: isWindowsStore(keyStore) };
  throw usageError(
    "--grant needs --iis or --site, or a service, to know which accounts to grant",
    `for another account, run: ${command("key grant", ["NAME", "ACCOUNT"])}`,
  );
}

// The key commands that change who may use a container.
import type { Command } from "commander";
import { grantKey, revokeKey } from "../../api/keys/access.js";
import { addContainerCommand, pick, repeatable, type SharedOptions } from "../options.js";
import { warn } from "../output/printer.js";
import { report } from "../output/report.js";

const ACCOUNT = '"IIS APPPOOL\\Name" or a SID on Windows; a user or group:NAME on Linux';

function grant(name: string, given: string | undefined, options: SharedOptions & { full?: boolean }): void {
  const result = grantKey(name, {
    ...pick(options, "user", "csp", "full"),
    account: given,
    sites: options.site,
    onNotice: warn,
  });
  const lines = result.accounts.map(({ account, changed }) =>
    changed
      ? `granted ${account} access to container "${name}"`
      : `${account} already has access to container "${name}"`,
  );
  report(result, ...lines);
}

function revoke(name: string, account: string, options: SharedOptions): void {
  const result = revokeKey(name, account, { ...options, onNotice: warn });
  report(
    result,
    result.changed
      ? `revoked the grant of ${account} on container "${name}"`
      : `${account} has no grant on container "${name}"; \`key show\` lists who has access`,
  );
}

export function defineKeyAccess(parent: Command): void {
  addContainerCommand(parent, {
    name: "grant",
    description: "Let an account use a container",
    example: 'key grant Farm "IIS APPPOOL\\Shop"',
    changes: true,
  })
    .argument("[account]", ACCOUNT)
    .option(
      "--site <name>",
      "in place of an account: those that this IIS site's pools run as; may be repeated",
      repeatable,
    )
    .option("--full", "give full control instead of read access")
    .action(grant);

  addContainerCommand(parent, {
    name: "revoke",
    description: "Take an account's grant away",
    example: 'key revoke Farm "IIS APPPOOL\\Shop"',
    changes: true,
  })
    .argument("<account>", ACCOUNT)
    .action(revoke);
}

// The key commands that change who may use a container.
import { Option, type Command } from "commander";
import { grantKey, revokeKey } from "../../api/keys/access.js";
import { addContainerCommand, pick, repeatable, type SharedOptions } from "../options.js";
import type { Printer } from "../output/printer.js";

const ACCOUNT = 'on Windows, an account such as "IIS APPPOOL\\Name", or a SID; on Linux, a user or group:NAME';

type GrantOptions = SharedOptions & { readonly full?: boolean };

function grant(printer: Printer, name: string, given: string | undefined, options: GrantOptions): void {
  const result = grantKey(name, {
    ...pick(options, "user", "csp", "full"),
    account: given,
    sites: options.site,
    onNotice: printer.warn,
  });
  const lines = result.accounts.map(({ account, changed }) =>
    changed
      ? `granted ${account} access to container "${name}"`
      : `${account} already has access to container "${name}"`,
  );
  printer.result(result, ...lines);
}

function revoke(printer: Printer, name: string, account: string, options: SharedOptions): void {
  const result = revokeKey(name, account, { ...options, onNotice: printer.warn });
  printer.result(
    result,
    result.changed
      ? `revoked the grant of ${account} on container "${name}"`
      : `${account} has no grant on container "${name}"; \`key show\` lists who has access`,
  );
}

export function defineKeyAccess(parent: Command, printer: Printer): void {
  addContainerCommand(parent, {
    name: "grant",
    summary: "Give an account access to a key container",
    example: 'key grant Farm "IIS APPPOOL\\Shop"',
    options: [
      repeatable("--site <name>", "instead of an account: the identities of this IIS site's application pools"),
      new Option("--full", "give full control (default: read access, which is enough to decrypt)"),
    ],
    changes: true,
  })
    .argument("[account]", ACCOUNT)
    .action((name: string, account: string | undefined, options: GrantOptions) =>
      grant(printer, name, account, options),
    );

  addContainerCommand(parent, {
    name: "revoke",
    summary: "Remove an account's access to a key container",
    example: 'key revoke Farm "IIS APPPOOL\\Shop"',
    changes: true,
  })
    .argument("<account>", ACCOUNT)
    .action((name: string, account: string, options: SharedOptions) => revoke(printer, name, account, options));
}

// The key commands that change who may use a container.
import { Option } from "commander";
import { grantEach, revokeKey } from "../../api/keys/access.js";
import { onContainer } from "../command.js";
import { libraryOptionsOf, repeatable, type SharedOptions } from "../options.js";
import { describeUse } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { writeStderr } from "../output/terminal.js";

const ACCOUNT = 'on Windows, an account such as "IIS APPPOOL\\Name", or a SID; on Linux, a user or group:NAME';

type GrantOptions = SharedOptions & { readonly full?: boolean };

function grant(printer: Printer, options: GrantOptions, name: string, given: string | undefined): void {
  const result = grantEach(name, { ...libraryOptionsOf(options), account: given, onNotice: printer.warn });
  const lines = result.accounts.map(({ account, changed, usedBy = [], error }) => {
    const where = usedBy.length === 0 ? "" : ` (${usedBy.map(describeUse).join("; ")})`;
    if (error) return `could not grant ${account}${where}: ${error.reason}`;
    return changed
      ? `granted ${account} access to container "${name}"${where}`
      : `${account} already has access to container "${name}"${where}`;
  });
  printer.result(result, ...lines);
  if (!result.error) return;
  if (!printer.printsJsonResult) writeStderr(printer.formatFailure(result.error));
  process.exitCode = ExitCode.failed;
}

function revoke(printer: Printer, options: SharedOptions, name: string, account: string): void {
  const result = revokeKey(name, account, { ...options, onNotice: printer.warn });
  printer.result(
    result,
    result.changed
      ? `revoked the grant of ${account} on container "${name}"`
      : `${account} has no grant on container "${name}"; \`key show\` lists who has access`,
  );
}

export const grantCommand = onContainer({
  name: "grant",
  summary: "Give an account access to a key container",
  example: 'key grant Farm "IIS APPPOOL\\Shop"',
  arguments: [["[account]", ACCOUNT]],
  options: [
    repeatable(
      "--site <name>",
      'instead of an account: all that this IIS site runs as (its pools, "Connect as" and <identity>)',
    ),
    new Option("--iis", "instead of an account: the same for every IIS application that can decrypt"),
    repeatable("--service <name>", "instead of an account: the one that this Windows service logs on as"),
    new Option("--services", "instead of an account: the same for every service that `list --services` finds"),
    new Option("--full", "give full control (default: read access, which is enough to decrypt)"),
  ],
  changes: true,
  run: grant,
});

export const revokeCommand = onContainer({
  name: "revoke",
  summary: "Remove an account's access to a key container",
  example: 'key revoke Farm "IIS APPPOOL\\Shop"',
  arguments: [["<account>", ACCOUNT]],
  changes: true,
  run: revoke,
});

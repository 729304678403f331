import { Option } from "commander";
import { textForDiff } from "../../api/git/diff.js";
import { mergeForGit } from "../../api/git/merge.js";
import { LABEL_VARIABLES, setUpGit } from "../../api/git/setup.js";
import { suppliedKey } from "../../api/keys/key-input.js";
import { failureOf } from "../../errors.js";
import type { Key } from "../../types.js";
import type { CommandSpec } from "../command.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { writeStderr } from "../output/terminal.js";

/** Git runs a driver many times, so it asks for no passphrase. A key that cannot be used must not stop git. */
function keyForDriver(printer: Printer): Promise<Key | undefined> {
  return suppliedKey(undefined, undefined).catch((error: unknown) => {
    printer.warn(failureOf(error).message);
    return undefined;
  });
}

async function setUp(printer: Printer): Promise<void> {
  const { isSea } = await import("node:sea");
  // By its full path, since Visual Studio and other programs that run git may have another PATH.
  const result = await setUpGit(isSea() ? [process.execPath] : [process.execPath, process.argv[1] ?? ""]);
  result.warnings.forEach(printer.warn);
  printer.result(
    result,
    result.changed ? "this clone now uses configseal for diffs and merges" : "this clone is already set up",
    ...(result.addedAttributes ? ["commit .gitattributes, and run this command in each other clone too"] : []),
  );
}

async function merge(
  printer: Printer,
  options: { markerSize: string; ancestors?: true },
  ...[base, ours, theirs, name]: [string, string, string, string]
): Promise<void> {
  const label = (role: keyof typeof LABEL_VARIABLES): string => process.env[LABEL_VARIABLES[role]] ?? "%X";
  // An older git leaves %X as it is.
  const labels =
    label("ours") === "%X" ? undefined : { base: label("base"), ours: label("ours"), theirs: label("theirs") };
  const isOfAncestors = options.ancestors === true;
  const { isClean, conflicts } = await mergeForGit({ base, ours, theirs }, name, {
    markerSize: options.markerSize,
    labels,
    isOfAncestors,
    key: await keyForDriver(printer),
  });
  if (!isOfAncestors) for (const conflict of conflicts) writeStderr(printer.formatFailure(conflict));
  if (!isClean) process.exitCode = ExitCode.failed;
}

export const gitCommand: CommandSpec = {
  name: "git",
  summary: "Compare and merge encrypted files in git",
  example: "git setup",
  commands: [
    {
      name: "setup",
      summary: "Let git compare and merge the encrypted files of this clone",
      details:
        "It adds a line to .gitattributes, and registers the commands diff and merge in the clone's configuration.",
      example: "git setup",
      changes: true,
      run: setUp,
    },
    {
      name: "diff",
      summary: "Print a file with its sections decrypted; git runs this",
      details: "A section that no key on this computer opens is printed as it is.",
      example: "git diff site/web.config",
      arguments: [["<file>", "one version of a configuration file"]],
      run: async (printer, _, file: string) => printer.write(textForDiff(file, { key: await keyForDriver(printer) })),
    },
    {
      name: "merge",
      summary: "Merge three versions of a file; git runs this",
      details: "The exit code is 1 if there is a conflict.",
      example: "git merge base.tmp ours.tmp theirs.tmp site/web.config",
      arguments: [
        ["<base>", "the version of the common ancestor"],
        ["<ours>", "the version of HEAD, which is replaced with the result"],
        ["<theirs>", "the version of the other branch"],
        ["<file>", "the path of the file in the working tree"],
      ],
      options: [
        new Option("--marker-size <length>", "the length of conflict markers").default("7"),
        new Option("--ancestors", "the versions are common ancestors, so write every conflict with markers"),
      ],
      run: merge,
    },
  ],
};

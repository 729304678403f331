// Every command that a hint offers has to be one that the command line accepts.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { afterEach, expect, test, vi } from "vitest";
import { Printer } from "../../src/cli/output/printer.js";
import { runProgram } from "../../src/cli/program.js";
import { command, HINT_COMMANDS } from "../../src/hints.js";
import { ROOT } from "../support/sandbox.js";

const VALUES = { "--cipher": "aes256", "--format": "pfx" };
const SWITCHES = [
  "-r",
  "--iis",
  "--services",
  "--exportable",
  "--user",
  "--private",
  "--force",
  "--encrypt",
  "--can-decrypt",
  "--grant",
  "--verify",
];

afterEach(() => vi.restoreAllMocks());

/** The arguments that the command would be run with. Undefined if it is refused. */
async function parse(line) {
  let parsed;
  const action = Command.prototype.action;
  vi.stubGlobal("CONFIGSEAL_VERSION", "0");
  vi.spyOn(Command.prototype, "action").mockImplementation(function () {
    return action.call(this, () => void (parsed = this.args));
  });
  const printer = Object.assign(new Printer(), { logsJson: true });
  await runProgram(line.split(" ").slice(1), printer).catch(() => undefined);
  vi.restoreAllMocks();
  return parsed;
}

test.each(Object.entries(HINT_COMMANDS))(
  "%s takes its arguments and all its options",
  async (name, [required, flags]) => {
    const options = Object.fromEntries(flags.map((flag) => [flag, SWITCHES.includes(flag) || (VALUES[flag] ?? "x")]));
    expect(await parse(command(name, [], options))).toEqual(required);
    expect(await parse(command(name, [], { ...options, "--unknown": true }))).toBeUndefined();
  },
);

test("a name or a path that starts with a dash is not taken for an option", async () => {
  expect(await parse(command("set", ["-a", "appSettings", "-b"], { "--location": "c" }).replace(/['"]/g, ""))).toEqual([
    "./-a",
    "appSettings",
    "-b",
  ]);
});

test("no hint spells a command by itself", () => {
  const names = [
    ...new Set([...Object.keys(HINT_COMMANDS).map((name) => name.split(" ")[0]), "get", "exec", "replace"]),
  ];
  const spelt = new RegExp(`["\`].*(?<!retired by )configseal (${names.join("|")})\\b`);
  const found = readdirSync(join(ROOT, "src"), { recursive: true })
    // The help has examples of its own.
    .filter((name) => name.endsWith(".ts") && !/^cli.program\.ts$/.test(name))
    .flatMap((name) =>
      readFileSync(join(ROOT, "src", name), "utf8")
        .split("\n")
        .filter((line) => !/^\s*[/*]/.test(line) && spelt.test(line)),
    );
  expect(found).toEqual([]);
});

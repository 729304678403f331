import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { isHelpFlag } from "../../src/cli/arguments/mistakes.js";
import { farm } from "../support/farm.js";
import { SITE } from "../support/samples.js";

/** Every file below the folder, the key store among them, with its content. */
function contentOf(box) {
  const files = readdirSync(box.dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map(({ parentPath, name }) => [`${parentPath}/${name}`, box.read(`${parentPath}/${name}`)]).sort();
}

test.each(["--help", "-h", "-H", "-help", "--HELP", "-?", "/?", "–help", "—help", "–?"])("%s asks for help", (arg) =>
  expect(isHelpFlag(arg)).toBe(true),
);

test.each([
  ["/?", "[options] [command]"],
  ["/help", "[options] [command]"],
  ["help key", "key "],
  ["key /?", "key "],
  ["-pc /?", "FLAG"],
  ["/pc –help", "FLAG"],
  ["-pc /h", "FLAG"],
  ["-pc help", "FLAG"],
  ["-pz --help", "FLAG"],
  ["-pz A -?", "FLAG"],
  ["-px A /?", "FLAG"],
  ["-pef connectionStrings . -prov --help", "FLAG"],
  ["key create /?", "key create "],
  ["key create help", "key create "],
  ["key delete A --csp --help", "key delete "],
  ["key export A -o /?", "key export "],
  ["encrypt . /?", "encrypt "],
  ["encrypt . ?", "encrypt "],
  ["encrypt . /help", "encrypt "],
  ["encrypt . --json --location -h", "encrypt "],
  ["set . appSettings /?", "set "],
  ["machinekey apply . –help", "machinekey apply "],
  ["exec . /?", "exec "],
])("%s shows help, and changes nothing", (command, usage) => {
  const box = farm({ "web.config": SITE });
  const before = contentOf(box);
  const { code, out, err } = box.run(command.split(" "), { input: "value" });
  expect([code, err, out]).toEqual([0, "", expect.stringContaining(`Usage: configseal ${usage}`)]);
  expect(contentOf(box)).toEqual(before);
});

test("a value, a path or a program's argument that only looks like a request for help is used", () => {
  const box = farm({ "web.config": SITE, "help/web.config": SITE });
  for (const args of [["/help"], ["?"], ["help"], ["--", "/?"]]) {
    box.ok(["set", ".", "appSettings", "Page", ...args]);
    expect(box.ok(["get", ".", "appSettings", "Page"])).toBe(`${args.at(-1)}\n`);
  }
  expect(box.ok(["list", "help"])).toContain("connectionStrings");
  expect(box.run(["-pe", "appSettings", "-app", "/help"]).out).toMatch(/^Encrypting/);
  expect(box.ok(["exec", ".", process.execPath, "-p", "process.argv[1]", "/?"])).toBe("/?\n");
});

test("/? as a value is neither stored nor reported as a success", () => {
  const box = farm({ "web.config": SITE });
  expect(box.refused(["set", ".", "appSettings", "Page", "/?"], ["web.config"])).toContain("put -- before it");
});

test("the first page groups the commands by task", () => {
  expect(farm().ok(["--help"])).toMatch(/\n Inspect and audit\n {2}list .*\n {2}check .*\n Read and change values\n/);
});

test("every option that takes a value names its default, or what it is used instead of", () => {
  const box = farm();
  const commandsOf = (help) =>
    help
      .split("Commands:")[1]
      ?.split("\n\n")[0]
      .match(/(?<=^ {2})[a-z]+/gm) ?? [];
  const optionsOf = (args) => {
    const help = box.ok([...args, "--help"]);
    const own = help
      .replace(/\n {3,}/g, " ")
      .match(/^ {2}-.*/gm)
      .map((line) => `${args.join(" ")}:${line}`);
    return [...own, ...commandsOf(help).flatMap((name) => optionsOf([...args, name]))];
  };
  const withValue = optionsOf([]).filter((line) => /--[\w-]+ </.test(line));
  expect(withValue.length).toBeGreaterThan(50);
  expect(withValue.filter((line) => !/default: |instead of /.test(line))).toEqual([]);
});

// Runs test/transcripts/*.txt. A line that starts with "$ " is a command, and the lines after it are all that it prints:
// standard output as it is, then standard error behind "! ", then "[exit N]" unless N is 0. "[..]" matches anything
// within a line, and a line of "..." any number of lines. "< TEXT" is standard input. "-- NAME --" starts a file.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "../support/sandbox.js";

const FOLDER = join(ROOT, "test/transcripts");

function patternOf(lines) {
  const literal = (line) =>
    line
      .split("[..]")
      .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"))
      .join(".*");
  return new RegExp(`^${lines.map((line) => (line === "..." ? "(?:.*\n)*" : `${literal(line)}\n`)).join("")}$`);
}

function runStep(box, command, input) {
  const args = command.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'(.*)'$/, "$1"));
  const env = {};
  while (/^[A-Z_]+=/.test(args[0])) {
    const [name, value] = args.shift().split("=");
    env[name] = value.startsWith("@") ? box.read(value.slice(1)) : value;
  }
  const [program, ...rest] = args;
  if (program === "cat") return box.read(rest[0]);
  if (program === "cmp") return box.bytes(rest[0]).equals(box.bytes(rest[1])) ? "" : "the files differ\n";
  if (program === "cp") return cpSync(box.path(rest[0]), box.path(rest[1]), { recursive: true }) ?? "";
  expect(program).toBe("configseal");
  const { code, out, err } = box.run(rest, { env, input: input?.startsWith("@") ? box.bytes(input.slice(1)) : input });
  return (out + err.replace(/^(?=.)/gm, "! ") + (code === 0 ? "" : `[exit ${code}]\n`)).replace(
    /(?<=\w)\\(?=\w+\.config\b)/g,
    (slash) => (process.platform === "win32" ? "/" : slash),
  );
}

test.each(readdirSync(FOLDER))("%s", (name) => {
  const [script, ...files] = readFileSync(join(FOLDER, name), "utf8").split(/^-- (.+) --\n/m);
  const box = sandbox();
  cpSync(join(ROOT, "keys"), box.path("keys"), { recursive: true });
  cpSync(join(ROOT, "examples/site"), box.path("site"), { recursive: true });
  cpSync(join(ROOT, "examples/site/web.config"), box.path("original.config"));
  for (let index = 0; index < files.length; index += 2) box.write(files[index], files[index + 1]);

  const steps = script
    .replace(/^(#.*)?\n/gm, "")
    .split(/^\$ /m)
    .slice(1);
  expect(steps).not.toEqual([]);
  for (const step of steps) {
    const [command, ...lines] = step.trimEnd().split("\n");
    const input = lines[0]?.startsWith("< ") ? lines.shift().slice(2).replaceAll("\\n", "\n") : undefined;
    const printed = runStep(box, command, input).replace(/^\n/gm, "");
    if (!patternOf(lines).test(printed))
      expect.soft(printed, `$ ${command}`).toBe(`${lines.join("\n")}\n(as a pattern)`);
  }
});

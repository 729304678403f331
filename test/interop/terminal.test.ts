// A real terminal, from script(1), and real shells.
import { expect, test } from "vitest";
import { encrypted, SECRET, SITE } from "../support/samples.js";
import { BIN, PRIVATE_KEY, sandbox, until } from "../support/sandbox.js";

/** Types each answer once its prompt has appeared, and returns all that the screen showed. */
async function inTerminal(box, command, dialogue = [], env = {}) {
  const run = box.spawn("script", ["-qec", command, "/dev/null"], { env: { TERM: "xterm", SHELL: "/bin/sh", ...env } });
  for (const [prompt, keys] of dialogue) {
    await until(() => run.seen.out.includes(prompt));
    run.child.stdin.write(keys);
  }
  return run.done;
}

test("set asks for the value without showing it, and Ctrl-C changes nothing", async () => {
  const box = sandbox({ "web.config": encrypted(SITE, "appSettings") });
  const command = `exec ${BIN} set . appSettings Token --key ${PRIVATE_KEY}`;
  const before = box.read("web.config");
  expect((await inTerminal(box, command, [["Value for Token: ", "half\x03"]])).code).toBe(130);
  expect(box.read("web.config")).toBe(before);
  const { code, out } = await inTerminal(box, command, [["Value for Token: ", `${SECRET}éx\x7f\r`]]);
  expect([code, out]).toEqual([0, "Value for Token: \r\nweb.config: set Token in appSettings, which is protected\r\n"]);
  expect(box.ok(["get", ".", "appSettings", "Token", "--key", PRIVATE_KEY])).toBe(`${SECRET}é\n`);
});

test("replace asks for the old value, and twice for the new one, and shows neither", async () => {
  const box = sandbox({ "web.config": encrypted(SITE) });
  const command = `exec ${BIN} replace . --key ${PRIVATE_KEY}`;
  const answers = (again) => [
    ["Old value: ", `${SECRET}\r`],
    ["New value: ", "£new-7\r"],
    ["again: ", `${again}\r`],
  ];
  expect((await inTerminal(box, `${command} --dry-run`, answers().slice(0, 1))).out).toContain("would replace");
  expect((await inTerminal(box, command, answers("other"))).out).toContain("do not match");
  const { code, out } = await inTerminal(box, command, answers("£new-7"));
  expect([code, out]).toEqual([0, expect.not.stringMatching(`${SECRET}|new-7`)]);
  expect(box.ok(["get", ".", "connectionStrings", "Main/Password", "--key", PRIVATE_KEY])).toBe("£new-7\n");
});

test("a passphrase is asked for twice to export, once to import, and never shown", async () => {
  const box = sandbox();
  box.ok(["key", "import", "Farm", PRIVATE_KEY, "--exportable"]);
  const exporting = await inTerminal(box, `${BIN} key export Farm --private --format pfx -o farm.pfx`, [
    ["New passphrase: ", `${SECRET}\r`],
    ["again: ", `${SECRET}\r`],
  ]);
  const importing = await inTerminal(box, `${BIN} key import Copy farm.pfx`, [
    ["Passphrase for farm.pfx: ", `${SECRET}\r`],
  ]);
  expect(importing.out).toContain("imported private key");
  expect(exporting.out + importing.out).not.toContain(SECRET);
});

test("edit waits for Enter before it returns to the editor", async () => {
  const box = sandbox({
    "web.config": SITE,
    "editor.sh": 'if grep -q "&" "$1"; then sed -i "s/&/and/" "$1"; else sed -i "s/dark/\\&/" "$1"; fi',
  });
  const { code } = await inTerminal(box, `${BIN} edit .`, [["Press Enter", "\r"]], { EDITOR: "sh editor.sh" });
  expect([code, box.read("web.config")]).toEqual([0, SITE.replace("dark", "and")]);
});

test("colour and the progress bar appear only on a terminal", async () => {
  const box = sandbox(
    Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`tree/${index}/web.config`, SITE])),
  );
  const BAR = /\[#*-*\] \d+\/3000 files/;
  expect((await inTerminal(box, `${BIN} encrypt -r tree --key ${PRIVATE_KEY}`)).out).toMatch(BAR);
  const piped = box.run(["decrypt", "-r", "tree", "--key", PRIVATE_KEY]).err;
  expect([BAR.test(piped), piped.includes("\x1b")]).toEqual([false, false]);
  expect((await inTerminal(box, `${BIN} list absent`)).out).toContain("\x1b[31m");
  expect((await inTerminal(box, `${BIN} list absent`, [], { NO_COLOR: "1" })).out).not.toContain("\x1b");
});

test.each([
  ["bash", "bash --norc", 'eval "$(configseal completion bash)"'],
  ["zsh", "zsh -f", 'autoload compinit; compinit -uD; eval "$(configseal completion zsh)"'],
])("Tab completes commands, options, choices and files in %s", async (_, shell, setup) => {
  const box = sandbox({
    "my-site.config": "",
    "setup.sh": `configseal() { ${BIN} "$@"; }; ${setup}; configseal() { echo "ran $*."; }; echo ready`,
  });
  const dialogue = [
    ["", ". ./setup.sh\r"],
    ["ready", "configseal machi\tapp\tmy-\t--ciph\tae\t\r"],
    ["ran ", "exit\r"],
  ];
  expect((await inTerminal(box, shell, dialogue)).out).toContain(
    "ran machinekey apply my-site.config --cipher aes256.",
  );
});

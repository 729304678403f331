import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { configuration, CONNECTIONS, decrypted, encrypted, SECRET, SITE } from "../support/samples.js";
import { isPosix, PRIVATE_KEY, ROOT, sandbox, until } from "../support/sandbox.js";

const ENCRYPTED = encrypted(encrypted(SITE, "appSettings", { cipher: "aes256" }));
const sectionOf = (xml, name) => new RegExp(`<${name}[^]*</${name}>`).exec(xml)[0];

function editing(plan, files = { "web.config": ENCRYPTED }) {
  const box = sandbox({ ...files, "the plan.json": JSON.stringify(plan) });
  const temporary = box.path("tmp $HOME");
  mkdirSync(temporary);
  const editor = `"${process.execPath}" "${join(ROOT, "test/support/editor.cjs")}" "the plan.json"`;
  const args = [
    ["edit", ".", "--key", PRIVATE_KEY],
    { env: { VISUAL: editor, EDITOR: "false", TMPDIR: temporary, TEMP: temporary } },
  ];
  return {
    box,
    edit: () => box.run(...args),
    start: () => box.start(...args),
    seen: () =>
      box
        .read("seen.jsonl")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    leftovers: () => box.names(temporary),
  };
}

test("only the section that changed is encrypted again, with its own algorithms", () => {
  const { box, edit, seen, leftovers } = editing([[{ from: "dark", to: "light" }]]);
  expect(edit()).toMatchObject({ code: 0, err: expect.not.stringContaining("warning") });
  expect(seen()).toEqual([{ text: SITE, modes: isPosix ? [0o600, 0o700] : expect.anything() }]);
  expect(decrypted(box.read("web.config"))).toBe(SITE.replace("dark", "light"));
  expect(sectionOf(box.read("web.config"), "connectionStrings")).toBe(sectionOf(ENCRYPTED, "connectionStrings"));
  expect(sectionOf(box.read("web.config"), "appSettings")).toContain("#aes256-cbc");
  expect(leftovers()).toEqual([]);
});

test("without a change nothing is written, and an editor that does not wait is named", () => {
  const { box, edit } = editing([]);
  expect([edit().err, box.read("web.config")]).toEqual([
    expect.stringMatching(/returned at once.*--wait"\nweb.config: no changes\n$/),
    ENCRYPTED,
  ]);
});

test("malformed XML goes back to the editor, with the edit still there", () => {
  const { box, edit } = editing([[{ from: "dark", to: "a&b" }], [{ from: "a&b", to: "a&amp;b" }]]);
  expect(edit()).toMatchObject({ code: 0, err: expect.stringMatching(/web.config:4: malformed XML/) });
  expect(decrypted(box.read("web.config"))).toBe(SITE.replace("dark", "a&amp;b"));
});

test.each([
  ["the XML stays malformed", { from: "</configuration>", to: "" }, /malformed XML/],
  ["the editor fails", { exit: 1 }, /exit code 1/],
  [
    "a protected section is commented out",
    { from: "<connectionStrings.*</connectionStrings>", to: "<!-- $& -->" },
    /would stay in the file, readable/,
  ],
  [
    "an old copy is kept in a comment",
    { from: "<connectionStrings.*</connectionStrings>", to: "<!--$&--><connectionStrings />" },
    /would stay in the file, readable/,
  ],
  [
    "a protected section's name is mistyped",
    { from: "<connectionStrings.*</connectionStrings>", to: "<connectionstrings a='1' />" },
    /is gone/,
  ],
  [
    "plain XML is marked as protected",
    { from: "<connectionStrings", to: '$& configProtectionProvider="P"' },
    /no EncryptedData/,
  ],
  [
    "a name is added twice",
    { from: "</connectionStrings>", to: '<add name="Main" connectionString="x" />$&' },
    /added twice/,
  ],
  ["someone else changes the file", { file: "web.config", from: "$", to: " " }, /someone else changed/],
])("when %s, the file stays and the edits are kept", (_, step, cause) => {
  const { box, edit } = editing([[{ from: "dark", to: "precious" }, step]]);
  const { code, err } = edit();
  expect([code, box.read("web.config").trim()]).toEqual([1, ENCRYPTED.trim()]);
  expect(err).toMatch(cause);
  expect(box.read(/kept, decrypted, in (.*);/.exec(err)[1])).toContain("precious");
});

test("a section that is copied to a location is protected there, and one that is deleted is gone", () => {
  const { box, edit } = editing([
    [
      { from: "<connectionStrings.*</connectionStrings>", to: '$&<location path="a">$&</location>' },
      { from: "<appSettings.*</appSettings>", to: "" },
    ],
  ]);
  expect(edit().code).toBe(0);
  expect(box.read("web.config")).not.toMatch(new RegExp(`${SECRET}|appSettings`));
  expect(decrypted(box.read("web.config"))).toContain(`<location path="a">${CONNECTIONS}`);
});

test("an editor script that never produces valid XML is stopped after ten rounds", () => {
  const { edit, seen } = editing(Array(20).fill([{ from: "$", to: "<" }]));
  expect([edit().code, seen().length]).toEqual([1, 10]);
});

test("an installer's plain entry is merged into the ciphertext", () => {
  const plainEntry = '<add name="Added" connectionString="$&" />';
  const { box, edit } = editing([], {
    "web.config": encrypted(SITE).replace("</EncryptedData>", (end) => end + plainEntry.replace("&", "&amp;")),
  });
  expect(edit().code).toBe(0);
  expect(box.read("web.config")).not.toContain("Added");
  expect(box.ok(["values", ".", "--format", "env", "--key", PRIVATE_KEY])).toMatch(
    /Main=.*\nConnectionStrings__Added='\$&'/,
  );
});

test("a protected configSource target is edited instead of the element that names it", () => {
  const main = configuration('<connectionStrings configSource="db.config" />');
  const { box, edit } = editing([[{ from: SECRET, to: "changed" }]], {
    "web.config": main,
    "db.config": encrypted(CONNECTIONS),
  });
  expect(edit().code).toBe(0);
  expect([box.read("web.config"), decrypted(box.read("db.config"))]).toEqual([
    main,
    CONNECTIONS.replace(SECRET, "changed"),
  ]);
  expect(box.read("db.config")).toContain("EncryptedData");
});

test.runIf(isPosix).each(["SIGINT", "SIGTERM", "SIGHUP"])("%s removes the decrypted copy", async (signal) => {
  const { box, start, leftovers } = editing([[{ wait: true }]]);
  const { child, done } = start();
  await until(() => existsSync(box.path("seen.jsonl")));
  expect(leftovers()).toHaveLength(1);
  child.kill(signal);
  expect([(await done).signal, leftovers(), box.read("web.config")]).toEqual([signal, [], ENCRYPTED]);
});

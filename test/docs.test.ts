import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { RULES } from "../src/check/rules.js";
import { blocksOf, docsSandbox, page } from "./support/docs.js";
import { application, applicationHost, pool, site } from "./support/iis.js";
import { isPosix, ROOT, sandbox } from "./support/sandbox.js";

const PAGES = [
  ...readdirSync(ROOT),
  ...readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));

test.runIf(isPosix).each([
  ["docs/reference/commands.md", /\ns3cret\n[^]*\nServer=db;User Id=shop;Password=example-Zq8\n/],
  ["docs/guides/aspnet-regiis.md", /^(.*\nSucceeded!\n){4}$/],
])("the commands of %s run", (name, output) => {
  const blocks = blocksOf(name, "sh");
  expect(blocks).not.toEqual([]);
  expect(docsSandbox().shell(blocks.join(""))).toMatch(output);
});

test.runIf(isPosix).each(["azure", "github"])("the pipeline guide's %s steps need only the public key", (name) => {
  const box = docsSandbox();
  box.shell(`configseal key create Farm\n${blocksOf("docs/guides/pipeline.md", "powershell").join("")}mv site publish`);
  const [steps] = blocksOf("docs/guides/pipeline.md", `yaml ${name}`);
  const [set, check] = steps.match(/(?<=^- \w+: ).*/gm);
  const secrets = Object.fromEntries(
    steps.match(/(?<=^ +)SITE_\w+/gm).map((variable) => [variable, `new ${variable}`]),
  );
  const agent = { CONFIGSEAL_KEYSTORE: "agent" };
  expect(box.shell(`${check} >/dev/null || echo $?`, agent)).toBe("3\n");
  box.shell(set, { ...agent, ...secrets, CONFIGSEAL_KEY: box.read("farm-public.xml") });
  box.shell(check, agent);
  expect(JSON.parse(box.ok(["values", "publish"]))).toEqual({
    Theme: "dark",
    PaymentApiKey: "new SITE_PaymentApiKey",
    ConnectionStrings: { Main: "new SITE_ConnectionStrings__Main" },
  });
});

test.runIf(isPosix)("the pipeline guide fills a token, and the password guide changes it", () => {
  const box = docsSandbox();
  box.shell("configseal key create Farm; mv site publish");
  box.write("publish/web.config", box.read("publish/web.config").replace("example-Zq8", "#{DbPassword}"));
  box.shell(blocksOf("docs/guides/pipeline.md", "sh tokens").join(""), { SITE_DbPassword: "first;1" });
  const [find, change] = blocksOf("docs/guides/change-a-password.md", "powershell").map((line) =>
    line.replace("--iis --services", "publish"),
  );
  const variables = { CONFIGSEAL_OLD_VALUE: "first;1", CONFIGSEAL_NEW_VALUE: "second" };
  expect(box.shell(`${find}${change}${find.trim()} 2>&1 || echo $?`, variables)).toMatch(
    /no setting has the old value[^]*\n1\n$/,
  );
  expect(box.ok(["get", "publish", "connectionStrings", "Main/Password"])).toBe("second\n");
});

test.runIf(isPosix)("the rotation guide's command moves a site to AES", () => {
  const box = docsSandbox();
  box.shell(`configseal encrypt site\n${blocksOf("docs/guides/rotate-keys.md", "sh").join("")}`);
  expect(box.ok(["list", "site"])).toMatch(/connectionStrings .*aes256-cbc, rsa-oaep-mgf1p/);
});

test.runIf(process.platform === "linux")("the recipes protect a service and a site, and the guide rotates both", () => {
  const box = docsSandbox();
  box.write("billing/Billing.exe.config", box.read("site/web.config"));
  // Accounts that only Windows has, because a grant to a Linux account needs more than Node.
  const service = { ImagePath: box.path("billing/Billing.exe"), ObjectName: "NT AUTHORITY\\NetworkService" };
  const shop = site("Shop", application("/", { "/": box.path("site") }, 'applicationPool="Shop"'));
  const server = {
    CONFIGSEAL_PASSPHRASE: "example",
    CONFIGSEAL_APPHOST: box.write("iis/host.xml", applicationHost([shop], [pool("Shop")])),
    CONFIGSEAL_TEST_REGISTRY: box.write(
      "registry.json",
      JSON.stringify({ "SYSTEM\\CurrentControlSet\\Services\\Billing": service }),
    ),
  };
  const recipe = (name) => blocksOf("docs/guides/recipes.md", `powershell ${name}`).join("");
  const expectUnder = (container) =>
    expect(box.ok(["list", "site", "billing/Billing.exe.config"]).match(/connectionStrings.*/g)).toEqual(
      Array(2).fill(expect.stringMatching(`(?=.*aes256).*${container}`)),
    );
  box.shell(`${recipe("service")}configseal ${/secure .*/.exec(recipe("deployed"))}`, server);
  expectUnder("Server");
  box.shell(blocksOf("docs/guides/rotate-keys.md", "powershell server").join(""), server);
  expectUnder("Next");
  expect(JSON.parse(box.ok(["key", "list", "--json"])).map(({ name }) => name)).toEqual(["Next"]);
});

test.runIf(isPosix)("the recipe for several environments fills a token under the key of one", () => {
  const box = docsSandbox();
  box.write(
    "publish/web.config",
    box
      .read("site/web.config")
      .replace("example-Zq8", "#{DbPassword}")
      .replace(/.*PaymentApiKey.*/, ""),
  );
  const [onServer, onAgent] = blocksOf("docs/guides/recipes.md", "powershell environments");
  box.shell(`configseal key create Test\n${onServer}`);
  box.shell(onAgent, { CONFIGSEAL_KEYSTORE: "agent", SITE_DbPassword: "for-test" });
  expect(box.read("publish/web.config")).not.toContain("for-test");
  expect(box.ok(["get", "publish", "connectionStrings", "Main/Password"])).toBe("for-test\n");
});

test.runIf(isPosix)("the README's example gives what it shows", () => {
  const box = docsSandbox();
  const [before, after] = ["README.md", "docs/reference/formats.md"]
    .map((name) => blocksOf(name, "xml")[0])
    .map((xml) => xml.replace(/^(?=.)/gm, "  "));
  expect(box.read("site/web.config")).toContain(before);
  expect(box.shell(blocksOf("README.md", "sh").join(""))).toBe("Server=db;User Id=shop;Password=example-Zq8\n");
  expect(box.read("site/web.config").replace(/(?<=<CipherValue>)[^<]+/g, "…")).toContain(after);
});

test.runIf(isPosix)("the library's examples print what their comments say", () => {
  const box = docsSandbox();
  const blocks = blocksOf("docs/reference/library.md", "js");
  expect(blocks).not.toEqual([]);
  for (const source of blocks) {
    const printed = box.must(process.execPath, [box.write("example.mjs", source)]);
    expect(printed.trimEnd().split("\n")).toEqual(source.match(/(?<=console\.log.*; \/\/ ).*/g));
  }
});

test("every error code and rule is documented, and nothing else", () => {
  expect(page("docs/reference/errors.md").match(/(?<=^\| `)\w+/gm)).toEqual(
    page("src/errors.ts").match(/(?<=^ {2}\| ")\w+/gm),
  );
  const rows = Array.from(
    page("docs/reference/audit.md").matchAll(/^\| `([a-z-]+)` +\| (error|warning)/gm),
    ([, id, severity]) => [id, severity],
  );
  expect(rows).toEqual(Object.entries(RULES).map(([id, [severity]]) => [id, severity]));
});

test("every help page ends in an example, and its options are in the manual", () => {
  const box = sandbox();
  const visit = (words) => {
    const help = box.ok([...words, "--help"]);
    expect(help).toMatch(new RegExp(`\\nExample:\\n {2}configseal ${words.join(" ")}.*\\n$`));
    for (const flag of help.match(/(?<=^ {2})-(?!h,|V,)[\w-]+/gm) ?? [])
      expect(page("docs/reference/commands.md")).toContain(flag);
    const children =
      help
        .split("Commands:")[1]
        ?.split("\n\n")[0]
        .match(/(?<=^ {2})(?!help)[a-z]+/gm) ?? [];
    return children.reduce((pages, child) => pages + visit([...words, child]), 1);
  };
  expect(visit([])).toBe(34);
});

/** The anchors that GitHub gives to a page's headings. */
function anchorsOf(name) {
  const headings = page(name).match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test.each(PAGES)("%s has working links, and no usable machineKey", (name) => {
  expect(page(name)).not.toMatch(/[\dA-F]{32}/i);
  for (const [, file, anchor] of page(name).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)) {
    const target = file ? join(dirname(name), file) : name;
    expect(existsSync(join(ROOT, target)), target).toBe(true);
    if (anchor) expect(anchorsOf(target), target).toContain(anchor);
  }
});

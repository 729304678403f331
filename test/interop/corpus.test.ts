import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { attempt } from "../../src/errors.js";
import { parseConfig } from "../../src/index.js";
import { failure, key } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";
import { useMono } from "./support/mono.js";
import { namesIn, SHARED, testThatNeeds } from "./support/outside-data.js";

const test = testThatNeeds("corpus", "machine-keys");
const CORPUS = join(SHARED, "corpus");
const MALFORMED = "azure-pipelines-varsub-web.config";
const FILES = namesIn(CORPUS).filter((name) => name.endsWith(".config") && name !== MALFORMED);
const STOCK = { provider: "RsaProtectedConfigurationProvider" };
/** Unlike .NET Framework, Mono does not decrypt for an IConfigurationSectionHandler. */
const LEGACY_HANDLERS = ["system.data"];
const mono = useMono();
const totals = { roundTrips: 0, refused: 0, compared: 0 };

/** The reason that has to be given for a section that cannot be protected, worked out from its text. */
function expectedRefusal(name, section) {
  if (attempt(() => section.isProtected) instanceof Error) return /configSource/;
  if (/^<[^>]* configBuilders=/.test(section.isProtected ? "" : section.getXml())) return /configBuilders/;
  if (name.includes("-xdt")) return /transform|not declared/;
  if (section.path === "system.webServer") return /IIS reads it/;
  if (section.path === "configProtectedData") return /in order to decrypt/;
  if (["runtime", "startup"].includes(section.path)) return /runtime reads it/;
  // Its other section is under the stock container too, with its author's key.
  return name.startsWith("anyconfig-rsa") && !section.isProtected
    ? /all sections that use one container need the same key/
    : undefined;
}

/** Protects every section that can be, and returns those. */
function protectAll(name, config) {
  return config.sections().filter((section) => {
    const refusal = expectedRefusal(name, section);
    if (refusal) expect(failure(() => section.protect(STOCK)).reason).toMatch(refusal);
    return !refusal && !section.isProtected && section.protect(STOCK);
  });
}

test.each(FILES)("%s: each section comes back byte for byte, or is refused for the right reason", (name) => {
  const bytes = readFileSync(join(CORPUS, name));
  const config = parseConfig(bytes, { key });
  const done = protectAll(name, config);
  const reopened = parseConfig(config.toBytes(), { key });
  for (const { path, location } of done) expect(reopened.section(path, { location }).unprotect()).toBe(true);
  expect(Buffer.from(reopened.toBytes()).equals(bytes)).toBe(true);
  totals.roundTrips += done.length;
  totals.refused += config.sections().filter((section) => expectedRefusal(name, section)).length;
});

test.each(FILES)("%s: Mono reads the same values before and after", (name) => {
  const original = readFileSync(join(CORPUS, name), "latin1");
  // The handlers of custom sections are not here, so the peer's own stands in for them.
  let xml = original
    .replace(/(<section\s[^>]*?type=")(?!System\.Configuration\.(?:Client|App)Settings)[^"]*/g, "$1AnySection, peer")
    .replace(/(<sectionGroup\s[^>]*?)type="[^"]*"/g, "$1");
  // Mono loads every declared provider, and a custom one is not here either.
  xml = xml.replace(/<configProtectedData[^]*<\/configProtectedData>/, "");
  if (!/<configuration\b/.test(xml)) {
    const [{ path }] = parseConfig(Buffer.from(xml, "latin1")).sections();
    const root = path.split("/").at(-1);
    const declaration =
      root === "connectionStrings"
        ? ""
        : `<configSections><section name="${root}" type="AnySection, peer" /></configSections>`;
    xml = `<configuration>${declaration}${xml.replace(/^\xEF\xBB\xBF/, "").replace(/^<\?xml.*?\?>/, "")}</configuration>`;
  }
  const box = sandbox({ "before/web.config": Buffer.from(xml, "latin1") });
  const config = parseConfig(box.bytes("before/web.config"), { key });
  const paths = protectAll(name, config)
    .filter(({ location, path }) => location === "" && !LEGACY_HANDLERS.includes(path))
    .map(({ path }) => path);
  box.write("after/web.config", config.toBytes());

  const startsAtAll = () => {
    try {
      return mono.read(box, "before", paths);
    } catch {
      return {};
    }
  };
  const before = startsAtAll();
  const loadable = paths.filter(
    (path) => Object.keys(before).some((other) => other.startsWith(path)) && !before[path]?.startsWith("ERROR"),
  );
  if (loadable.length > 0) expect(mono.read(box, "after", loadable)).toEqual(mono.read(box, "before", loadable));
  totals.compared += loadable.length;
});

test("the corpus was really exercised", () => {
  console.log(totals);
  expect(totals.roundTrips).toBeGreaterThan(100);
  expect(totals.compared).toBeGreaterThan(80);
  expect(failure(() => parseConfig(readFileSync(join(CORPUS, MALFORMED)))).code).toBe("XML_MALFORMED");
});

test("a real site's configSource target is protected through its web.config", () => {
  const target = readFileSync(join(CORPUS, "umbraco7-settings.config"));
  const box = sandbox({
    "Web.config": readFileSync(join(CORPUS, "umbraco7-articulate-web.config")),
    "Config/umbracoSettings.config": target,
  });
  box.ok(["encrypt", ".", "-s", "umbracoConfiguration/settings", "--key", PRIVATE_KEY]);
  expect(box.read("Config/umbracoSettings.config")).toContain("<EncryptedData");
  box.ok(["decrypt", ".", "--key", PRIVATE_KEY]);
  expect(box.bytes("Config/umbracoSettings.config")).toEqual(target);
});

test("check finds what is there and nothing else", () => {
  const { code, out } = sandbox().run(
    ["check", ...FILES, "--json", "--disclosed-keys", join(SHARED, "machine-keys/MachineKeys.csv")],
    { cwd: CORPUS },
  );
  const findings = JSON.parse(out).filter(({ rule }) => rule !== "missing-config-source");
  expect([code, ...findings.map(({ file, line, rule }) => `${file}:${line} ${rule}`)]).toEqual([
    3,
    "anyconfig-rsa-encrypted-app.config:3 legacy-algorithm",
    ...[
      "readable-machine-key",
      "disclosed-machine-key",
      "disclosed-machine-key",
      "legacy-algorithm",
      "legacy-algorithm",
    ].map((rule) => `dnn7-release.config:120 ${rule}`),
    // A group cannot have a configSource. The judge rejects that file too.
    "elmah-sample-web.config:17 unloadable-section",
    // Its key comes from a custom provider.
    "nugetgallery-web.config:329 uncompared-machine-key",
  ]);
});

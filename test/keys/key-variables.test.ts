import { afterEach, expect, test, vi } from "vitest";
import { exportKey, parseConfig } from "../../src/index.js";
import { CONNECTION, encrypted, failure, key, otherKey, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

afterEach(() => vi.unstubAllEnvs());

const FILES = { "web.config": encrypted(SITE), "other.xml": otherKey.export({ private: true }) };
const GET = ["get", "web.config", "connectionStrings", "Main"];

test("CONFIGSEAL_KEY_FILE names a key file of any format", () => {
  const box = sandbox({ ...FILES, "key.pfx": exportKey(key, { format: "pfx", private: true, passphrase: "example" }) });
  const env = { CONFIGSEAL_KEY_FILE: "key.pfx", CONFIGSEAL_PASSPHRASE: "example" };
  expect(box.ok(GET, { env })).toContain(CONNECTION);
});

test.each([
  ["--key", ["--key", PRIVATE_KEY], { CONFIGSEAL_KEY_FILE: "missing.xml" }],
  ["CONFIGSEAL_KEY", [], { CONFIGSEAL_KEY: key.export({ private: true }), CONFIGSEAL_KEY_FILE: "other.xml" }],
  ["the file, if CONFIGSEAL_KEY is empty", [], { CONFIGSEAL_KEY: "", CONFIGSEAL_KEY_FILE: PRIVATE_KEY }],
])("of two keys, this one is used: %s", (_, flags, env) => {
  expect(sandbox(FILES).ok([...GET, ...flags], { env })).toContain(CONNECTION);
});

test.each([
  ["missing.xml", /missing\.xml: cannot use CONFIGSEAL_KEY_FILE: /],
  ["web.config", /CONFIGSEAL_KEY_FILE.*this XML is not an RSAKeyValue/],
  ["", /CONFIGSEAL_KEY_FILE is empty\n.*put the path of the public key/],
])("a bad CONFIGSEAL_KEY_FILE is named, and nothing is written: %j", (path, message) => {
  const box = sandbox({ "web.config": SITE });
  const { code, err } = box.run(["encrypt", ".", "--container", "Farm"], { env: { CONFIGSEAL_KEY_FILE: path } });
  expect([code, err, box.read("web.config")]).toEqual([1, expect.stringMatching(message), SITE]);
});

test("exec does not pass on the key's path", () => {
  const script = "console.log(process.env.CONFIGSEAL_KEY_FILE, process.env.Theme)";
  const env = { CONFIGSEAL_KEY_FILE: PRIVATE_KEY };
  expect(sandbox(FILES).ok(["exec", ".", "--", process.execPath, "-e", script], { env })).toBe("undefined dark\n");
});

const decrypt = () => parseConfig(FILES["web.config"]).section("connectionStrings").unprotect();

test("the library reads the file, and only when it needs the key", () => {
  vi.stubEnv("CONFIGSEAL_KEY_FILE", "missing.xml");
  expect(parseConfig(SITE).sections()).toHaveLength(2);
  expect(failure(decrypt).code).toBe("FILE_NOT_FOUND");
  vi.stubEnv("CONFIGSEAL_KEY_FILE", PRIVATE_KEY);
  const config = parseConfig(FILES["web.config"]);
  config.section("connectionStrings").unprotect();
  expect(config.toString()).toBe(SITE);
});

test.each([
  key.export({ private: true }),
  key.export({ private: true, format: "pem" }),
  key.keyObject().export({ type: "pkcs8", format: "der" }).toString("base64"),
])("a key in place of the path is not shown (%#)", (text) => {
  vi.stubEnv("CONFIGSEAL_KEY_FILE", text);
  expect(failure(decrypt).message).toMatch(/^[\w :]*CONFIGSEAL_KEY_FILE must be the path of a file$/);
});

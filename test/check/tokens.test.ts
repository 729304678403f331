import { expect, test } from "vitest";
import { deploymentTokensIn } from "../../src/load/deployment-tokens.js";
import { parseFragment } from "../../src/xml/parse.js";
import { findingsFor } from "../support/model.js";
import { configuration, otherKey, settings } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const formsIn = (xml: string): string[] => deploymentTokensIn(parseFragment(xml)).map(({ syntax }) => syntax);

test.each([
  ["Db", "$(ReplacableToken_Main-Web.config Connection String_0)", "$(ReplacableToken_...)"],
  ["Db", "Server=a;Database=shop_#{Stage}", "#{...}"],
  ["Db", "Server=a;Password='#{Db.Password}#';Pooling=true", "#{...}"],
  ["Cache", "host:6380,password=__CachePassword__,ssl=True", "__...__"],
  ["ApiKey", "__Api_Key__", "__...__"],
  ["Url", "https://${HOST}/api", "${...}"],
])("%s=%s holds a token", (name, value, form) => {
  expect(formsIn(settings({ [name]: value }))).toEqual([form]);
});

test.each([
  settings({ Password: "x7#{ab}Q", Db: "Server=a;Pwd=9${Zq}!", ApiKey: "a-__bc__-d", Field: "__VIEWSTATE" }),
  settings({ Logs: "${basedir}/logs", LogLayout: "${custom}", Nested: "A__B__C" }),
  '<nlog><variable name="a" value="${custom}" /></nlog>',
  '<log4net><appender><file value="${TMP}/log.txt" /></appender></log4net>',
  "<appSettings><!-- #{Old} --></appSettings>",
])("%s holds none", (xml) => {
  expect(formsIn(xml)).toEqual([]);
});

test("encrypt warns of a token, and --can-decrypt finds it inside, neither showing it", () => {
  const box = sandbox({
    "web.config": configuration(settings({ ApiKey: "#{Hidden}" })),
    "key.xml": otherKey.export({ private: true }),
  });
  const { code, err } = box.run(["encrypt", ".", "-s", "appSettings", "--key", "key.xml", "--cipher", "aes256"]);
  expect([code, err]).toEqual([0, expect.stringContaining('a deployment token (#{...} in "ApiKey")')]);
  expect(findingsFor(box.dir, { key: otherKey })).toEqual([]);
  const findings = findingsFor(box.dir, { key: otherKey, canDecrypt: true });
  expect(findings).toMatchObject([{ rule: "deployment-token", severity: "warning", line: 3 }]);
  expect(err + JSON.stringify(findings)).not.toContain("Hidden");
});

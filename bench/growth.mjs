import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { report, run } from "./measure.mjs";
import { site, writeSites } from "./sites.mjs";
import { allChanged, BIN, configseal, onTree, SITE, STEPS, versus } from "./workbench.mjs";

/** `make` writes a tree of some size into a folder, and returns what a run on it has to say. */
function compare(what, size, make, steps) {
  const trees = [size / 10, size].map((amount) => {
    const root = `${what.replace(/\W/g, "")}${amount}`;
    return [root, make(root, amount)];
  });
  for (const [name, words] of Object.entries(steps)) {
    const [tenth, whole] = trees.map(([root, summary]) => onTree(root, summary, words));
    report(`${what}, ${name}: against a tenth`, versus(whole.ms, tenth.ms), whole.ms / tenth.ms, { atMost: 11 });
    report("  peak memory", "", whole.megabytes, { atMost: 400, unit: " MB" });
  }
}

function writePrograms(root, count) {
  mkdirSync(root);
  for (let index = 0; index < count; index++) writeFileSync(`${root}/tool${index}.exe.config`, SITE);
  return allChanged(count);
}

/** One long comment, and as many bytes again in short ones. */
function writeComments(root, bytes) {
  const long = `<!-- configseal-ignore ${"app-setting-secret, ".repeat(bytes / 80)}${" ".repeat(bytes / 4)}short-key: why -->`;
  const short = "<!-- configseal-ignore short-key: why -->\n";
  writeSites(root, 1, `<configuration>${long}${short.repeat(bytes / 2 / short.length)}<appSettings /></configuration>`);
  return "1 file checked: 0 errors";
}

/** Each folder has a web.config with its own connection string, and one folder inside it. */
function writeNested(root, depth) {
  for (let level = 0, folder = root; level < depth; level++, folder += "/a") {
    mkdirSync(folder);
    const entry = `<add name="Db${level}" connectionString="Server=sql;Integrated Security=true" />`;
    writeFileSync(
      `${folder}/web.config`,
      `<configuration><connectionStrings>${entry}</connectionStrings></configuration>`,
    );
  }
  return allChanged(depth);
}

/** `measure` returns the time for a size. */
function compareTimes(what, size, measure) {
  const [tenth, whole] = [size / 10, size].map(measure);
  report(`${what}: against a tenth`, versus(whole, tenth), whole / tenth, { atMost: 11 });
}

const withVariables = (variables, ...words) =>
  run(process.execPath, [BIN, ...words], { env: { ...process.env, ...variables } });

function setValues(count) {
  const [file] = writeSites(`values${count}`, 1, SITE);
  const values = Object.fromEntries(Array.from({ length: count }, (_, index) => [`Name${index}`, `value ${index}`]));
  writeFileSync("values.json", JSON.stringify(values));
  const { ms } = configseal("set", file, "--from", "values.json", "--encrypt", "--container", "Old", "--quiet");
  assert.equal(configseal("get", file, "appSettings", `Name${count - 1}`).stdout.trim(), `value ${count - 1}`);
  return ms;
}

function fillTokens(count) {
  const entry = (_, index) =>
    `<add name="Db${index}" connectionString="Server=sql${index};Password=#{Secret${index % 100}}" />`;
  const entries = Array.from({ length: count }, entry).join("\n");
  const [file] = writeSites(
    `tokens${count}`,
    1,
    `<configuration><connectionStrings>${entries}</connectionStrings></configuration>`,
  );
  const variables = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`S_Secret${index}`, `a;${index}`]));
  const { ms } = withVariables(variables, "set", file, "--tokens", "S_", "--encrypt", "--container", "Old", "--quiet");
  assert.equal(configseal("get", file, "connectionStrings", `Db${count - 1}/Password`).stdout.trim(), "a;99");
  return ms;
}

/** Each of the sites has that many connection strings with the password, encrypted. */
function replaceIn(sites, values) {
  const root = `replace${sites}x${values}`;
  const entry = (_, index) =>
    `<add name="Db${index}" connectionString="Server=sql${index};User Id=app;Password=old-7" />`;
  const entries = Array.from({ length: values }, entry).join("\n");
  writeSites(root, sites, `<configuration><connectionStrings>${entries}</connectionStrings></configuration>`);
  configseal(...STEPS.encrypt, "-r", root, "--quiet");
  const { ms, stderr } = withVariables(
    { CONFIGSEAL_OLD_VALUE: "old-7", CONFIGSEAL_NEW_VALUE: "new;8" },
    "replace",
    "-r",
    root,
  );
  assert.equal(stderr.match(/: replaced /g).length, sites * values);
  return ms;
}

/** Every site has its own pool, every other pool is a 32-bit one, and all sites share one application. */
function writeServer(count) {
  const root = resolve(`server${count}`);
  const content = SITE.replace(/Password=example-\d+/g, "Integrated Security=true");
  const folders = writeSites(root, count, content).map(dirname);
  const [shared] = writeSites(`${root}/shared`, 1, content.replaceAll('"Db', '"Shared')).map(dirname);
  const application = (path, folder, index) =>
    `<application path="${path}" applicationPool="P${index}"><virtualDirectory path="/" physicalPath="${folder}" /></application>`;
  const pools = folders.map((_, index) => `<add name="P${index}" enable32BitAppOnWin64="${index % 2 === 0}" />`);
  const sites = folders.map(
    (folder, index) =>
      `<site name="S${index}">${application("/", folder, index)}${application("/shared", shared, index)}</site>`,
  );
  const host = `<applicationPools>${pools.join("")}</applicationPools><sites>${sites.join("")}</sites>`;
  writeFileSync(
    `${root}/applicationHost.config`,
    `<configuration><system.applicationHost>${host}</system.applicationHost></configuration>`,
  );
}

function onServer(words, summaryFor) {
  return (count) => {
    process.env.CONFIGSEAL_APPHOST = `server${count}/applicationHost.config`;
    const { ms, stderr } = configseal(...words, "--iis");
    delete process.env.CONFIGSEAL_APPHOST;
    assert.ok(stderr.includes(summaryFor(count + 1)), stderr.slice(-300));
    return ms;
  };
}

export function growth() {
  compareTimes("20,000 values, set --from", 20_000, setValues);
  compareTimes("20,000 values, set --tokens", 20_000, fillTokens);
  compareTimes("20,000 values, replace", 20_000, (count) => replaceIn(1, count));
  compareTimes("5,000 sites, replace", 5000, (count) => replaceIn(count, 3));
  compare("60 nested folders", 60, writeNested, STEPS);
  [20, 200].forEach(writeServer);
  compareTimes("200 IIS sites, encrypt", 200, onServer(STEPS.encrypt, allChanged));
  compareTimes(
    "200 IIS sites, check",
    200,
    onServer(["check", "--can-decrypt"], (files) => `${files} files checked: 0 errors`),
  );
  compare("20,000 sites", 20_000, (root, count) => (writeSites(root, count, SITE), allChanged(count)), STEPS);
  compare("A 10 MB section", 10_000_000, (root, bytes) => (writeSites(root, 1, site(bytes, 1)), allChanged(1)), {
    ...STEPS,
    encrypt: [...STEPS.encrypt, "-s", "appSettings"],
  });
  compare("1,000 programs in a folder", 1000, writePrograms, STEPS);
  compare("10 MB of ignore comments", 10_000_000, writeComments, { check: ["check"] });
}

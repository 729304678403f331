// Generates sites and sequences of commands, and holds the model to Microsoft's verdict before and after each.
// SEEDS=FROM-TO runs other seeds, and prints the site if that is one.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { applyKey } from "../../src/edit/machine-key/apply.js";
import { Configuration } from "../../src/api/configuration.js";
import { DecryptedView } from "../../src/edit/encryption/decrypted-view.js";
import { loadConfig } from "../../src/edit/open.js";
import { removeRetired } from "../../src/edit/providers/retire.js";
import { rotateConfig } from "../../src/edit/encryption/rotate.js";
import { attempt } from "../../src/errors.js";
import { generateKey, generateMachineKey, openKeyStore } from "../../src/index.js";
import { Environment } from "../../src/site/environment.js";
import { key } from "../support/samples.js";
import { scratchFolder } from "../support/sandbox.js";
import { useJudge } from "./support/judge.js";
import { modelVerdicts } from "./support/model-verdict.js";
import { LISTS, NAMES, PATHS, PROVIDERS, randomFrom, randomSite, SECTIONS, SMTP } from "./support/random-site.js";

const [FIRST, LAST] = (process.env.SEEDS ?? "1-2000").split("-").map(Number);
const COMMANDS_PER_SITE = 4;
const judge = useJudge();
const scratch = scratchFolder();
afterAll(() => rmSync(scratch, { recursive: true }));

const KEYS = { NetFrameworkConfigurationKey: key, A: generateKey({ bits: 1024 }), B: generateKey({ bits: 1024 }) };
const keys = Object.fromEntries(Object.entries(KEYS).map(([name, one]) => [name, one.export({ private: true })]));
const store = openKeyStore({ directory: join(scratch, "store") });
for (const [name, one] of Object.entries(KEYS)) store.import(name, one);
const containers = new Map(Object.keys(KEYS).map((name) => [name, store.get(name)]));
const keyStore = { get: (name) => containers.get(name) ?? store.get(name) };

function writeSite(root, { files, applications }) {
  const application = (path) =>
    `<application path="/${path}"><virtualDirectory path="/" physicalPath="${join(root, path)}" /></application>`;
  const host = `<configuration><system.applicationHost><sites><site name="site" id="1">${["", ...applications].map(application).join("")}</site></sites></system.applicationHost></configuration>`;
  rmSync(root, { recursive: true, force: true });
  for (const [name, content] of Object.entries({ ...files, "../applicationHost.config": host })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
}

/** What a command does to a configuration, and which values it is meant to change. */
function randomCommand({ pick, chance }, config) {
  const api = new Configuration(config);
  const held = api.sections().filter(({ path }) => SECTIONS.includes(path));
  const existing = held.length > 0 ? pick(...held) : api.section("appSettings");
  const section = chance(0.6) ? existing : api.section(pick(...SECTIONS), { location: pick("", "", "a", "b", "d") });
  const name = LISTS.includes(section.path)
    ? pick(...NAMES)
    : section.path === SMTP
      ? pick("from", "network/host", "folder/password")
      : pick("mode", "defaultProvider");
  const value = pick("1", "new", " ", "t\tu\r\nv", "<&😀>");
  const options = pick({}, { container: "A" }, { container: "B", cipher: "aes256" }, { provider: "P" });
  const label = `${section.path} at "${section.location}"`;
  const rotation = { container: pick("A", "B"), cipher: undefined, keyring: config.environment.keyring };
  const isTyped = LISTS.includes(section.path) || section.path === SMTP || name === "defaultProvider";
  const protect = {
    what: `protect ${existing.path} at "${existing.location}" ${JSON.stringify(options)}`,
    run: () => existing.protect(options),
  };
  const set = {
    what: `set ${label} ${name} ${JSON.stringify(value)}`,
    section,
    name,
    value,
    run: () => (isTyped || section.path !== PROVIDERS) && section.set(name, value),
  };
  const [from, to] = pick(
    ['<add name="x"', '<add name="y"'],
    ["<remove ", "<add "],
    ["<location ", '<location allowOverride="false" '],
    ["<appSettings ", '<appSettings lockItem="true" '],
    ['keyContainerName="A"', 'keyContainerName="B"'],
  );
  const edit = () => {
    const view = new DecryptedView(config);
    view.finish(view.text.replace(from, to), "draft");
  };
  return pick(
    protect,
    protect,
    protect,
    set,
    set,
    set,
    { what: `unset ${label} ${name}`, section, name, run: () => section.unset(name) },
    { what: "decrypt", isDecryption: true, run: () => held.forEach((one) => attempt(() => one.unprotect())) },
    { what: `rotate to ${rotation.container}`, run: () => (rotateConfig(config, rotation), removeRetired(config)) },
    { what: `edit ${from} to ${to}`, isFree: true, run: edit },
    ...(chance(0.3)
      ? [
          {
            what: "apply a machineKey",
            run: () => applyKey(config, { source: { key: generateMachineKey() }, force: true }),
          },
        ]
      : []),
  );
}

const isSameName = (a, b) => a.toUpperCase() === b.toUpperCase();
const comparable = (name, values) =>
  LISTS.includes(name) || name === PROVIDERS
    ? Object.entries(values)
        .map(([key, value]) => [name.includes("/") ? key : key.toUpperCase(), value])
        .sort()
    : name === SMTP
      ? Object.entries(values)
          .filter(([key, value]) => value !== "" && !key.includes("lock"))
          .sort()
      : [];

test(`the model and the judge agree on seeds ${FIRST} to ${LAST}, and no command breaks a site or alters a value unasked`, async () => {
  const root = join(scratch, "site");
  const open = () =>
    new Environment({
      keyStore,
      machineConfig: judge.machine,
      applicationHost: join(scratch, "applicationHost.config"),
    });
  const totals = { sites: 0, loads: 0, rejections: 0, changes: 0, refusals: 0 };
  const failures = [];

  for (let seed = FIRST; seed <= LAST && failures.length < 12; seed++) {
    const random = randomFrom(seed);
    const site = randomSite(random);
    const story = [];
    const fail = (...words) =>
      failures.push(
        `seed ${seed} [${story.join("; ")}] ${words.map((word) => (typeof word === "string" ? word : JSON.stringify(word))).join(" ")}`,
      );
    const known = failures.length;
    const judged = async () => {
      const pending = judge.load(root, SECTIONS, { paths: PATHS, applications: site.applications, keys });
      const environment = open();
      const models = PATHS.map((path) => {
        const folder = site.folders.findLast((one) => `${path}/`.startsWith(one));
        return modelVerdicts(join(root, folder), path.slice(folder.length), SECTIONS, environment);
      });
      const verdicts = await pending;
      for (const [index, path] of PATHS.entries()) {
        for (const name of SECTIONS) {
          const [theirs, ours] = [verdicts[path][name], models[index][name]];
          totals[theirs.values ? "loads" : "rejections"]++;
          const [a, b] = [theirs, ours].map(({ values }) => values && JSON.stringify(comparable(name, values)));
          if ((a ?? "") !== (b ?? "") && failures.length === known)
            fail(`${name} at /${path}: judge`, theirs, "model", ours);
        }
      }
      return verdicts;
    };

    if (FIRST === LAST) console.log(Object.entries(site.files).flat().join("\n"), site.applications);
    writeSite(root, site);
    totals.sites++;
    let before = await judged();
    for (let step = 0; step < COMMANDS_PER_SITE && failures.length === known; step++) {
      const folder = random.pick(...site.folders);
      const config = attempt(() => loadConfig(join(root, folder), open()));
      if (config instanceof Error) break;
      const command = randomCommand(random, config);
      const error = attempt(command.run);
      const changed = config.files.inUse().filter((file) => !file.toBytes().equals(readFileSync(file.path)));
      story.push(`/${folder}: ${command.what}${error instanceof Error ? ` (${error.code})` : ""}`);
      if (error instanceof Error) {
        totals.refusals++;
        if (changed.length > 0 && !command.what.startsWith("rotate")) fail("a refusal left a change behind");
        continue;
      }
      if (changed.length === 0 && !command.what.startsWith("rotate")) continue;
      totals.changes++;
      for (const file of changed) writeFileSync(file.path, file.toBytes());
      const after = await judged();
      for (const path of PATHS) {
        for (const name of SECTIONS.filter((one) => before[path][one].values && failures.length === known)) {
          const isAsked = (entry) => command.section?.path === name && isSameName(entry, command.name);
          const kept = ({ values }) => JSON.stringify(comparable(name, values).filter(([entry]) => !isAsked(entry)));
          // Decryption gives CDATA its original line ends back.
          const normal = (text) => (command.isDecryption ? text.replaceAll("c\\r\\nd", "c\\nd") : text);
          if (!after[path][name].values) fail(`${name} no longer loads at /${path}:`, after[path][name].error);
          else if (
            name !== PROVIDERS &&
            !command.isFree &&
            normal(kept(before[path][name])) !== normal(kept(after[path][name]))
          ) {
            fail(`${name} changed at /${path}:`, before[path][name], after[path][name]);
          }
        }
      }
      before = after;
    }
  }
  console.log(totals);
  expect(failures).toEqual([]);
  expect(totals.sites).toBe(LAST - FIRST + 1);
  for (const share of ["rejections", "changes", "refusals"]) expect(totals[share]).toBeGreaterThan(totals.sites / 2);
  expect(totals.loads).toBeGreaterThan(totals.rejections);
});

// Generates sites and sequences of commands, and compares the model with Microsoft's engine before and after each.
// Where Microsoft's engine rejects a section, the model has to find the same kind of fault in the same place.
// SEEDS=FROM-TO runs other seeds, and prints the site if FROM and TO are equal.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { generateKey, openKeyStore } from "../../src/index.js";
import { key } from "../support/samples.js";
import { scratchFolder } from "../support/sandbox.js";
import { isSameFault, kindOf } from "./support/faults.js";
import { useJudge } from "./support/judge.js";
import { modelVerdicts } from "./support/model-verdict.js";
import { randomCommand } from "./support/random-command.js";
import { LISTS, PATHS, PROVIDERS, randomFrom, randomSite, SECTIONS, SMTP } from "./support/random-site.js";

const [FIRST, LAST] = (process.env.SEEDS ?? "1-2000").split("-").map(Number);
const COMMANDS_PER_SITE = 4;
const TIMEOUT = 30 * 60_000;
const judge = useJudge();
const scratch = scratchFolder();
afterAll(() => rmSync(scratch, { recursive: true }));

const KEYS = { NetFrameworkConfigurationKey: key, A: generateKey({ bits: 1024 }), B: generateKey({ bits: 1024 }) };
const keys = Object.fromEntries(Object.entries(KEYS).map(([name, one]) => [name, one.export({ private: true })]));
const keyStoreFolder = join(scratch, "store");
const store = openKeyStore({ directory: keyStoreFolder });
for (const [name, one] of Object.entries(KEYS)) store.import(name, one);
// Reading a key takes longer than a command does, so each is read once.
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

const contentOf = (root, { files }) =>
  Object.keys(files)
    .map((name) => readFileSync(join(root, name), "latin1"))
    .join("\0");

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

test(
  `the model and the judge agree on seeds ${FIRST} to ${LAST}, and no command breaks a site or alters a value unasked`,
  async () => {
    const root = join(scratch, "site");
    const options = {
      keyStore,
      machineConfig: judge.machine,
      applicationHost: join(scratch, "applicationHost.config"),
    };
    const totals = { sites: 0, loads: 0, rejections: 0, changes: 0, refusals: 0 };
    const failures = [];
    const kinds = new Set();

    for (let seed = FIRST; seed <= LAST && failures.length < 12; seed++) {
      const random = randomFrom(seed);
      const site = randomSite(random, seed % 2 === 1);
      const story = [];
      const fail = (...words) =>
        failures.push(
          `seed ${seed} [${story.join("; ")}] ${words.map((word) => (typeof word === "string" ? word : JSON.stringify(word))).join(" ")}`,
        );
      const known = failures.length;
      const judged = async () => {
        const pending = judge.load(root, SECTIONS, { paths: PATHS, applications: site.applications, keys });
        const places = PATHS.map((path) => {
          const folder = site.folders.findLast((one) => `${path}/`.startsWith(one));
          return { folder: join(root, folder), subPath: path.slice(folder.length) };
        });
        const models = modelVerdicts(places, SECTIONS, options);
        const verdicts = await pending;
        for (const [index, path] of PATHS.entries()) {
          for (const name of SECTIONS) {
            const [theirs, ours] = [verdicts[path][name], models[index][name]];
            totals[theirs.values ? "loads" : "rejections"]++;
            const [a, b] = [theirs, ours].map(({ values }) => values && JSON.stringify(comparable(name, values)));
            if ((a ?? "") !== (b ?? "") && failures.length === known)
              fail(`${name} at /${path}: judge`, theirs, "model", ours);
            if (!theirs.fault || failures.length > known) continue;
            kinds.add(kindOf(theirs.fault));
            if (!ours.faults.some((fault) => isSameFault(theirs.fault, fault)))
              fail(
                `${name} at /${path} is rejected elsewhere or for another reason: judge`,
                theirs.fault,
                "model",
                ours,
              );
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
        const command = await randomCommand(random, join(root, folder), { ...options, keyStoreFolder });
        if (!command) break;
        const content = contentOf(root, site);
        const refusal = await command.run();
        const isChanged = contentOf(root, site) !== content;
        story.push(`/${folder}: ${command.description}${refusal ? ` (${refusal})` : ""}`);
        if (refusal) totals.refusals++;
        if (!isChanged) continue;
        if (refusal && !command.mayStopHalfway) fail("a refusal left a change behind");
        totals.changes++;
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
              !command.mayChangeAnyValue &&
              normal(kept(before[path][name])) !== normal(kept(after[path][name]))
            ) {
              fail(`${name} changed at /${path}:`, before[path][name], after[path][name]);
            }
          }
        }
        before = after;
      }
    }
    console.log({ ...totals, kindsOfFault: kinds.size });
    expect(failures).toEqual([]);
    if (FIRST === LAST) return;
    expect(totals.sites).toBe(LAST - FIRST + 1);
    for (const share of ["rejections", "changes", "refusals"]) expect(totals[share]).toBeGreaterThan(totals.sites / 2);
    expect(totals.loads).toBeGreaterThan(totals.rejections);
  },
  TIMEOUT,
);

// Generates whole IIS servers and runs commands on them. Microsoft's engine then loads every place that IIS serves,
// with the machine.config and root web.config of that place's own pool.
// SEEDS=FROM-TO runs other seeds, and prints the server if FROM and TO are equal.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { afterAll, expect, test, vi } from "vitest";
import {
  applyMachineKey,
  checkFiles,
  ConfigSealError,
  decryptFiles,
  encryptFiles,
  generateKey,
  openKeyStore,
  rotateFiles,
  setValues,
} from "../../src/index.js";
import { key } from "../support/samples.js";
import { scratchFolder } from "../support/sandbox.js";
import { useJudge } from "./support/judge.js";
import { CONTAINERS, ENTRY_NAMES, randomServer, TRAITS, USUAL_MACHINE_CONFIG } from "./support/random-server.js";
import { randomFrom } from "./support/random-site.js";

const [FIRST, LAST] = (process.env.SEEDS ?? "1-150").split("-").map(Number);
const COMMANDS_PER_SERVER = 4;
const LISTS = ["appSettings", "connectionStrings"];
const PROVIDERS = "configProtectedData";
const MACHINE_KEY = "system.web/machineKey";
const SECTIONS = [...LISTS, PROVIDERS, MACHINE_KEY];
/** The engine has no System.Web, so this rule comes from the MachineKeyValidation enumeration of ASP.NET 2.0. */
const CLR_2_VALIDATIONS = ["SHA1", "MD5", "3DES", "AES"];
/** Failures that do not claim that a place would stop loading. */
const NOT_ABOUT_LOADING = ["FILE_NOT_FOUND", "SECTION_NOT_FOUND", "MACHINE_KEY_EXISTS"];
const LOAD_ERROR = /^error (?:unloadable-section|undeclared-provider|cannot-decrypt|invalid-machine-key) /;

const judge = useJudge();
const scratch = scratchFolder();
const root = join(scratch, "server");
vi.stubEnv("CONFIGSEAL_MACHINE_CONFIG", join(root, USUAL_MACHINE_CONFIG));
vi.stubEnv("CONFIGSEAL_APPHOST", join(root, "applicationHost.config"));
afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(scratch, { recursive: true });
});

const keyStore = openKeyStore({ directory: join(scratch, "store") });
const keys = {};
for (const name of ["NetFrameworkConfigurationKey", ...CONTAINERS]) {
  const one = CONTAINERS.includes(name) ? generateKey({ bits: 1024 }) : key;
  keyStore.import(name, one);
  keys[name] = one.export({ private: true });
}

function writeServer({ files, folders }) {
  rmSync(root, { recursive: true, force: true });
  for (const folder of [...folders, ...Object.keys(files).map(dirname)])
    mkdirSync(join(root, folder), { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(root, name), content);
}

const contentOf = ({ files }) =>
  Object.keys(files)
    .map((name) => readFileSync(join(root, name), "utf8"))
    .join("\0");

/** The judge numbers the attributes of a section that it has no class for. */
function asMachineKey(verdict, { isClr2 }) {
  if (!verdict.values) return verdict;
  const values = Object.fromEntries(Object.entries(verdict.values).map(([name, value]) => [name.split(" ")[1], value]));
  const isRejected = isClr2 && !CLR_2_VALIDATIONS.includes(values.validation ?? "SHA1");
  return isRejected ? { error: `CLR 2 does not know validation="${values.validation}"` } : { values };
}

/** The engine's verdicts on each of the server's places, in their order. */
function loadPlaces({ sites, places }) {
  const answers = places.map(async (place) => {
    const { directories } = sites.find(({ name }) => name === place.site);
    const { [place.path]: verdicts } = await judge.load(root, SECTIONS, {
      machine: join(root, place.machine),
      paths: [place.path],
      applications: directories.filter(({ pool }) => pool).map(({ path }) => path),
      directories: Object.fromEntries(directories.map(({ path, folder }) => [path, join(root, folder)])),
      keys,
    });
    return { ...verdicts, [MACHINE_KEY]: asMachineKey(verdicts[MACHINE_KEY], place) };
  });
  return Promise.all(answers);
}

/**
 * A call of the library. `runOn` makes the same call for another folder. If it is meant to change values, `expected`
 * gives those that a section has to have at a place afterwards, from the `old` and the `current` ones.
 */
function randomCommand({ pick, chance }, { sites, configured, machineFiles }) {
  const folder = chance(0.15) ? pick(...machineFiles) : pick(...configured);
  const [paths, target] = pick(
    [[], { iis: true }],
    [[], { sites: [pick(...sites).name] }],
    [[folder], {}],
    [[folder], { recursive: chance(0.5) }],
  );
  const onFiles = (operation, options) => ({
    description: `${operation.name} ${JSON.stringify([...paths, { ...target, ...options }])}`,
    run: () =>
      operation(
        paths.map((path) => join(root, path)),
        { keyStore, ...target, ...options },
      ),
    isNamed: paths.length > 0,
    runOn: (other) => operation(other, { keyStore, ...options }),
  });
  const container = pick(undefined, ...CONTAINERS, ...CONTAINERS);
  const encryption = chance(0.4) ? { encrypt: true, container } : {};
  const encrypt = onFiles(encryptFiles, { container, sections: pick(undefined, undefined, ["appSettings"]) });
  const rotate = onFiles(rotateFiles, { to: pick(...CONTAINERS) });

  const [list, name, value] = [pick(...LISTS), pick(...ENTRY_NAMES), pick("new", "newer")];
  const settings = list === "appSettings" ? { [name]: value } : { ConnectionStrings: { [name]: value } };
  const set = {
    description: `setValues ${JSON.stringify([folder, settings, encryption])}`,
    run: () => setValues(join(root, folder), settings, { keyStore, ...encryption }),
    isNamed: true,
    runOn: (other) => setValues(other, settings, { keyStore, ...encryption }),
    // The folder itself has to show the new value. Another place may inherit it, or keep its own.
    expected: ({ section, place, old, current, isOk }) =>
      isOk && section === list && (place.folder === folder || current[name] === value)
        ? { ...old, [name]: value }
        : old,
  };

  const force = chance(0.4);
  const apply = {
    ...onFiles(applyMachineKey, { force, ...encryption }),
    expected({ section, place, old, current, isOk }) {
      if (section !== MACHINE_KEY || (old.validationKey && !force)) return old;
      const isNamed = isOk && paths.length > 0 && !target.recursive && place.folder === folder;
      const hasNewKey = current.validationKey && current.validationKey !== old.validationKey;
      if (hasNewKey) return current;
      return isNamed ? { validationKey: "a new key" } : old;
    },
  };
  return pick(encrypt, encrypt, encrypt, rotate, rotate, set, set, apply, apply, onFiles(decryptFiles, {}));
}

/** Whether the command line would exit with 0, and the folders that it would not change. A bug is not a refusal. */
async function outcomeOf(run) {
  try {
    const { ok, error, files } = await run();
    expect([error, ...files.map((file) => file.error)].filter((one) => one?.code === "INTERNAL")).toEqual([]);
    const refused = files.filter((file) => file.error && !NOT_ABOUT_LOADING.includes(file.error.code));
    const folderOf = (file) => relative(root, file.endsWith(".config") ? dirname(file) : file);
    return { isOk: ok, refused: refused.map(({ file, error }) => ({ folder: folderOf(file), reason: error.reason })) };
  } catch (error) {
    if (error instanceof ConfigSealError && error.code !== "USAGE") return { isOk: false, refused: [] };
    throw error;
  }
}

const nameOf = ({ site, path, machine }) => `${site}/${path} (${machine.split("/").slice(1, 3).join(" ")})`;

/** What a command has broken, or has changed although it was not asked to. */
function damageBetween(before, after, { places }, { expected = ({ old }) => old }, isOk) {
  return places.flatMap((place, index) =>
    SECTIONS.flatMap((section) => {
      const [{ values: old }, { values: current, error }] = [before[index][section], after[index][section]];
      const where = `${section} at ${nameOf(place)}`;
      if (!old) return [];
      if (!current) return [`${where} no longer loads: ${error}`];
      if (section === PROVIDERS) return [];
      const [wanted, found] = [expected({ section, place, old, current, isOk }), current].map((values) =>
        JSON.stringify(Object.entries(values).sort()),
      );
      return wanted === found ? [] : [`${where} should be ${wanted}, but is ${found}`];
    }),
  );
}

function copyFiles(from, to) {
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) if (name.endsWith(".config")) copyFileSync(join(from, name), join(to, name));
}

/**
 * The engine's verdicts if a refused change had been made. The command is run on a copy of the folder, which has no
 * parents and which IIS does not serve. Undefined if it changes nothing there either.
 */
async function loadAsIfChanged(server, command, folder) {
  const [served, alone, saved] = [join(root, folder), join(scratch, "alone"), join(scratch, "saved")];
  for (const copy of [alone, saved]) {
    rmSync(copy, { recursive: true, force: true });
    copyFiles(served, copy);
  }
  if (!(await outcomeOf(() => command.runOn(alone))).isOk) return undefined;
  const content = contentOf(server);
  copyFiles(alone, served);
  const verdicts = contentOf(server) === content ? undefined : await loadPlaces(server);
  copyFiles(saved, served);
  return verdicts;
}

/** What a check finds. An error is also listed as a warning, so that it can stand for one. */
async function findingsWith(options) {
  const { findings, files } = await checkFiles([], { keyStore, ...options }).catch((error) => {
    // A site need not have any configuration file.
    if (error.code === "FILE_NOT_FOUND") return { findings: [], files: [] };
    throw error;
  });
  return [
    ...findings.flatMap(({ file, line, rule, severity }) =>
      [...new Set([severity, "warning"])].map((level) => `${level} ${rule} at ${relative(root, file)}:${line}`),
    ),
    ...files.flatMap(({ file, error }) => (error ? [`error ${error.code} at ${relative(root, file)}`] : [])),
  ];
}

/** What a check of the whole server misses: findings for one site, or that the engine rejects a place. */
async function missedByCheck({ sites, places }, verdicts, canDecrypt) {
  const found = await findingsWith({ iis: true, canDecrypt });
  const missed = [];
  for (const { name } of sites) {
    const ofSite = await findingsWith({ sites: [name], canDecrypt });
    missed.push(
      ...ofSite.filter((one) => !found.includes(one)).map((one) => `only the check of ${name} finds: ${one}`),
    );
  }
  if (canDecrypt && !found.some((one) => LOAD_ERROR.test(one))) {
    for (const [index, place] of places.entries()) {
      const rejected = Object.values(verdicts[index]).find(({ error }) => error);
      if (rejected) missed.push(`the check finds no load error, but ${nameOf(place)} does not load: ${rejected.error}`);
    }
  }
  return { missed, findings: found.length };
}

test(`on the servers of seeds ${FIRST} to ${LAST}, no command breaks a served place or is refused without need, and a check of IIS misses nothing`, async () => {
  const totals = { servers: 0, loads: 0, rejections: 0, changes: 0, refusals: 0, justified: 0, findings: 0 };
  const serversByTrait = Object.fromEntries(TRAITS.map((trait) => [trait, 0]));
  const changesByOperation = {};
  const failures = [];

  for (let seed = FIRST; seed <= LAST; seed++) {
    const random = randomFrom(seed);
    const server = randomServer(random, root);
    const story = [];
    const reportFirst = ([problem]) =>
      problem &&
      failures.push(`seed ${seed} (${server.traits.join(", ")}) [${story.join("; ")}] ${problem.replaceAll(root, "")}`);
    if (FIRST === LAST)
      console.log(
        Object.entries(server.files)
          .flat()
          .join("\n")
          .replace(/<configSections>.*?<\/configSections>/gs, ""),
      );
    writeServer(server);
    totals.servers++;
    for (const trait of server.traits) serversByTrait[trait]++;

    let verdicts = await loadPlaces(server);
    for (const { values } of verdicts.flatMap(Object.values)) totals[values ? "loads" : "rejections"]++;
    for (let step = 0; step < COMMANDS_PER_SERVER; step++) {
      const command = randomCommand(random, server);
      const [before, content] = [verdicts, contentOf(server)];
      const { isOk, refused } = await outcomeOf(command.run);
      story.push(command.description + (isOk ? "" : " (failed)"));
      if (!isOk) totals.refusals++;
      // A run that fails for one file may have changed others, and those have to load too.
      if (contentOf(server) !== content) {
        const [operation] = command.description.split(" ");
        changesByOperation[operation] = (changesByOperation[operation] ?? 0) + 1;
        totals.changes++;
        verdicts = await loadPlaces(server);
      }
      reportFirst(damageBetween(before, verdicts, server, command, isOk));

      for (const { folder, reason } of refused) {
        // A file that is named is judged as a configuration, even if no place loads it.
        if (!server.places.some((place) => place.folder === folder) && command.isNamed) continue;
        const changed = await loadAsIfChanged(server, command, folder);
        if (!changed) continue;
        const isLoaded = changed.flatMap(Object.values).every(({ values }) => values);
        if (!isLoaded || damageBetween(verdicts, changed, server, command, false).length > 0) totals.justified++;
        else reportFirst([`every place would load, but ${folder} is refused: ${reason}`]);
      }
    }
    const { missed, findings } = await missedByCheck(server, verdicts, random.chance(0.7));
    totals.findings += findings;
    reportFirst(missed);
  }
  console.log(totals, serversByTrait, changesByOperation);
  expect(failures.slice(0, 12), `${failures.length} failures, of which these are the first`).toEqual([]);
  if (totals.servers < 100) return;
  // Refusing every command, or generating only simple servers, must not pass.
  expect(totals.changes).toBeGreaterThan(totals.servers * 1.5);
  expect(Object.values(changesByOperation).filter((count) => count > totals.servers / 10)).toHaveLength(5);
  expect(totals.justified).toBeGreaterThan(totals.servers / 20);
  expect(totals.findings).toBeGreaterThan(totals.servers / 2);
  expect(totals.loads).toBeGreaterThan(totals.rejections * 4);
  expect(Math.min(...Object.values(serversByTrait))).toBeGreaterThan(totals.servers / 5);
});

// Runs commands on generated servers that have accounts, services and ASP.NET Core sites. Microsoft's engine then loads
// the files as each reader would, with only the keys that are left, and that the reader's account has been granted.
// SEEDS=FROM-TO runs other seeds.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { afterAll, expect, test, vi } from "vitest";
import * as configseal from "../../src/index.js";
import { key, RSA_TYPE } from "../support/samples.js";
import { sandbox, scratchFolder } from "../support/sandbox.js";
import { useJudge } from "./support/judge.js";
import { addAccounts, UNKNOWN } from "./support/random-accounts.js";
import { CONTAINERS, randomServer, USUAL_MACHINE_CONFIG } from "./support/random-server.js";
import { randomFrom } from "./support/random-site.js";

const SECTIONS = ["appSettings", "connectionStrings", "system.web/machineKey"];
const IDENTITY = "system.web/identity";
const DEFAULT_CONTAINER = "NetFrameworkConfigurationKey";
/** No generated file names this container, so it can be deleted until a command has used it. */
const UNUSED = "D";

const judge = useJudge();
const scratch = scratchFolder();
const root = join(scratch, "server");
const env = {
  CONFIGSEAL_MACHINE_CONFIG: join(root, USUAL_MACHINE_CONFIG),
  CONFIGSEAL_APPHOST: join(root, "applicationHost.config"),
  CONFIGSEAL_TEST_REGISTRY: join(root, "registry.json"),
  CONFIGSEAL_KEYSTORE: join(scratch, "store"),
};
for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(scratch, { recursive: true });
});

const store = configseal.openKeyStore();
const keys = { [DEFAULT_CONTAINER]: key.export({ private: true }) };
for (const name of [...CONTAINERS, UNUSED])
  keys[name] = configseal.generateKey({ bits: 1024 }).export({ private: true });

function seeds(usual) {
  const [first, last] = (process.env.SEEDS ?? usual).split("-").map(Number);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** The judge numbers the attributes of a section that it has no class for. */
const attributesOf = ({ values }) =>
  Object.fromEntries(Object.entries(values ?? {}).map(([name, value]) => [name.split(" ")[1], value]));

/** The NuGet package reads a file without its parents. The judge gets a copy, with a provider's type that it can load. */
function alone(file) {
  const copy = join(scratch, basename(file));
  const xml = readFileSync(join(root, file), "utf8");
  writeFileSync(copy, xml.replaceAll("ConfigSeal.RsaProvider, ConfigSeal.Configuration", RSA_TYPE));
  return copy;
}

/** Writes a new server. Each of its readers has a name, its accounts, and `load`, which takes the keys that it may use. */
async function newServer(random) {
  const server = randomServer(random, root);
  const { programs, accountsAt, hasFips } = addAccounts(random, server, root);
  for (const folder of [root, env.CONFIGSEAL_KEYSTORE]) rmSync(folder, { recursive: true, force: true });
  for (const folder of [...server.folders, ...Object.keys(server.files).map(dirname)])
    mkdirSync(join(root, folder), { recursive: true });
  for (const [name, content] of Object.entries(server.files)) writeFileSync(join(root, name), content);
  for (const [name, xml] of Object.entries(keys)) store.import(name, xml);

  const readers = [];
  for (const place of server.places) {
    const { directories } = server.sites.find(({ name }) => name === place.site);
    const options = {
      machine: join(root, place.machine),
      paths: [place.path],
      applications: directories.filter(({ pool }) => pool).map(({ path }) => path),
      directories: Object.fromEntries(directories.map(({ path, folder }) => [path, join(root, folder)])),
      rejectsAes: hasFips && place.isClr2,
    };
    const load = async (own, sections = SECTIONS) =>
      (await judge.load(root, sections, { ...options, keys: own }))[place.path];
    const identity = attributesOf((await load(keys, [IDENTITY]))[IDENTITY]);
    readers.push({ name: `${place.site}/${place.path}`, accounts: accountsAt(place, identity), load });
  }
  for (const { file, accounts, machine } of programs) {
    const load = async (own) => {
      const [path, options] = machine ? [join(root, file), { machine: join(root, machine) }] : [alone(file), {}];
      return (await judge.load(path, ["connectionStrings"], { ...options, keys: own }))[""];
    };
    readers.push({ name: file, accounts, load });
  }
  // The generated ciphertext has this key.
  for (const account of new Set(readers.flatMap(({ accounts }) => accounts))) {
    if (account !== UNKNOWN) store.grant(DEFAULT_CONTAINER, account);
  }
  return { ...server, programs, readers };
}

/** The values of each section that loads with the keys that are left: by section, by reader, and if asked, by account. */
async function readable({ readers }, { byAccount }) {
  const grants = store.list().map(({ name }) => ({ name, to: store.access(name).map(({ account }) => account) }));
  const found = new Map();
  for (const { name: reader, accounts, load } of readers) {
    const byKeys = new Map();
    for (const account of byAccount ? accounts : ["anyone"]) {
      const names = grants.filter(({ to }) => !byAccount || to.includes(account)).map(({ name }) => name);
      const id = names.join();
      if (!byKeys.has(id)) byKeys.set(id, await load(Object.fromEntries(names.map((name) => [name, keys[name]]))));
      for (const [section, { values }] of Object.entries(byKeys.get(id))) {
        if (values) found.set(`${section} of ${reader} as ${account}`, values);
      }
    }
  }
  return found;
}

/** What a command works on, as options of the library and as words of the command line. */
function randomTarget({ pick }, { sites, configured, programs }) {
  const { name } = pick(...sites);
  const path = join(root, pick(...configured, ...programs.map(({ file }) => file)));
  const services = programs.flatMap(({ service }) => service ?? []);
  const service = services.length > 0 ? pick(...services) : undefined;
  const everything = { paths: [], options: { iis: true }, words: ["--iis"] };
  return pick(
    everything,
    everything,
    { paths: [], options: { sites: [name] }, words: ["--site", name] },
    { paths: [path], options: {}, words: [path] },
    service ? { paths: [], options: { services: [service] }, words: ["--service", service] } : everything,
  );
}

/** `grant` needs sites or services. With a path, `key grant` comes first, as the manual says. */
function randomCall(random, server) {
  const { pick } = random;
  const { paths, options: target } = randomTarget(random, server);
  const [container, cipher] = [pick(...CONTAINERS), pick("3des", "aes256")];
  const folder = join(root, pick(...server.configured));
  const grant = paths.length === 0;
  const call = (operation, given, isGranting = grant) => ({ operation, given, grantsFirst: !isGranting && container });
  const encrypt = call("encryptFiles", [paths, { ...target, container, cipher, grant }]);
  return pick(
    encrypt,
    encrypt,
    call("secureFiles", [paths, { ...target, container }]),
    call("secureFiles", [[], { iis: true, container }], true),
    call("rotateFiles", [paths, { ...target, to: container, cipher, grant }]),
    call("rotateFiles", [[], { iis: true, allServices: true, to: container, grant: true }], true),
    call("applyMachineKey", [paths, { ...target, container, cipher, grant, encrypt: true }]),
    call("setValues", [folder, { x: "new" }, { container, cipher, encrypt: true }], false),
    call("deleteKey", [container, { ifUnused: folder }], true),
    call("deleteKey", [container, { ifUnused: true, iis: true }], true),
  );
}

async function outcomeOf({ operation, given, grantsFirst }) {
  try {
    if (grantsFirst) configseal.grantKey(grantsFirst, { iis: true, allServices: true });
    return await configseal[operation](...given);
  } catch (error) {
    if (!(error instanceof configseal.ConfigSealError)) throw error;
    return { ok: false, warnings: [], error };
  }
}

test("no command takes a section from an account that could read it", async () => {
  const failures = [];
  const changes = {};
  const granted = new Set();
  for (const seed of seeds("1-30")) {
    const random = randomFrom(seed);
    const server = await newServer(random);
    const story = [];
    let before = await readable(server, { byAccount: true });
    for (let step = 0; step < 5; step++) {
      const call = randomCall(random, server);
      const [{ operation, given }, result] = [call, await outcomeOf(call)];
      story.push(`${operation} ${JSON.stringify(given)}${result.ok ? "" : " (failed)"}`);
      const parts = [result, ...(result.files ?? [])];
      if (parts.some(({ error }) => error?.code === "INTERNAL")) failures.push(story.join("; "));
      if (result.changed) changes[operation] = (changes[operation] ?? 0) + 1;
      for (const { account } of parts.flatMap(({ grants = [] }) => grants)) granted.add(account);

      // Whoever chooses the sections may go ahead after being told. `secure` chooses them itself, unless a program is named.
      const told = parts.flatMap(({ warnings, notes = [] }) => [
        ...(operation === "secureFiles" ? [] : warnings),
        ...notes,
      ]);
      const mayLockOutUnknown = told.some((text) => /Application_Start|account that runs|each account/.test(text));
      const after = await readable(server, { byAccount: true });
      const [lost] = [...before.keys()].filter(
        (one) => !after.has(one) && !(mayLockOutUnknown && one.endsWith(UNKNOWN)),
      );
      if (lost) failures.push(`seed ${seed}: ${lost} no longer loads [${story.join("; ")}]`.replaceAll(root, ""));
      before = after;
    }
  }
  console.log(changes, [...granted].sort());
  expect(failures.slice(0, 12), `${failures.length} failures, of which these are the first`).toEqual([]);
  if (process.env.SEEDS) return;
  // Refusing every command must not pass, and every kind of account has to be met.
  expect(Object.values(changes).filter((count) => count >= 3)).toHaveLength(6);
  expect(granted.size).toBe(8);
});

function randomWrite(random, server, container) {
  const { pick } = random;
  const { words } = randomTarget(random, server);
  const folder = join(root, pick(...server.configured));
  return pick(
    ["encrypt", ...words, "--container", container],
    ["secure", ...words, "--container", container],
    ["rotate", ...words, "--to", container],
    ["set", folder, "appSettings", "added", "new", "--encrypt", "--container", container],
    ["machinekey", "apply", ...words, "--encrypt", "--container", container],
  );
}

/** A write, with another write or with the deletion of its key. */
function randomPair(random, server) {
  const { pick } = random;
  const container = pick(UNUSED, UNUSED, pick(...CONTAINERS));
  const remove = ["key", "delete", container, "--if-unused", pick("--iis", join(root, pick(...server.configured)))];
  const other = pick(remove, remove, remove, randomWrite(random, server, pick(...CONTAINERS)), ["decrypt", "--iis"]);
  return [randomWrite(random, server, container), other];
}

test("no value is lost when two commands run at once", async () => {
  const box = sandbox();
  const failures = [];
  const totals = { writes: 0, deletions: 0, refusedDeletions: 0 };
  for (const seed of seeds("1-30")) {
    const random = randomFrom(seed);
    const server = await newServer(random);
    const before = await readable(server, { byAccount: false });
    const pair = randomPair(random, server);
    // A deletion is the quicker of the two, and would always come first.
    const delays = [0, random.pick(0, 0, 30, 60, 120)];
    const [write, other] = await Promise.all(
      pair.map((words, index) => setTimeout(delays[index]).then(() => box.start(words, { env }).done)),
    );
    totals.writes += Number(write.code === 0);
    if (pair[1][0] === "key") totals[other.code === 0 ? "deletions" : "refusedDeletions"]++;
    const after = await readable(server, { byAccount: false });
    // A new machineKey may hide an inherited one.
    const isKept = (one, values) =>
      after.has(one) &&
      (one.startsWith("system.web") || Object.entries(values).every(([name, value]) => after.get(one)[name] === value));
    const [lost] = [...before].find(([one, values]) => !isKept(one, values)) ?? [];
    const story = `${pair.map((words) => words.join(" ")).join(" & ")}: exit ${write.code} and ${other.code}`;
    if (lost) failures.push(`seed ${seed}: ${lost} is lost [${story}]`.replaceAll(root, ""));
    if ((write.err + other.err).includes("internal error")) failures.push(`seed ${seed}: ${write.err}${other.err}`);
  }
  console.log(totals);
  expect(failures.slice(0, 12), `${failures.length} failures, of which these are the first`).toEqual([]);
  // Which of two commands wins depends on the computer, but not all can lose.
  if (!process.env.SEEDS) expect(Math.min(totals.writes, totals.deletions)).toBeGreaterThan(0);
});

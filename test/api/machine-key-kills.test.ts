// Kills `machinekey rotate` at random points, on made-up servers. FUZZ_SEED tries others, and FUZZ_SCALE tries more.
import { linkSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { encryptFiles, generateMachineKey } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { stepsOf, withFault } from "../support/faults.js";
import { application, applicationHost, site } from "../support/iis.js";
import { keyGroup, putBack, reportServer, withKey } from "../support/machine-keys.js";
import { configuration } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const COMMAND = ["machinekey", "rotate", "--iis", "--backup", "backup", "--json"];
const KINDS = ["plain", "encrypted", "location", "configSource", "inherited", "reportServer", "hardLink"];
const GROUPS = 3;

const scenarios = fc.sample(
  fc.record({
    kinds: fc.shuffledSubarray(KINDS, { minLength: KINDS.length }),
    // Each is the share of a run's steps after which it is killed. The first is in the part that writes the sites.
    kills: fc.tuple(
      fc.integer({ min: 55, max: 95 }),
      fc.array(fc.integer({ min: 0, max: 99 }), { maxLength: 2, size: "max" }),
    ),
  }),
  { seed: Number(process.env.FUZZ_SEED ?? 20261224), numRuns: 6 * Number(process.env.FUZZ_SCALE ?? 1), unbiased: true },
);

/** The sites take turns among the keys. One with a location has two keys, so its file is in two groups. */
async function makeServer(kinds, keys) {
  const box = farm();
  const holders = [];
  for (const [index, kind] of kinds.entries()) {
    const [folder, group, next] = [`sites/${kind}`, index % GROUPS, (index + 1) % GROUPS];
    const file = `${folder}/web.config`;
    box.write(file, withKey(keys[group]));
    holders.push({ file, group });
    if (kind === "encrypted") await box.call(encryptFiles, file, { container: "A" });
    else if (kind === "location") {
      box.write(file, configuration(keyGroup(keys[group]), `<location path="app">${keyGroup(keys[next])}</location>`));
      holders.push({ file, location: "app", group: next });
    } else if (kind === "configSource") {
      box.write(file, withKey({ configSource: "key.config" }));
      box.write(`${folder}/key.config`, keyGroup(keys[group]).replace(/<\/?system.web>/g, ""));
    } else if (kind === "inherited") {
      box.write(`${folder}/app/web.config`, configuration());
      holders.push({ file: `${folder}/app/web.config`, group });
    } else if (kind === "reportServer") {
      box.write(`${folder}/rsreportserver.config`, reportServer(keys[next]));
      holders.push({ file: `${folder}/rsreportserver.config`, group: next });
    } else if (kind === "hardLink") linkSync(box.path(file), box.path("link")); // So it is written in place.
  }
  const sites = kinds.map((kind) =>
    site(
      kind,
      application("/", { "/": box.path(`sites/${kind}`) }),
      ...(["location", "inherited"].includes(kind)
        ? [application("/app", { "/": box.path(`sites/${kind}/app`) })]
        : []),
    ),
  );
  box.write("sites/location/app/default.aspx", "");
  const env = { CONFIGSEAL_APPHOST: box.write("host.config", applicationHost(sites)) };
  return { box, holders, env };
}

async function keyIn(box, file, location) {
  if (file.endsWith("rsreportserver.config"))
    return box
      .read(file)
      .match(/(?<=Key=")\w+/g)
      .join();
  const section = (await box.open(file)).section("system.web/machineKey", { location });
  return [section.get("validationKey"), section.get("decryptionKey")].join();
}

/** For each group, the different keys that its applications have. */
async function keysByGroup({ box, holders }) {
  const groups = Array.from({ length: GROUPS }, () => new Set());
  for (const { file, location, group } of holders) groups[group].add(await keyIn(box, file, location));
  return groups.map((keys) => [...keys]);
}

async function savedKeys(box) {
  const folders = box.names().includes("backup") ? box.names("backup") : [];
  const files = folders.flatMap((folder) =>
    box
      .names(`backup/${folder}`)
      .filter((name) => /^\d.*\.config$/.test(name))
      .map((name) => `backup/${folder}/${name}`),
  );
  return Promise.all(files.map((file) => keyIn(box, file)));
}

test.runIf(isPosix)(
  "however a rotation is killed, each old key is saved, and the next run leaves each group with one new key",
  async () => {
    let splits = 0;
    let steps;
    for (const { kinds, kills } of scenarios) {
      const keys = Array.from({ length: GROUPS }, () => generateMachineKey());
      const old = keys.map(({ validationKey, decryptionKey }) => [validationKey, decryptionKey].join());
      if (!steps) {
        const { box, env } = await makeServer(kinds, keys);
        steps = stepsOf({ ...box, ok: (args, more) => box.ok(args, { env: { ...more.env, ...env } }) }, COMMAND).length;
      }
      const server = await makeServer(kinds, keys);
      const { box, env } = server;
      const label = JSON.stringify({ kinds, kills });
      let finished;
      for (const share of kills.flat()) {
        const run = box.run(COMMAND, withFault({ ...env, FAULT: `${1 + Math.floor((steps * share) / 100)} KILL` }));
        // A run that has less left to do can end before that step.
        if (run.signal === null) finished = run.out;
        if (finished) break;
        const [groups, saved] = [await keysByGroup(server), await savedKeys(box)];
        splits += groups.filter(({ length }) => length > 1).length;
        groups.forEach(
          (now, group) => now.some((key) => key !== old[group]) && expect(saved, label).toContain(old[group]),
        );
      }
      const result = JSON.parse(finished ?? box.ok(COMMAND, { env }));
      const now = await keysByGroup(server);
      expect([result.ok, now.map(({ length }) => length), new Set([...old, ...now.flat()]).size], label).toEqual([
        true,
        [1, 1, 1],
        2 * GROUPS,
      ]);
      await putBack(
        {
          call: (operation, file, more) =>
            box.call(operation, file, { ...more, applicationHost: env.CONFIGSEAL_APPHOST }),
        },
        result,
      );
      expect(await keysByGroup(server), label).toEqual(old.map((key) => [key]));
    }
    // Otherwise no kill came at a moment that matters.
    expect(splits).toBeGreaterThan(0);
  },
  600_000,
);

// Seeded commands for the sites of random-site.ts. They write only through the library and the command line.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { applyMachineKey, ConfigSealError, openConfig, rotateFiles } from "../../../src/index.js";
import { BIN } from "../../support/sandbox.js";
import { LISTS, NAMES, PROVIDERS, SECTIONS, SMTP } from "./random-site.js";

const REPLACEMENTS = [
  ['<add name="x"', '<add name="y"'],
  ["<remove ", "<add "],
  ["<location ", '<location allowOverride="false" '],
  ["<appSettings ", '<appSettings lockItem="true" '],
  ['keyContainerName="A"', 'keyContainerName="B"'],
];

/** Resolves with the code of the error if configseal refuses. */
async function refusalOf(work) {
  try {
    await work();
    return undefined;
  } catch (error) {
    if (error instanceof ConfigSealError) return error.code;
    throw error;
  }
}

/** The same for a result. A bug in configseal, or an editor that fails, is not a refusal. */
function refusalIn({ ok, error, files }) {
  if (ok) return undefined;
  const { code, message } = error ?? files[0].error;
  expect(["INTERNAL", "COMMAND_FAILED", "USAGE"], message).not.toContain(code);
  return code;
}

function edit(folder, [from, to], { keyStoreFolder, machineConfig, applicationHost }) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, "edit", folder, "--json"], {
    encoding: "utf8",
    env: {
      ...process.env,
      NODE_EXTRA_CA_CERTS: undefined,
      // A refused edit keeps its draft, which must not stay in the system's folder.
      TMPDIR: folder,
      // After a refusal the editor runs again. It then changes nothing, which ends the command.
      VISUAL: `[ -e "$1.done" ] && exit; touch "$1.done"; sed -i '0,/${from}/s//${to}/'`,
      CONFIGSEAL_KEYSTORE: keyStoreFolder,
      CONFIGSEAL_MACHINE_CONFIG: machineConfig,
      CONFIGSEAL_APPHOST: applicationHost,
    },
  });
  expect([0, 1], stderr).toContain(status);
  return refusalIn(JSON.parse(stdout));
}

/**
 * Undefined if the folder's web.config cannot be opened. `run` resolves with the code of a refusal, if there is one.
 * `section` and `name` say which value the command is meant to change.
 */
export async function randomCommand({ pick, chance }, folder, machine) {
  const { keyStore, machineConfig, applicationHost } = machine;
  const options = { keyStore, machineConfig, applicationHost };
  let config;
  if (await refusalOf(async () => (config = await openConfig(folder, options)))) return undefined;
  // Saving after a refusal too shows whether the refusal left a change in memory.
  const saved = (change) => async () => {
    const refusal = await refusalOf(change);
    await config.save();
    return refusal;
  };

  const present = config.sections().filter(({ path }) => SECTIONS.includes(path));
  const existing = present.length > 0 ? pick(...present) : config.section("appSettings");
  const section = chance(0.6) ? existing : config.section(pick(...SECTIONS), { location: pick("", "", "a", "b", "d") });
  const name = LISTS.includes(section.path)
    ? pick(...NAMES)
    : section.path === SMTP
      ? pick("from", "network/host", "folder/password")
      : pick("mode", "defaultProvider");
  const value = pick("1", "new", " ", "t\tu\r\nv", "<&😀>");
  const protection = pick({}, { container: "A" }, { container: "B", cipher: "aes256" }, { provider: "P" });
  const container = pick("A", "B");
  const label = `${section.path} at "${section.location}"`;

  const protect = {
    description: `protect ${existing.path} at "${existing.location}" ${JSON.stringify(protection)}`,
    run: saved(() => existing.protect(protection)),
  };
  const set = {
    description: `set ${label} ${name} ${JSON.stringify(value)}`,
    section,
    name,
    run: saved(() => (section.path !== PROVIDERS || name === "defaultProvider") && section.set(name, value)),
  };
  const unset = { description: `unset ${label} ${name}`, section, name, run: saved(() => section.unset(name)) };
  const decrypt = {
    description: "decrypt",
    isDecryption: true,
    run: saved(async () => {
      for (const one of present) await refusalOf(() => one.unprotect());
    }),
  };
  const rotate = {
    description: `rotate to ${container}`,
    // A rotation writes in two phases, and the first one stays if the second one fails.
    mayStopHalfway: true,
    run: async () => refusalIn(await rotateFiles(folder, { ...options, to: container })),
  };
  const applyKey = {
    description: "apply a machineKey",
    run: async () => refusalIn(await applyMachineKey(folder, { ...options, force: true })),
  };
  const replacement = pick(...REPLACEMENTS);
  const editText = {
    description: `edit ${replacement.join(" to ")}`,
    mayChangeAnyValue: true,
    run: () => {
      // Starting a process is slow, so an edit that can change nothing is left out.
      const text = readFileSync(join(folder, "web.config"), "utf8");
      const mayMatch = text.includes(replacement[0]) || text.includes("<EncryptedData");
      return mayMatch ? edit(folder, replacement, machine) : undefined;
    },
  };
  const usual = [protect, protect, protect, set, set, set, unset, decrypt, rotate, editText];
  return pick(...usual, ...(chance(0.3) ? [applyKey] : []));
}

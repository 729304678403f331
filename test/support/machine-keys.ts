import { expect } from "vitest";
import { applyMachineKey } from "../../src/index.js";
import { configuration } from "./samples.js";

export const FRAMEWORK_48 = '<httpRuntime targetFramework="4.8" />';

/** A system.web group with a machineKey, and `more` beside it. */
export function keyGroup(attributes, more = "") {
  const written = Object.entries(attributes).map(([name, value]) => `${name}="${value}"`);
  return `<system.web><machineKey ${written.join(" ")} />${more}</system.web>`;
}

export function withKey(attributes, more = "") {
  return configuration(keyGroup(attributes, more));
}

export function membership(attributes = "", type = "System.Web.Security.SqlMembershipProvider", outer = "") {
  return `<membership ${outer}><providers><clear /><add name="Members" type="${type}" ${attributes} /></providers></membership>`;
}

/** The rsreportserver.config of Reporting Services. */
export function reportServer({ validationKey, decryptionKey, validation, decryption }) {
  return `<Configuration>\r\n\t<MachineKey ValidationKey="${validationKey}" DecryptionKey="${decryptionKey}" Validation="${validation}" Decryption="${decryption}" />\r\n</Configuration>`;
}

/** Puts back every backup of a rotation's result, in a sandbox from `farm`. */
export async function putBack(box, { groups }) {
  for (const { file, location, backup } of groups.flatMap(({ backups }) => backups)) {
    const { files } = await box.call(applyMachineKey, file, { from: backup, location, force: true });
    expect(files[0].error).toBeUndefined();
  }
}

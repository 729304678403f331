import type { Config } from "./config.js";
import { sectionsOf, type ConfigSection } from "./section.js";
import { attempt, ConfigSealError } from "../errors.js";
import { containerOf } from "../providers/declaration.js";
import type { Listing } from "../types.js";
import { readEncryptedData } from "../xmlenc/encrypted-data.js";

export function listSection(section: ConfigSection): Listing {
  const provider = attempt(() => section.provider);
  const { file, line } = section.place;
  const row = { file, line, section: section.path, location: section.location, configSource: section.configSource };
  if (provider instanceof ConfigSealError) return { ...row, protected: null, problem: provider.reason };
  if (provider === undefined) return { ...row, protected: false };
  const { declaration } = section;
  const encrypted = attempt(() => readEncryptedData(section.envelope().encryptedData));
  const algorithms =
    encrypted instanceof ConfigSealError ? {} : { cipher: encrypted.cipher, keyTransport: encrypted.transport };
  return { ...row, protected: true, provider, container: declaration && containerOf(declaration), ...algorithms };
}

export function listConfig(config: Config): Listing[] {
  return sectionsOf(config).map(listSection);
}

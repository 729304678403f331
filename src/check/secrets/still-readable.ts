// Tells someone who has encrypted a file that a secret in it is still readable.
import type { Config } from "../../edit/config.js";
import { attempt } from "../../errors.js";
import { command } from "../../hints.js";
import { followConfigSource, mergedFileOf } from "../../load/section-content.js";
import type { ConfigFile } from "../../site/config-file.js";
import { parseXml } from "../../xml/parse.js";
import { Source } from "../../xml/source.js";
import type { Finding } from "../finding.js";
import { advise } from "../remedy.js";
import { findSecretsWithNote, hasReadableSecret, type SecretNote } from "./find.js";

const NO_REMEDY: SecretNote = { remedy: advise(""), remark: "" };

/** The configuration, and the files that its sections link to. */
function filesOf(config: Config): ConfigFile[] {
  const { level } = config;
  for (const occurrence of level.occurrences) {
    const element = config.elementOf(occurrence);
    if (!/configSource|file/.test(element.startTag)) continue;
    // Following a link opens its target. `check` reports a link that is broken.
    attempt(() => mergedFileOf(config, level, occurrence.path, followConfigSource(config, level, element)));
  }
  return config.files.own();
}

/** A quick look at the edited file, which passes over ciphertext and knows neither lines nor suppressions. */
function mayHoldSecret({ document }: ConfigFile): boolean {
  return hasReadableSecret(document.root, document.toString().match(/<!--[^]*?-->/g) ?? []);
}

/** What `check` would find in the file as it will be written. */
function secretsIn(file: ConfigFile): Finding[] {
  return findSecretsWithNote(parseXml(new Source(file.document.toString(), file.name)), NO_REMEDY);
}

/** Gives one warning, however many secrets there are. */
export function warnOfReadableSecrets(config: Config): void {
  const [first, ...others] = filesOf(config).filter(mayHoldSecret).flatMap(secretsIn);
  if (!first) return;
  const more =
    others.length === 0
      ? ""
      : `, and so ${others.length === 1 ? "is 1 more secret" : `are ${others.length} more secrets`}`;
  const check = command("check", [config.file.original?.name]);
  const place = { file: first.file || undefined, line: first.line };
  config.warn(`${first.message}${more}; to see what to do, run: ${check}`, place);
}

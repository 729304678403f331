// What -pef, -pdf, -pe and -pd do to a section.
import { Runner } from "../../batch/runner.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import type { ChangedFile } from "../../types.js";
import { targetOf, type Place } from "../machine-or-site.js";

interface Options extends Place {
  readonly section: string;
  /** Without one, the other options say which file is meant. */
  readonly folder: string | undefined;
  readonly location?: string | undefined;
  readonly provider?: string | undefined;
  readonly key: RsaKey | undefined;
}

/** Like aspnet_regiis, it takes a declared section that the file lacks for an empty one. */
export async function changeSection(kind: "encrypt" | "decrypt", options: Options): Promise<ChangedFile> {
  const { section, folder, location, provider, key } = options;
  const selection = { sections: [section], location, mayBeAbsent: true };
  const runner = new Runner({ job: { kind, selection, options: { provider } }, base: process.cwd() }, { key });
  const target = folder === undefined ? targetOf(options, runner.environment) : { path: folder };
  const { file, path, changed, warnings, error, outcomes = [] } = await runner.run(target.path, target);
  return { file, path, changed, warnings, ...(error && { error }), sections: outcomes };
}

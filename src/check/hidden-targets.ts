// Encrypting appSettings hides its file= attribute, while the file that it names stays readable.
import { dirname, join } from "node:path";
import { ConfigSealError, ifPossible, unlessError } from "../errors.js";
import { namesIn, statIfAny } from "../files/paths.js";
import type { Environment } from "../load/environment.js";
import { contentOfInput, type ResolvedInput } from "../load/inputs.js";
import type { SectionLoadResult } from "../load/results.js";
import { mergesFile } from "../load/rules/collection-rules.js";
import { mergedFileOf } from "../load/section-content.js";
import type { View } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Disk } from "../site/disk.js";
import { isConfigName, isMainConfigName, isWebConfig } from "../site/file-names.js";

/** The files in a folder, and in the folders directly below it, whose root has no attributes, as file= demands. */
function candidatesIn(folder: string, disk: Disk): { path: string; root: string }[] {
  const below = namesIn(folder)
    .map((name) => join(folder, name))
    .filter((path) => statIfAny(path)?.isDirectory())
    .map((path) => ({ path, names: namesIn(path) }))
    .filter(({ names }) => !names.some(isWebConfig));
  return [{ path: folder, names: namesIn(folder) }, ...below]
    .flatMap(({ path, names }) =>
      names.filter((name) => isConfigName(name) && !isMainConfigName(name)).map((name) => join(path, name)),
    )
    .flatMap((path) => {
      const root = statIfAny(path)?.isFile() ? ifPossible(() => disk.parse(path).document.root) : undefined;
      return root?.attributes.length === 0 ? [{ path, root: root.name }] : [];
    });
}

function targetsOf(view: View, input: ResolvedInput, environment: Environment): ConfigFile[] {
  const { source, level, occurrence, encrypted } = input;
  if (!encrypted || source instanceof ConfigSealError || source.file.path === undefined) return [];
  // Only RSA is tried unasked: another provider may run someone else's code, or reach out to a service.
  const isRsa = unlessError(encrypted.declaration)?.kind === "rsa";
  const content = isRsa ? unlessError(contentOfInput(view, input)) : undefined;
  if (content) {
    const opened = { file: source.file, element: content.element };
    const target = ifPossible(() => mergedFileOf(view.snapshot, level, occurrence.path, opened));
    return target ? [target.file] : [];
  }
  const [folder, { name }] = [dirname(source.file.path), source.element];
  return environment.sectionFilesNearFolder
    .get(folder, () => candidatesIn(folder, environment.disk))
    .filter(({ root }) => root === name)
    .flatMap(({ path }) => ifPossible(() => view.snapshot.files.get(path, level.position.file)) ?? []);
}

/** Opens the true target where the key is at hand, and otherwise every file nearby that could be it. */
export function hiddenTargetsOf({ view, loaded, path }: SectionLoadResult, environment: Environment): ConfigFile[] {
  if (!mergesFile(view.level.schema, path) || view.level.transform) return [];
  return loaded.unread.flatMap(({ input }) => (input.level === view.level ? targetsOf(view, input, environment) : []));
}

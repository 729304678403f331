// Encrypting appSettings hides its file= attribute, while the file that it names stays readable.
import { dirname, join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { namesIn, statIfAny } from "../files/paths.js";
import type { Environment } from "../load/environment.js";
import { contentOfInput, type ResolvedInput } from "../load/inputs.js";
import type { SectionLoadResult } from "../load/results.js";
import { mergesFile } from "../load/rules/collection-rules.js";
import { mergedFileOf } from "../load/section-content.js";
import type { View } from "../load/view.js";
import { ConfigFile } from "../site/config-file.js";
import type { Disk } from "../site/disk.js";
import { isConfigName, isMainConfigName, isWebConfig } from "../site/file-names.js";
import { XmlElement } from "../xml/element.js";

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
      const root = statIfAny(path)?.isFile() ? attempt(() => disk.parse(path).document.root) : undefined;
      return root instanceof XmlElement && root.attributes.length === 0 ? [{ path, root: root.name }] : [];
    });
}

function targetsOf(
  view: View,
  input: ResolvedInput,
  environment: Environment,
): (ConfigFile | ConfigSealError | undefined)[] {
  const { source, level, occurrence, encrypted } = input;
  if (!encrypted || source instanceof ConfigSealError || source.file.path === undefined) return [];
  // Only RSA is tried unasked: another provider may run someone else's code, or reach out to a service.
  const isRsa = !(encrypted.declaration instanceof ConfigSealError) && encrypted.declaration.kind === "rsa";
  const content = isRsa ? contentOfInput(view, input) : undefined;
  if (content && !(content instanceof ConfigSealError)) {
    const opened = { file: source.file, element: content.element };
    return [attempt(() => mergedFileOf(view.snapshot, level, occurrence.path, opened)?.file)];
  }
  const [folder, { name }] = [dirname(source.file.path), source.element];
  return environment.sectionFilesNearFolder
    .get(folder, () => candidatesIn(folder, environment.disk))
    .filter(({ root }) => root === name)
    .map(({ path }) => attempt(() => view.snapshot.files.get(path, level.position.file)));
}

/** Opens the true target where the key is at hand, and otherwise every file nearby that could be it. */
export function hiddenTargetsOf({ view, loaded, path }: SectionLoadResult, environment: Environment): ConfigFile[] {
  if (!mergesFile(view.level.schema, path) || view.level.transform) return [];
  return loaded.unread
    .flatMap(({ input }) => (input.level === view.level ? targetsOf(view, input, environment) : []))
    .filter((target) => target instanceof ConfigFile);
}

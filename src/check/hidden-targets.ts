// Encrypting appSettings hides its file= attribute, while the file that it names stays readable.
import { dirname, join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { namesIn, statIfAny } from "../files/paths.js";
import { mergedFileOf } from "../load/section-content.js";
import { contentOfReading, type Reading } from "../load/inputs.js";
import { mergesFile } from "../load/rules/collection-rules.js";
import type { SectionVerdict } from "../load/results.js";
import type { View } from "../load/view.js";
import { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import { isConfigName, isMainConfigName, isWebConfig } from "../site/file-names.js";

/** The files in a folder, and in the folders directly below it, whose root is one that file= accepts. */
function candidatesIn(folder: string, rootName: string): string[] {
  const below = namesIn(folder)
    .map((name) => join(folder, name))
    .filter((path) => statIfAny(path)?.isDirectory())
    .map((path) => ({ path, names: namesIn(path) }))
    .filter(({ names }) => !names.some(isWebConfig));
  return [{ path: folder, names: namesIn(folder) }, ...below]
    .flatMap(({ path, names }) =>
      names.filter((name) => isConfigName(name) && !isMainConfigName(name)).map((name) => join(path, name)),
    )
    .filter((path) => {
      const root = statIfAny(path)?.isFile() ? attempt(() => ConfigFile.read(path).document.root) : undefined;
      return !(root instanceof ConfigSealError) && root?.name === rootName && root.attributes.length === 0;
    });
}

function targetsOf(
  view: View,
  reading: Reading,
  environment: Environment,
): (ConfigFile | ConfigSealError | undefined)[] {
  const { holder, layer, occurrence, sealed } = reading;
  if (!sealed || holder instanceof ConfigSealError || holder.file.path === undefined) return [];
  // Only RSA is tried unasked: another provider may run someone else's code, or reach out to a service.
  const isRsa = !(sealed.declaration instanceof ConfigSealError) && sealed.declaration.kind === "rsa";
  const content = isRsa ? contentOfReading(view, reading) : undefined;
  if (content && !(content instanceof ConfigSealError)) {
    const opened = { file: holder.file, element: content.element };
    return [attempt(() => mergedFileOf(view.snapshot, layer, occurrence.path, opened)?.file)];
  }
  const [folder, { name }] = [dirname(holder.file.path), holder.element];
  return environment
    .remember(`<${name}> files in ${folder}`, () => candidatesIn(folder, name))
    .map((path) => attempt(() => view.snapshot.files.get(path, layer.position.file)));
}

/** Opens the true target where the key is at hand, and otherwise every file nearby that could be it. */
export function hiddenTargetsOf({ view, loaded, path }: SectionVerdict, environment: Environment): ConfigFile[] {
  if (!mergesFile(view.layer.schema, path) || view.layer.transform) return [];
  return loaded.unread
    .flatMap(({ reading }) => (reading.layer === view.layer ? targetsOf(view, reading, environment) : []))
    .filter((target) => target instanceof ConfigFile);
}

// Turns PATH arguments into the files to work on.
import { resolve } from "node:path";
import { baseNameOf, isMainConfigName } from "../site/file-names.js";
import { ConfigSealError } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { walk, type Walk } from "../files/walk.js";
import { warn } from "../cli/output.js";

interface Search {
  readonly recursive?: boolean | undefined;
  /** Also take transforms such as Web.Release.config from the folders. */
  readonly transforms?: boolean;
}

export function findTargets(paths: readonly string[], { recursive, transforms }: Search): Walk {
  if (paths.includes("-") && (paths.length > 1 || recursive)) {
    throw new ConfigSealError("USAGE", "- cannot be combined with other paths or with -r");
  }
  const isTransform = (name: string): boolean => transforms === true && baseNameOf(name) !== undefined;
  const found: Walk = { files: [], errors: [], links: [] };
  for (const path of paths) {
    const isFolder = (recursive === true || transforms === true) && statIfAny(path)?.isDirectory() === true;
    if (!isFolder || !recursive) found.files.push(path);
    if (isFolder) {
      walk(
        path,
        (name) => isTransform(name) || (recursive === true && isMainConfigName(name)),
        recursive === true,
        found,
      );
    }
  }
  for (const link of found.links) warn(`${link} is a link to a folder, and was not searched; name it to include it`);
  if (found.files.length + found.errors.length === 0) {
    throw new ConfigSealError("FILE_NOT_FOUND", "no configuration files were found", {
      file: paths.join(", "),
      hint: "-r takes web.config, app.config, *.exe.config and *.dll.config; name other files yourself",
    });
  }
  return paths.length === 1
    ? found
    : { ...found, files: [...new Map(found.files.map((file) => [resolve(file), file])).values()] };
}

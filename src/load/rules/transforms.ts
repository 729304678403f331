// Transforms that the build cannot apply, because they reach inside a section that is protected in their base file.
import { basename, dirname, join } from "node:path";
import { ifPossible } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { baseNameOf } from "../../site/file-names.js";
import type { Server } from "../../site/server.js";
import { labelOf, Level, type SectionAddress } from "../level.js";
import { invalid, type Problem } from "../problem.js";

/** What `transform` would do to part of a section, which it cannot once that is protected. */
export function partialChanges(transform: Level, section: SectionAddress): Problem[] {
  return transform.find(section.path, section.location).flatMap(({ element }) => {
    const change = transform.transform?.partialChangeIn(element);
    const reason = `this transform changes part of ${labelOf(section)}, and the build cannot apply it while the base file has that section encrypted`;
    return change
      ? [
          invalid(
            change,
            reason,
            'write the whole section here with xdt:Transform="Replace", or encrypt after the build',
          ),
        ]
      : [];
  });
}

/** The same for every transform beside a file. */
export function partialTransformsOf(base: Level, section: SectionAddress, server: Server): Problem[] {
  const { path } = base.position.file;
  if (path === undefined || !/^(?:web|app)\.config$/i.test(basename(path))) return [];
  const folder = server.disk.folder(dirname(path));
  return folder.configs
    .filter((name) => foldCase(baseNameOf(name) ?? "") === foldCase(basename(path)))
    .flatMap((name) => {
      const file = ifPossible(() => server.disk.parse(join(folder.path, name)));
      return file ? partialChanges(new Level({ ...base.position, file, parent: base.position }, base), section) : [];
    });
}

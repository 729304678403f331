import type { Config } from "../edit/config.js";
import { usesContainer } from "../edit/providers/choose.js";
import { sectionsOf } from "../edit/section.js";
import { attempt, type Place } from "../errors.js";
import { sameName } from "../files/paths.js";
import { DEFAULT_CONTAINER } from "../keys/stores/store.js";
import type { Operation } from "./operation.js";

/** Where the file, or one above it, names a container. Every machine names the default one, so there only ciphertext counts. */
function placeNaming(config: Config, container: string): Place | undefined {
  for (const { position } of config.readers) {
    const asRead = config.at(position);
    const sections = sectionsOf(asRead);
    const user = sections.find((section) => attempt(() => usesContainer(section.declaration, container)) === true);
    if (user) return user.place;
    if (sameName(container, DEFAULT_CONTAINER)) continue;
    for (const location of new Set(["", ...sections.map((section) => section.location)])) {
      const declaration = asRead.providersAt(location).declarations.find((one) => usesContainer(one, container));
      if (declaration) return { file: config.file.name, ...declaration.place() };
    }
  }
  return undefined;
}

export const findContainerName: Operation<string, Place | undefined> = {
  files: { otherFiles: "all" },
  writes: false,
  run: placeNaming,
};

// After a rotation, the next section that is encrypted must not go back to an old key.
import { attempt, ConfigSealError } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import type { Keyring } from "../../keys/keyring.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { storeOf } from "../../providers/declaration.js";
import type { Cipher, SectionResult } from "../../types.js";
import type { Config } from "../config.js";
import { editSection } from "../edit-section.js";
import { ConfigSection } from "../section.js";
import { changed } from "../section-results.js";
import { verifyEdits } from "../verify.js";
import { chooseProvider, usesContainer } from "./choose.js";
import { declareForAllReaders, declareProvider } from "./declare.js";
import { rememberAes, remembersAes } from "./remember-cipher.js";
import { markRetired, providerListsOf } from "./retire.js";

interface Destination {
  readonly container: string;
  readonly cipher: Cipher | undefined;
  readonly keyring: Keyring;
}

function move(list: ConfigSection, { container, cipher, keyring }: Destination): SectionResult[] {
  const { config, providers } = list;
  const old = providers.find(providers.defaultName);
  if (old?.kind !== "rsa" || usesContainer(old, container)) return [];
  config.workspace.undoOnError(() => {
    const { declaration, isNew } = chooseProvider(list, { container }, keyring);
    // A misspelt container must not become anybody's default.
    keyring.get(container, storeOf(declaration));
    config.workspace.allowValueChanges(PROVIDERS_SECTION, "all");
    if (isNew) declareProvider(list, declaration);
    declareForAllReaders(list, declaration);
    if (cipher ? cipher === "aes256" : remembersAes(old)) rememberAes(list, declaration.name);
    editSection(list, (document) => document.setAttribute(document.root, "defaultProvider", declaration.name));
    markRetired(config, new Map([[foldCase(old.name), declaration.name]]));
    verifyEdits(config.workspace);
  });
  return [{ ...changed(list, "rotated"), container }];
}

/** Moves the defaults that the file sets, and if it has protected sections, the one that it inherits. */
export function moveDefaults(config: Config, destination: Destination, hasSections: boolean): SectionResult[] {
  const { level, position } = config;
  // Every site inherits the machine's default, so that moves only with a section.
  if (level.isSectionFile || position.role === "user" || position.virtualPath.length === 0) return [];
  const own = providerListsOf(config).filter(
    (list) => list.source().element.attribute("defaultProvider") !== undefined,
  );
  const inherits = hasSections && !level.transform && !own.some(({ location }) => location === "");
  return [...(inherits ? [new ConfigSection(config, PROVIDERS_SECTION)] : []), ...own].flatMap((list) => {
    const moved = attempt(() => move(list, destination));
    if (!(moved instanceof ConfigSealError)) return moved;
    if (!hasSections && moved.code.startsWith("KEY_")) throw moved;
    list.warn(`the default provider stays on an old key: ${moved.reason}`);
    return [];
  });
}

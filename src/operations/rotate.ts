import type { Config } from "../edit/config.js";
import { rotateConfig } from "../edit/encryption/rotate.js";
import { removeRetired } from "../edit/providers/retire.js";
import { sectionsOf } from "../edit/section.js";
import type { SectionResults } from "../edit/section-results.js";
import { ifPossible } from "../errors.js";
import { containerOf } from "../providers/declaration.js";
import type { Cipher } from "../types.js";
import type { Operation } from "./operation.js";

export interface RotateInput {
  readonly from: string | undefined;
  readonly container: string | undefined;
  readonly cipher: Cipher | undefined;
}

export interface Rotated extends SectionResults {
  /** Providers that stay declared, because something may still use them. */
  readonly retained: readonly string[];
  /** The containers of the sections before the rotation. */
  readonly oldContainers: readonly string[];
}

function containersIn(config: Config): string[] {
  return sectionsOf(config).flatMap((section) => {
    const declaration = ifPossible(() => section.declaration);
    return (declaration && containerOf(declaration)) || [];
  });
}

/** The store knows a key's age only if it has made the key. Any other may have come from a file, which is its backup. */
function warnIfWithoutBackup({ workspace, environment }: Config, container: string): void {
  const stored = environment.storedKeys.factsOf(container);
  if (!stored || stored.exportable || !stored.key.isPrivate) return;
  const reason = `container "${container}" is not exportable`;
  if (stored.created === undefined) workspace.notes.add(`${reason}; make sure that its key has a backup`);
  else {
    workspace.warn(
      `${reason}, so its key can never be backed up, and the sections would be lost with this ` +
        "computer; rotate to a container that was created with --exportable",
    );
  }
}

export const rotate: Operation<RotateInput, Rotated> = {
  files: { otherFiles: "protected" },
  writes: true,
  borrowsProviders: true,
  run(config, input, { newKey }) {
    const oldContainers = containersIn(config);
    const keepsKey = (newKey ?? input.container ?? input.from) === undefined;
    const results = rotateConfig(config, {
      ...input,
      keyring: keepsKey ? config.keyring : config.keyring.withKey(newKey),
    });
    const hasMoved = results.sections.some(({ fingerprint }) => fingerprint !== undefined);
    if (hasMoved && input.container !== undefined && !newKey) warnIfWithoutBackup(config, input.container);
    return { retained: removeRetired(config), oldContainers, ...results };
  },
};

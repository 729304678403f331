// Tells the user how to get a site back when one of its sections does not open.
import { basename, dirname } from "node:path";
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { command, type Hint } from "../../hints.js";
import { toRsaKey } from "../../keys/formats/read-key.js";
import type { Keyring } from "../../keys/keyring.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { containerOf, type ProviderDeclaration, storeOf } from "../../providers/declaration.js";

interface UnopenedSection {
  /** The name of its element. */
  readonly tag: string;
  /** The configuration file that has the section, or links to it. */
  readonly configName: string | undefined;
  readonly declaration: ProviderDeclaration;
  readonly opensWith: (key: RsaKey) => boolean;
}

/** The saved former key of the section's container that opens it. */
function fittingCopy({ declaration, opensWith }: UnopenedSection, keyring: Keyring): string | undefined {
  const container = containerOf(declaration);
  if (container === undefined) return undefined;
  return keyring.stored.copiesOf(container, storeOf(declaration)).find(({ key }) => opensWith(toRsaKey(key)))?.name;
}

function recoverFrom(copy: string, { configName, declaration }: UnopenedSection, keyring: Keyring): string {
  const container = containerOf(declaration);
  const current = container === undefined ? undefined : keyring.stored.find(container, storeOf(declaration));
  // The files in the folders below probably have the same old key.
  const isSite = configName !== undefined && sameName(basename(configName), "web.config");
  // Without a private key in its own container, this machine could still not open the section.
  const to = current?.isPrivate ? undefined : copy;
  const rotate = command("rotate", [isSite ? dirname(configName) : configName], {
    "-r": isSite,
    "--from": copy,
    "--to": to,
  });
  const backup =
    to === undefined ? "make sure that the new key has a backup, as only it will open the recovered files; " : "";
  return (
    `the earlier key of this container opens it, and is saved as container "${copy}"; ${backup}` +
    `to recover, run: ${rotate}`
  );
}

/** No command changes a section that it cannot open, so the first step is by hand. */
function startAgain({ tag, configName, declaration }: UnopenedSection): string {
  const container = containerOf(declaration);
  const options = {
    "--encrypt": true,
    "--provider": container === undefined && declaration.name,
    "--container": container,
  };
  return (
    `if no key or backup is left, start again: in a text editor, replace each section that does not open with an ` +
    `empty one, such as <${tag} />, and enter new values with: ${command(tag === "machineKey" ? "machinekey apply" : "set", [configName], options)}`
  );
}

/** `error` is why the ciphertext did not open. One that has another cause comes back as it is. */
export function withRecoveryHint(error: ConfigSealError, section: UnopenedSection, keyring: Keyring): ConfigSealError {
  const { code, reason, file, line, hint = "" } = error;
  const withHint = (better: Hint): ConfigSealError => new ConfigSealError(code, reason, { file, line, hint: better });
  const mayBeReplaced = ["DECRYPTION_FAILED", "KEY_NOT_FOUND", "KEY_PUBLIC_ONLY"].includes(code);
  const copy = mayBeReplaced ? fittingCopy(section, keyring) : undefined;
  if (copy !== undefined) return withHint(recoverFrom(copy, section, keyring));
  if (code === "KEY_PUBLIC_ONLY" && keyring.supplied()) {
    return withHint(`on a build agent, start again from the plain files; otherwise, ${hint}`);
  }
  const mayBeLost = ["DECRYPTION_FAILED", "KEY_NOT_FOUND", "SECTION_MALFORMED"].includes(code);
  return mayBeLost ? withHint({ text: hint, lastResort: startAgain(section) }) : error;
}

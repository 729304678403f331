// What to do about a finding, as data, and the one place where that becomes a sentence.
import type { KeyAlgorithms } from "../edit/machine-key/groups.js";
import { type Advice, adviceOf, type Hint, wordHint } from "../hints.js";
import { describeLosses, type Loss } from "../load/machine-key/dependants.js";
import type { Copy } from "../site/unloaded.js";
import type { RuleId } from "./rules.js";

/** Whether a section can be encrypted. `advice` has the command that does it. */
export type Verdict =
  | {
      readonly kind: "encrypt";
      readonly advice: Advice;
      /** A warning that an audit without the key no longer finds afterwards. */
      readonly hides: RuleId | undefined;
      /** Why a part of the section stays readable. */
      readonly limit: string | undefined;
    }
  /** It may harm a reader, so only the user can decide. */
  | { readonly kind: "doubt"; readonly advice: Advice; readonly reason: string }
  /** `reason` ends with the step that has to come first. */
  | { readonly kind: "blocked"; readonly reason: string };

export type Remedy =
  | Verdict
  | { readonly kind: "advice"; readonly advice: Advice }
  /** For a secret that encrypting a section would not protect. */
  | { readonly kind: "move"; readonly how: string }
  | { readonly kind: "delete-comment" }
  | { readonly kind: "delete-copy"; readonly copy: Copy }
  | {
      readonly kind: "rotate-machine-key";
      readonly file: string | undefined;
      readonly algorithms: KeyAlgorithms;
      readonly losses: readonly Loss[];
      /** Whether the application has to move to a newer .NET first. */
      readonly needsClr4?: boolean;
      readonly encrypts?: boolean;
    };

export const MOVE_TO_CLR4 = "move the application to a pool on .NET CLR 4.0, and then ";
const CHANGE_IT = "change the secret if the file was ever shared";
const FOR_COPIES: Record<Copy, string> = {
  build: "delete this file, which nothing loads, and keep the build's output out of version control",
  backup: "delete this copy once you no longer need it, as the secret stays readable wherever you move it",
  published: "everyone who installs the program gets this file, so take the secret out and publish again",
};

export function advise(hint: Hint): Remedy {
  return { kind: "advice", advice: adviceOf(hint) };
}

export function describeHidden(rule: RuleId): string {
  return `once it is encrypted, only check --can-decrypt shows the ${rule} finding`;
}

function wordRotation({
  file,
  algorithms,
  losses,
  needsClr4,
  encrypts,
}: Remedy & { kind: "rotate-machine-key" }): string {
  const options = {
    "--backup": "FOLDER",
    "--validation": algorithms.validation,
    "--decryption": algorithms.decryption,
    "--encrypt": encrypts,
  };
  const force = losses.some(({ isLasting }) => isLasting) ? ", so it needs --force" : "";
  return wordHint({
    text: `${needsClr4 ? MOVE_TO_CLR4 : ""}replace the key with`,
    command: { name: "machinekey rotate", options },
    file,
    next: `name every application that shares it too; with a new key, ${describeLosses(losses)}${force}`,
  });
}

export function wordRemedy(remedy: Remedy): string {
  switch (remedy.kind) {
    case "encrypt":
      return [wordHint(remedy.advice), remedy.hides && describeHidden(remedy.hides), remedy.limit, CHANGE_IT]
        .filter(Boolean)
        .join("; ");
    case "doubt":
      return `${remedy.reason}; ${wordHint(remedy.advice)}`;
    case "blocked":
      return `${remedy.reason}; then check again; ${CHANGE_IT}`;
    case "advice":
      return wordHint(remedy.advice);
    case "move":
      return `${remedy.how}; ${CHANGE_IT}`;
    case "delete-comment":
      return "delete the comment, and change the secret if it is still in use";
    case "delete-copy":
      return `${FOR_COPIES[remedy.copy]}; change the secret if it was ever shared`;
    case "rotate-machine-key":
      return wordRotation(remedy);
  }
}

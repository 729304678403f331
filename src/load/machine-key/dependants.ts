import { foldCase, sameName } from "../../files/paths.js";
import { classNameOf } from "../../providers/declaration.js";
import { seesMachineConfig } from "../../site/position.js";
import { attributeOf, type LoadedSection, loadSection } from "../section.js";
import { BUILDERS_SECTION } from "../stock-sections.js";
import type { View } from "../view.js";

// What an application stores with the help of its machineKey, and so would lose with a new one.

/** What a change to a key does to one application. */
export interface KeyChange {
  readonly replacesKeys: boolean;
  readonly oldValidation: string;
  readonly newValidation: string;
}

export const NEW_KEYS_ONLY: KeyChange = { replacesKeys: true, oldValidation: "", newValidation: "" };

export interface Loss {
  readonly text: string;
  /** Whether signing in again does not repair it. */
  readonly isLasting: boolean;
}

/** A loss that may come. Plain data, without secrets. */
export interface Dependant extends Loss {
  /** The change that brings it. `hash` is another hash for `validation`, and `md5` is that, but only to or from MD5. */
  readonly lostWith: "keys" | "anything" | "hash" | "md5";
}

/** Every application has these. */
export const SIGN_INS: Dependant = { lostWith: "keys", text: "everyone is signed out", isLasting: false };

const SQL_PROVIDER = "System.Web.Security.SqlMembershipProvider";
/** They store no passwords, or hash them in a way of their own. */
const INDEPENDENT_PROVIDER =
  /\.(?:ActiveDirectory|ClientFormsAuthentication|ClientWindowsAuthentication|Simple)MembershipProvider$/;

/** An attribute of a provider. Their names ignore letter case. */
type MembershipProvider = (attribute: string) => string | undefined;

function membershipProviders({ parts }: LoadedSection, view: View): MembershipProvider[] {
  const providers = new Map<string, MembershipProvider>();
  if (!seesMachineConfig(view.level.position)) {
    providers.set(foldCase("AspNetSqlMembershipProvider"), (name) => (name === "type" ? SQL_PROVIDER : undefined));
  }
  for (const entry of parts.flatMap(({ element }) => element.child("providers")?.children ?? [])) {
    const name = foldCase(entry.attribute("name") ?? "");
    if (entry.name === "clear") providers.clear();
    else if (entry.name === "remove") providers.delete(name);
    else providers.set(name, (wanted) => entry.attributes.find((one) => sameName(one.name, wanted))?.value);
  }
  return [...providers.values()];
}

/** In its default mode, the SQL provider hashes with SHA-1 unless `validation` is MD5 (SQLMembershipProvider.cs). */
function hashDependencyOf(provider: MembershipProvider): "hash" | "md5" | undefined {
  const className = classNameOf(provider("type") ?? "");
  if (!sameName(provider("passwordFormat") ?? "Hashed", "Hashed") || INDEPENDENT_PROVIDER.test(className)) {
    return undefined;
  }
  return className === SQL_PROVIDER && provider("passwordCompatMode") !== "Framework40" ? "md5" : "hash";
}

/** With `decrypts` false, protected sections stay closed. */
export function dependantsAt(view: View, decrypts = true): Dependant[] {
  const load = (name: string): LoadedSection => loadSection(view, `system.web/${name}`, { decrypts });
  const membership = load("membership");
  const providers = membershipProviders(membership, view);
  const dependants = [SIGN_INS];
  const add = (lostWith: Dependant["lostWith"], text: string, { isLasting = true } = {}): void =>
    void dependants.push({ lostWith, text, isLasting });

  if (sameName(attributeOf(load("anonymousIdentification"), "enabled") ?? "", "true")) {
    add("keys", "anonymous visitors lose their IDs and profiles", { isLasting: false });
  }
  if (providers.some((provider) => sameName(provider("passwordFormat") ?? "", "Encrypted"))) {
    add("keys", "membership passwords stored as Encrypted become unreadable");
  }
  // ADMembershipProvider.cs encrypts the answers. A class that derives from that provider has the same attribute.
  if (providers.some((provider) => provider("attributeMapPasswordAnswer"))) {
    add("keys", "the password answers in Active Directory become unreadable");
  }
  const hashes = attributeOf(membership, "hashAlgorithmType") ? [] : providers.map(hashDependencyOf);
  const hash = (["hash", "md5"] as const).find((one) => hashes.includes(one));
  if (hash) add(hash, "hashed membership passwords stop verifying");
  if (membership.unread.length > 0) {
    add("anything", "stored passwords may stop working, as the membership section could not be read");
  }
  if (view.level.chain.some(({ root }) => root.child("SharePoint"))) {
    add("keys", "SharePoint keeps this key in its database and will overwrite the new one (use Set-SPMachineKey)");
  }
  if (attributeOf(load("machineKey"), BUILDERS_SECTION) !== undefined) {
    add("keys", "a configuration builder may supply another key than the new one");
  }
  return dependants;
}

/** Those of the dependants that a change harms. */
export function lossesOf(dependants: readonly Dependant[], change: KeyChange): Loss[] {
  const { replacesKeys, oldValidation, newValidation } = change;
  // Membership.cs takes SHA-1 in place of a cipher.
  const hashOf = (validation: string): string => (["AES", "3DES"].includes(validation) ? "SHA1" : validation);
  const changesHash = hashOf(oldValidation) !== hashOf(newValidation);
  const happens = {
    keys: replacesKeys,
    anything: replacesKeys || oldValidation !== newValidation,
    hash: changesHash,
    md5: changesHash && [oldValidation, newValidation].includes("MD5"),
  };
  const cause = `validation changes from ${oldValidation} to ${newValidation}, so `;
  return dependants
    .filter(({ lostWith }) => happens[lostWith])
    .map(({ lostWith, text, isLasting }) => ({
      text: ["hash", "md5"].includes(lostWith) ? cause + text : text,
      isLasting,
    }));
}

/** The losses of several applications as one phrase, with each loss once. */
export function describeLosses(losses: readonly Loss[]): string {
  return [...new Set(losses.map(({ text }) => text))].join(", and ");
}

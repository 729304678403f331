import { foldCase, sameName } from "../../files/paths.js";
import { classNameOf } from "../../providers/declaration.js";
import { seesMachineConfig } from "../../site/position.js";
import { attributeOf, type LoadedSection, loadSection } from "../section.js";
import { BUILDERS_SECTION } from "../stock-sections.js";
import type { View } from "../view.js";

// What an application stores with the help of its machineKey, and so would lose with a new one.

/** Plain data, without secrets. */
export interface Dependants {
  /** Whether a membership provider has `passwordFormat="Encrypted"`. */
  readonly hasEncryptedPasswords: boolean;
  /** Whether a provider keeps password answers in Active Directory, which it encrypts (ADMembershipProvider.cs). */
  readonly hasPasswordAnswers: boolean;
  /** Which changes of `validation` change the hash of membership passwords. */
  readonly hashFollows: "validation" | "md5" | "nothing";
  /** Whether the membership section could not be read, so that the three above are not known. */
  readonly isMembershipUnread: boolean;
  readonly identifiesAnonymousUsers: boolean;
  readonly isSharePoint: boolean;
  readonly hasConfigBuilders: boolean;
}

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

export const NO_DEPENDANTS: Dependants = {
  hasEncryptedPasswords: false,
  hasPasswordAnswers: false,
  hashFollows: "nothing",
  isMembershipUnread: false,
  identifiesAnonymousUsers: false,
  isSharePoint: false,
  hasConfigBuilders: false,
};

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
function hashDependencyOf(provider: MembershipProvider): Dependants["hashFollows"] {
  const className = classNameOf(provider("type") ?? "");
  if (!sameName(provider("passwordFormat") ?? "Hashed", "Hashed") || INDEPENDENT_PROVIDER.test(className)) {
    return "nothing";
  }
  return className === SQL_PROVIDER && provider("passwordCompatMode") !== "Framework40" ? "md5" : "validation";
}

/** With `decrypts` false, protected sections stay closed. */
export function dependantsAt(view: View, decrypts = true): Dependants {
  const load = (name: string): LoadedSection => loadSection(view, `system.web/${name}`, { decrypts });
  const membership = load("membership");
  const providers = membershipProviders(membership, view);
  const hashes = attributeOf(membership, "hashAlgorithmType") ? [] : providers.map(hashDependencyOf);
  return {
    hasEncryptedPasswords: providers.some((provider) => sameName(provider("passwordFormat") ?? "", "Encrypted")),
    // A class that derives from the provider has the same attribute.
    hasPasswordAnswers: providers.some((provider) => Boolean(provider("attributeMapPasswordAnswer"))),
    hashFollows: (["validation", "md5"] as const).find((one) => hashes.includes(one)) ?? "nothing",
    isMembershipUnread: membership.unread.length > 0,
    identifiesAnonymousUsers: sameName(attributeOf(load("anonymousIdentification"), "enabled") ?? "", "true"),
    isSharePoint: view.level.chain.some(({ root }) => root.child("SharePoint")),
    hasConfigBuilders: attributeOf(load("machineKey"), BUILDERS_SECTION) !== undefined,
  };
}

function changesHash({ hashFollows }: Dependants, { oldValidation, newValidation }: KeyChange): boolean {
  // Membership.cs takes SHA-1 in place of a cipher.
  const [before, after] = [oldValidation, newValidation].map((name) =>
    ["AES", "3DES"].includes(name) ? "SHA1" : name,
  );
  return (
    before !== after && (hashFollows === "validation" || (hashFollows === "md5" && [before, after].includes("MD5")))
  );
}

/** Only what can be true of this application. */
export function lossesOf(dependants: Dependants, change: KeyChange): Loss[] {
  const { replacesKeys, oldValidation, newValidation } = change;
  const changesAnything = replacesKeys || oldValidation !== newValidation;
  const losses: [applies: boolean, isLasting: boolean, text: string][] = [
    [replacesKeys, false, "everyone is signed out"],
    [replacesKeys && dependants.identifiesAnonymousUsers, false, "anonymous visitors lose their IDs and profiles"],
    [
      replacesKeys && dependants.hasEncryptedPasswords,
      true,
      "membership passwords stored as Encrypted become unreadable",
    ],
    [replacesKeys && dependants.hasPasswordAnswers, true, "the password answers in Active Directory become unreadable"],
    [
      changesHash(dependants, change),
      true,
      `validation changes from ${oldValidation} to ${newValidation}, so hashed membership passwords stop verifying`,
    ],
    [
      changesAnything && dependants.isMembershipUnread,
      true,
      "stored passwords may stop working, as the membership section could not be read",
    ],
    [
      replacesKeys && dependants.isSharePoint,
      true,
      "SharePoint keeps this key in its database and will overwrite the new one (use Set-SPMachineKey)",
    ],
    [
      replacesKeys && dependants.hasConfigBuilders,
      true,
      "a configuration builder may supply another key than the new one",
    ],
  ];
  return losses.flatMap(([applies, isLasting, text]) => (applies ? [{ text, isLasting }] : []));
}

/** The losses of several applications as one phrase, with each loss once. */
export function describeLosses(losses: readonly Loss[]): string {
  return [...new Set(losses.map(({ text }) => text))].join(", and ");
}

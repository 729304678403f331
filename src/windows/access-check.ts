// Windows's access check ([MS-DTYP] 2.5.3.2) for reading a key's file. Some groups of the account may be unknown.
import {
  type Ace,
  FILE_ALL_ACCESS,
  formatSid,
  GENERIC_ALL,
  GENERIC_READ,
  GENERIC_WRITE,
  readDacl,
  readOwner,
} from "./descriptor.js";

export type Verdict = "yes" | "no" | "unknown";

const READ_CONTROL = 0x20000;
const FILE_GENERIC_READ = 0x120089;
const GENERIC_RIGHTS = [
  [GENERIC_READ, FILE_GENERIC_READ],
  [GENERIC_WRITE, 0x120116],
  [0x20000000, 0x1200a0], // Execute.
  [GENERIC_ALL, FILE_ALL_ACCESS],
] as const;
/** KEY_READ and KEY_ALL_ACCESS, from a provider that keeps its containers in the registry, as Wine's does. */
const REGISTRY_RIGHTS: readonly number[] = [0x20019, 0xf003f];
const OWNER_RIGHTS = "S-1-3-4";

export interface ReadCheck {
  readonly verdict: Verdict;
  /** The entry that decides the result, or makes it unknown. Undefined if there is no DACL, or no entry applies. */
  readonly entry?: { readonly kind: "allow" | "deny"; readonly sid: string; readonly isConditional: boolean };
}

type Entry = NonNullable<ReadCheck["entry"]> & { readonly rights: number; readonly applies: Verdict };

/** The rights in an entry that are needed to read a file. */
function readRightsOf({ mask }: Ace): number {
  if (REGISTRY_RIGHTS.includes(mask)) return FILE_GENERIC_READ;
  const rights = GENERIC_RIGHTS.reduce((sum, [generic, specific]) => (mask & generic ? sum | specific : sum), mask);
  return rights & FILE_GENERIC_READ;
}

export function givesRead(ace: Ace): boolean {
  return readRightsOf(ace) === FILE_GENERIC_READ;
}

/** Goes through the entries in order, until all rights are granted or a right that is still needed is denied. */
function decidingEntry(entries: readonly Entry[], wanted: number): Entry | undefined {
  let remaining = wanted;
  return entries.find(({ kind, rights }) =>
    kind === "deny" ? (rights & remaining) !== 0 : (remaining &= ~rights) === 0,
  );
}

/** `tokenHasSid` says whether the account's access token contains a SID. */
export function checkRead(descriptor: Buffer, tokenHasSid: (sid: string) => Verdict): ReadCheck {
  const dacl = readDacl(descriptor);
  if (!dacl) return { verdict: "yes" };
  const owner = readOwner(descriptor);
  const isOwner = owner ? tokenHasSid(formatSid(owner)) : "unknown";
  const entries = dacl.aces.flatMap((ace): Entry[] => {
    const kind = ace.kind === "other" ? ace.conditionalKind : ace.kind;
    if (kind === undefined) return [];
    const [sid, isConditional] = [formatSid(ace.sid), ace.kind === "other"];
    const hasSid = sid === OWNER_RIGHTS ? isOwner : tokenHasSid(sid);
    const applies = isConditional && hasSid === "yes" ? "unknown" : hasSid;
    return [{ kind, sid, isConditional, applies, rights: readRightsOf(ace) }];
  });

  /** Runs the check on the assumption that, of the uncertain entries, only those of `assumedKind` apply. */
  const evaluate = (assumedKind: Entry["kind"]): { applied: Entry[]; last: Entry | undefined } => {
    const applied = entries.filter(
      ({ applies, kind }) => applies === "yes" || (applies !== "no" && kind === assumedKind),
    );
    // The owner always has READ_CONTROL, unless the DACL has an entry for OWNER RIGHTS.
    const owns = isOwner === "yes" || (isOwner === "unknown" && assumedKind === "allow");
    const implied = owns && !entries.some(({ sid }) => sid === OWNER_RIGHTS) ? READ_CONTROL : 0;
    return { applied, last: decidingEntry(applied, FILE_GENERIC_READ & ~implied) };
  };
  const [worst, best] = [evaluate("deny"), evaluate("allow")];
  if (worst.last?.kind === "allow") return { verdict: "yes", entry: worst.last };
  if (best.last?.kind !== "allow") return best.last ? { verdict: "no", entry: best.last } : { verdict: "no" };
  const uncertain = [worst.last, best.last, ...best.applied].find((entry) => entry?.applies === "unknown");
  return { verdict: "unknown", entry: uncertain ?? best.last };
}

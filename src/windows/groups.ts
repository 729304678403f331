// Looks up the account of a SID, and the members of a local group.
import { computerName, lookUpSid } from "./accounts.js";
import { win32, type Out, type Pointer } from "./api.js";
import { formatSid, parseSid } from "./descriptor.js";

const SID_TYPE_USER = 1;
const SID_TYPE_ALIAS = 4;
const MAX_PREFERRED_LENGTH = 0xffffffff;

export interface Principal {
  readonly name: string;
  /** `other` covers a domain's groups, the groups that Windows adds at logon, and SIDs that cannot be looked up. */
  readonly kind: "user" | "localGroup" | "other";
  /** The SIDs in a local group, if this account may list them. */
  readonly members?: readonly string[] | undefined;
}

function membersOf(group: string): string[] | undefined {
  const api = win32();
  const array: Out<Pointer> = [null];
  const count: Out<number> = [0];
  const status = api.NetLocalGroupGetMembers(null, group, 0, array, MAX_PREFERRED_LENGTH, count, [0], null);
  try {
    if (status !== 0) return undefined;
    return api.pointersAt(array[0], count[0]).map((sid) => formatSid(api.read(sid, api.GetLengthSid(sid))));
  } finally {
    if (array[0]) api.NetApiBufferFree(array[0]);
  }
}

export function principalOf(sid: string): Principal {
  const bytes = parseSid(sid);
  const found = bytes && lookUpSid(bytes);
  if (!found) return { name: sid, kind: "other" };
  const name = [found.domain, found.name].filter(Boolean).join("\\");
  // A domain's local groups are aliases too.
  const isOnThisComputer = found.use === SID_TYPE_ALIAS && found.domain.toUpperCase() === computerName().toUpperCase();
  if (isOnThisComputer || sid.startsWith("S-1-5-32-")) {
    return { name, kind: "localGroup", members: membersOf(found.name) };
  }
  return { name, kind: found.use === SID_TYPE_USER ? "user" : "other" };
}

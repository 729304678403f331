// Self-relative security descriptors, ACLs and SIDs as bytes ([MS-DTYP] 2.4.6, 2.4.5 and 2.4.2).
// Each entry keeps its original bytes, so an edit does not change entries of an unknown type.
import { ConfigSealError } from "../errors.js";

export const OWNER_SECURITY_INFORMATION = 0x1;
export const DACL_SECURITY_INFORMATION = 0x4;
export const GENERIC_READ = 0x80000000;
export const GENERIC_WRITE = 0x40000000;
export const GENERIC_ALL = 0x10000000;
export const FILE_ALL_ACCESS = 0x1f01ff;

const SE_DACL_PRESENT = 0x0004;
const SE_DACL_AUTO_INHERIT_REQ = 0x0100;
const SE_DACL_AUTO_INHERITED = 0x0400;
const SE_DACL_PROTECTED = 0x1000;
const SE_SELF_RELATIVE = 0x8000;
/** The types whose mask and SID are at fixed offsets. Other entries are only copied. */
const ACE_TYPES: Readonly<Record<number, Pick<Ace, "kind" | "conditionalKind">>> = {
  0: { kind: "allow" }, // ACCESS_ALLOWED_ACE_TYPE
  1: { kind: "deny" }, // ACCESS_DENIED_ACE_TYPE
  9: { kind: "other", conditionalKind: "allow" }, // ACCESS_ALLOWED_CALLBACK_ACE_TYPE
  10: { kind: "other", conditionalKind: "deny" }, // ACCESS_DENIED_CALLBACK_ACE_TYPE
};
const INHERIT_ONLY_ACE = 0x08;
const INHERITED_ACE = 0x10;
const HEADER_LENGTH = 20;
const ACL_HEADER_LENGTH = 8;
const ACE_HEADER_LENGTH = 4;
const MAX_ACL_LENGTH = 0xffff;

export interface Ace {
  readonly bytes: Buffer;
  readonly kind: "allow" | "deny" | "other";
  /** What a conditional entry does if its condition holds. */
  readonly conditionalKind?: "allow" | "deny";
  readonly inherited: boolean;
  readonly mask: number;
  readonly sid: Buffer;
}

interface Dacl {
  readonly control: number;
  readonly revision: number;
  readonly aces: readonly Ace[];
}

function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length <= bytes.length) return bytes.subarray(start, start + length);
  throw new ConfigSealError("WINDOWS_ERROR", "the security descriptor is damaged", {
    hint: "reset the permissions of the file or the key container, for example with icacls",
  });
}

function sidAt(bytes: Buffer, start: number): Buffer {
  return slice(bytes, start, 8 + 4 * slice(bytes, start, 8).readUInt8(1));
}

/** An ACL and an entry both have their size at offset 2. The size includes the header. */
function structureAt(bytes: Buffer, start: number, headerLength: number): Buffer {
  const structure = slice(bytes, start, slice(bytes, start, headerLength).readUInt16LE(2));
  slice(structure, 0, headerLength);
  return structure;
}

export function readOwner(descriptor: Buffer): Buffer | undefined {
  const start = slice(descriptor, 0, HEADER_LENGTH).readUInt32LE(4);
  return start === 0 ? undefined : sidAt(descriptor, start);
}

function readAce(bytes: Buffer): Ace {
  const [type, flags] = [ACE_TYPES[bytes.readUInt8(0)], bytes.readUInt8(1)];
  const inherited = (flags & INHERITED_ACE) !== 0;
  if (!type) return { bytes, kind: "other", inherited, mask: 0, sid: Buffer.alloc(0) };
  const sid = sidAt(bytes, 8);
  // An inherit-only entry says nothing about the object itself.
  const effect: typeof type = flags & INHERIT_ONLY_ACE ? { kind: "other" } : type;
  return { bytes, ...effect, inherited, mask: bytes.readUInt32LE(4), sid };
}

export function allow(sid: Buffer, mask: number): Ace {
  const bytes = Buffer.concat([Buffer.alloc(8), sid]);
  bytes.writeUInt16LE(bytes.length, 2);
  bytes.writeUInt32LE(mask >>> 0, 4);
  return readAce(bytes);
}

/** Undefined for an object without a DACL, which is open to everyone. */
export function readDacl(descriptor: Buffer): Dacl | undefined {
  const header = slice(descriptor, 0, HEADER_LENGTH);
  const [control, start] = [header.readUInt16LE(2), header.readUInt32LE(16)];
  if (!(control & SE_DACL_PRESENT) || start === 0) return undefined;
  const acl = structureAt(descriptor, start, ACL_HEADER_LENGTH);
  const aces: Ace[] = [];
  for (let offset = ACL_HEADER_LENGTH; aces.length < acl.readUInt16LE(4);) {
    const bytes = structureAt(acl, offset, ACE_HEADER_LENGTH);
    aces.push(readAce(bytes));
    offset += bytes.length;
  }
  return { control, revision: acl.readUInt8(0), aces };
}

export function writeDacl({ control, revision, aces }: Dacl): Buffer {
  const descriptor = Buffer.concat([Buffer.alloc(HEADER_LENGTH + ACL_HEADER_LENGTH), ...aces.map((ace) => ace.bytes)]);
  if (descriptor.length - HEADER_LENGTH > MAX_ACL_LENGTH) {
    throw new ConfigSealError("LIMIT_EXCEEDED", "the access list is full: Windows allows 64 KB", {
      hint: "grant access to a group instead of to each account",
    });
  }
  descriptor.writeUInt8(1, 0);
  descriptor.writeUInt16LE(
    SE_SELF_RELATIVE | SE_DACL_PRESENT | (control & (SE_DACL_PROTECTED | SE_DACL_AUTO_INHERITED)),
    2,
  );
  descriptor.writeUInt32LE(HEADER_LENGTH, 16);
  descriptor.writeUInt8(revision, HEADER_LENGTH);
  descriptor.writeUInt16LE(descriptor.length - HEADER_LENGTH, HEADER_LENGTH + 2);
  descriptor.writeUInt16LE(aces.length, HEADER_LENGTH + 4);
  return descriptor;
}

/** A descriptor that inherits nothing. */
export function protectedDescriptor(aces: readonly Ace[]): Buffer {
  return writeDacl({ control: SE_DACL_PROTECTED, revision: 2, aces });
}

/** Turns inherited entries into explicit ones, and disables inheritance from the folder. */
export function detached(dacl: Dacl): Buffer {
  const aces = dacl.aces.map((ace) => {
    const bytes = Buffer.from(ace.bytes);
    bytes.writeUInt8(bytes.readUInt8(1) & ~INHERITED_ACE, 1);
    return readAce(bytes);
  });
  return writeDacl({ ...dacl, control: SE_DACL_PROTECTED, aces });
}

/** Windows clears the auto-inherited mark of a descriptor that is set without this request. */
export function keepInheritance(descriptor: Buffer): Buffer {
  const control = descriptor.readUInt16LE(2);
  if (control & SE_DACL_AUTO_INHERITED) descriptor.writeUInt16LE(control | SE_DACL_AUTO_INHERIT_REQ, 2);
  return descriptor;
}

/** Adds an entry in canonical order: after the explicit entries and before the inherited ones. */
export function withAce(dacl: Dacl, ace: Ace): Dacl {
  const firstInherited = dacl.aces.findIndex(({ inherited }) => inherited);
  return { ...dacl, aces: dacl.aces.toSpliced(firstInherited < 0 ? dacl.aces.length : firstInherited, 0, ace) };
}

export function withoutGrantsTo(dacl: Dacl, sid: Buffer): Dacl {
  return { ...dacl, aces: dacl.aces.filter((ace) => ace.kind !== "allow" || ace.inherited || !ace.sid.equals(sid)) };
}

export function parseSid(text: string): Buffer | undefined {
  if (!/^S-1-\d{1,10}(?:-\d{1,10}){1,15}$/i.test(text)) return undefined;
  const [authority = 0, ...parts] = text.split("-").slice(2).map(Number);
  if (parts.some((part) => part > 0xffffffff)) return undefined;
  const sid = Buffer.alloc(8 + 4 * parts.length);
  sid.set([1, parts.length]);
  sid.writeUIntBE(authority, 2, 6);
  parts.forEach((part, index) => sid.writeUInt32LE(part, 8 + 4 * index));
  return sid;
}

export function formatSid(sid: Buffer): string {
  const parts = Array.from({ length: sid.readUInt8(1) }, (_, index) => sid.readUInt32LE(8 + 4 * index));
  return ["S-1", sid.readUIntBE(2, 6), ...parts].join("-");
}

import fc from "fast-check";
import { expect, test } from "vitest";
import { checkRead } from "../../src/windows/access-check.js";
import {
  allow,
  detached,
  formatSid,
  GENERIC_READ,
  parseSid,
  readDacl,
  readOwner,
  withAce,
  withoutGrantsTo,
  writeDacl,
} from "../../src/windows/descriptor.js";
import { damaged, fuzz, outcomeOf, someBytes } from "../support/fuzz.js";
import { failure } from "../support/samples.js";

const uint32 = fc.integer({ min: 0, max: 0xffffffff });
const sid = fc
  .tuple(fc.nat(20), fc.array(uint32, { minLength: 1, maxLength: 15 }))
  .map(([authority, parts]) => ["S-1", authority, ...parts].join("-"));
const entry = fc.record({ type: fc.constantFrom(0, 1, 9, 10), flags: fc.nat(0x1f), mask: uint32, sid });
/** An entry of a type that configseal does not know may have any content, or none. */
const unknownEntry = fc.record({ type: fc.integer({ min: 17, max: 255 }), flags: fc.nat(255), words: fc.nat(6) });
const POOL = parseSid("S-1-5-82-1-2-3-4-5");

function littleEndian(length, value) {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntLE(value, 0, length);
  return bytes;
}

function aceOf({ type, flags, mask, sid, words }) {
  const body = sid ? Buffer.concat([littleEndian(4, mask), parseSid(sid)]) : Buffer.alloc(4 * words, 0xee);
  return Buffer.concat([Buffer.of(type, flags), littleEndian(2, 4 + body.length), body]);
}

/** The header, the DACL with some unused space at its end, and then the owner ([MS-DTYP] 2.4.6). */
function descriptorOf(owner, entries) {
  const aces = Buffer.concat([...entries.map(aceOf), Buffer.alloc(8)]);
  const acl = Buffer.concat([Buffer.of(2, 0), littleEndian(2, 8 + aces.length), littleEndian(4, entries.length), aces]);
  const offsets = [20 + acl.length, 0, 0, 20].map((offset) => littleEndian(4, offset));
  return Buffer.concat([Buffer.from("01000484", "hex"), ...offsets, acl, parseSid(owner)]);
}

const bytesOf = ({ aces }) => aces.map(({ bytes }) => bytes.toString("hex"));

function expectGrantAndRevokeToKeepEntries(dacl) {
  const granted = readDacl(writeDacl(withAce(dacl, allow(POOL, GENERIC_READ))));
  expect(granted.aces).toHaveLength(dacl.aces.length + 1);
  expect(bytesOf(readDacl(writeDacl(withoutGrantsTo(granted, POOL))))).toEqual(bytesOf(dacl));
}

test("any valid descriptor is read as it was written, and an edit keeps its other entries", () => {
  fuzz(500, sid, fc.array(fc.oneof(entry, unknownEntry), { maxLength: 6 }), (owner, entries) => {
    const descriptor = descriptorOf(owner, entries);
    expect(formatSid(readOwner(descriptor))).toBe(owner);
    const dacl = readDacl(descriptor);
    expect(bytesOf(dacl)).toEqual(entries.map((one) => aceOf(one).toString("hex")));
    entries.forEach(({ type, flags, mask, sid }, index) => {
      const ace = dacl.aces[index];
      expect(ace.kind).toBe((flags & 0x08 ? undefined : ["allow", "deny"][type]) ?? "other");
      expect(ace.inherited).toBe((flags & 0x10) !== 0);
      if (sid) expect([ace.mask, formatSid(ace.sid)]).toEqual([mask, sid]);
    });
    expectGrantAndRevokeToKeepEntries(dacl);
    expect(readDacl(detached(dacl)).aces.map(({ inherited }) => inherited)).toEqual(entries.map(() => false));
  });
});

test("a damaged descriptor gives a clear error, or entries that can be checked and written back", () => {
  const original = descriptorOf("S-1-5-32-544", [
    { type: 1, flags: 0, mask: 1, sid: "S-1-5-20" },
    { type: 9, flags: 0, mask: GENERIC_READ, sid: "S-1-1-0" },
    { type: 0, flags: 0x10, mask: 0x1f01ff, sid: "S-1-5-32-544" },
  ]);
  const outcomes = new Set();
  fuzz(3000, damaged(original, someBytes), (descriptor) => {
    const { error } = outcomeOf(() => checkRead(descriptor, () => "unknown"));
    outcomes.add(error?.message ?? "read");
    const dacl = error ? undefined : readDacl(descriptor);
    if (dacl) expectGrantAndRevokeToKeepEntries(dacl);
  });
  expect(outcomes).toEqual(new Set(["read", "the security descriptor is damaged"]));
});

test("a grant that does not fit into an access list is refused", () => {
  const grant = allow(POOL, GENERIC_READ);
  const withGrants = (count) => writeDacl({ control: 0, revision: 2, aces: Array(count).fill(grant) });
  expect(readDacl(withGrants(1638)).aces).toHaveLength(1638);
  expect(failure(() => withGrants(1639))).toMatchObject({ code: "LIMIT_EXCEEDED" });
});

test("any text is either refused as a SID or read back the same", () => {
  const piece = fc.constantFrom("-", "1", "9999999999", "S", " ", "\n", "x");
  fuzz(1000, damaged("S-1-5-82-1-22-333-4294967295", piece), (text) => {
    const parsed = parseSid(text);
    if (parsed) expect(formatSid(parsed)).toBe(text.replace(/(?<=-)0+(?=\d)/g, ""));
  });
});

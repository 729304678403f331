// What the fuzz tests share. FUZZ_SEED tries other inputs, and FUZZ_SCALE multiplies their number.
import fc from "fast-check";
import { ConfigSealError } from "../../src/index.js";

export function fuzz(runs, ...arbitrariesAndCheck) {
  fc.assert(fc.property(...arbitrariesAndCheck), {
    seed: Number(process.env.FUZZ_SEED ?? 20261221),
    numRuns: runs * Number(process.env.FUZZ_SCALE ?? 1),
  });
}

/** What `work` returns, or the ConfigSealError that it throws. Any other error fails the test. */
export function outcomeOf(work) {
  try {
    return { value: work() };
  } catch (error) {
    if (error instanceof ConfigSealError) return { error };
    throw error;
  }
}

/** `original` with one to four changes: a piece is overwritten, inserted, removed or repeated, or the end is cut. */
export function damaged(original, piece) {
  const change = fc.record({
    kind: fc.constantFrom("overwrite", "overwrite", "overwrite", "insert", "remove", "repeat", "cut"),
    // The small numbers reach the headers more often.
    at: fc.oneof(fc.nat(Math.min(40, original.length)), fc.noBias(fc.nat(original.length))),
    length: fc.integer({ min: 1, max: 24 }),
    piece,
  });
  const join = (...parts) => (typeof original === "string" ? parts.join("") : Buffer.concat(parts));
  const apply = (input, { kind, at, length, piece }) => {
    const head = input.slice(0, at);
    if (kind === "overwrite") return join(head, piece, input.slice(at + piece.length));
    if (kind === "insert") return join(head, piece, input.slice(at));
    if (kind === "remove") return join(head, input.slice(at + length));
    return kind === "repeat" ? join(input.slice(0, at + length), input.slice(at)) : head;
  };
  return fc.array(change, { minLength: 1, maxLength: 4 }).map((changes) => changes.reduce(apply, original));
}

/** Any few bytes, and often those that mean something as a tag, a length or a count. */
export const someBytes = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 3 }).map((bytes) => Buffer.from(bytes)),
  fc
    .constantFrom("00", "01", "7f", "80", "ff", "0000", "ffff", "3080", "2480", "ffffffff", "84ffffffff", "ffffff7f")
    .map((hex) => Buffer.from(hex, "hex")),
);

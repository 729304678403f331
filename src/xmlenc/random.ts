import { randomBytes } from "node:crypto";

const BATCH = 2048;
let batch = Buffer.alloc(0);
let used = 0;

/**
 * Random bytes that nobody else gets. A call into the generator costs as much as encrypting a small section, so they
 * are fetched in batches, as Node does for `randomUUID`.
 */
export function freshBytes(length: number): Buffer {
  if (used + length > batch.length) {
    batch = randomBytes(Math.max(BATCH, length));
    used = 0;
  }
  return batch.subarray(used, (used += length));
}

import { expect } from "vitest";

/**
 * Fails if a byte is the same in all the samples, or if six bytes occur twice, as they do when one secret is reused or
 * copied from another. Twelve random samples fail less than once in a hundred million runs.
 */
export function expectRandom(samples, length) {
  expect(samples.length).toBeGreaterThanOrEqual(12);
  expect(new Set(samples.map((bytes) => bytes.length))).toEqual(new Set([length]));
  const positions = Array.from({ length }, (_, index) => index);
  expect(positions.filter((at) => samples.every((bytes) => bytes[at] === samples[0][at]))).toEqual([]);
  const pieces = samples.flatMap((bytes) => positions.slice(5).map((end) => bytes.toString("hex", end - 5, end + 1)));
  expect(new Set(pieces).size).toBe(pieces.length);
}

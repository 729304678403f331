import { expect, test } from "vitest";
import { freshBytes } from "../../src/xmlenc/random.js";

test("no bytes are handed out twice or changed later, across many batches", () => {
  const lengths = Array.from({ length: 2000 }, (_, index) => [24, 8, 32, 16, 5000][index % 499 === 0 ? 4 : index % 4]);
  const drawn = lengths.map((length) => {
    const bytes = freshBytes(length);
    return { bytes, hex: bytes.toString("hex") };
  });
  expect(drawn.map(({ bytes }) => bytes.length)).toEqual(lengths);
  const words = drawn.flatMap(({ hex }) => hex.match(/.{16}/g));
  expect(new Set(words).size).toBe(words.length);
  expect(drawn.filter(({ bytes, hex }) => bytes.toString("hex") !== hex)).toEqual([]);
});

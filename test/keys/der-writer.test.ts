import { expect, test } from "vitest";
import { sequence } from "../../src/keys/formats/der-writer.js";

test.each([
  [127, "307f"],
  [128, "308180"],
  [255, "3081ff"],
  [256, "30820100"],
])("content of %i bytes gets the header %s", (length, header) => {
  expect(sequence(Buffer.alloc(length)).subarray(0, -length).toString("hex")).toBe(header);
});

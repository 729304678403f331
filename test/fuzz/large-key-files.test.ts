// The largest files that are read, made of one repeated piece. A reader whose work grows with the square of the size
// would not finish.
import { expect, test } from "vitest";
import { readKey } from "../../src/index.js";
import { mayHoldPrivateKey } from "../../src/keys/formats/read-key.js";
import { failure } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const repeated = (start, piece, end = "") => start + piece.repeat(1_000_000 / piece.length) + end;
const binary = (start, piece) =>
  Buffer.concat([Buffer.from(start, "hex"), Buffer.alloc(1_000_000, piece, "hex"), Buffer.alloc(64)]);
const PFX_START = "3080020103308006092a864886f70d010701a080";

const MANY_ELEMENTS = [
  ["BER elements", binary(PFX_START, "0500")],
  ["pieces of a BER string", binary(PFX_START + "2480".repeat(24), "0400")],
  ["XML elements", repeated("<RSAKeyValue><D></D>", "<D/>", "</RSAKeyValue>")],
];

test.each([
  ...MANY_ELEMENTS,
  ["open BER sequences", binary(PFX_START, "3080")],
  ["a key blob's numbers", binary("0702000000a4000052534132ffffffff", "ff")],
  ["PEM beginnings", repeated("", "-----BEGIN ")],
  ["PEM blocks", repeated("", "-----BEGIN KEY-----MAAA-----END ")],
  ["a PEM label", repeated("-----BEGIN ", "A")],
  ["dashes", repeated("-----BEGIN KEY", "-")],
  ["spaces in a PEM header", repeated("-----BEGIN KEY-----Proc-Type:", " ", "-----END ")],
  ["line breaks", repeated("", "\n", "!")],
  ["base64 padding", repeated("A", "=")],
  ["a modulus", repeated("<RSAKeyValue><Exponent>AQAB</Exponent><Modulus>", "////", "</Modulus></RSAKeyValue>")],
])("a megabyte of %s is refused", (_, content) => {
  expect(failure(() => readKey(content)).code).toBe("KEY_INVALID");
  // Whatever starts like a private key is protected from being overwritten.
  expect(mayHoldPrivateKey(Buffer.from(content))).toBe(Buffer.isBuffer(content) || content.includes("<D/>"));
});

test.each(MANY_ELEMENTS)("a megabyte of %s is refused in one line, with a heap of 256 MB", (_, content) => {
  const { code, err } = sandbox({ "key.bin": content }).run(["key", "import", "Farm", "key.bin"], {
    env: { NODE_OPTIONS: "--max-old-space-size=256" },
  });
  expect(err).toMatch(/^configseal: key\.bin: the key.*\n {2}hint: .*\n$/);
  expect(code).toBe(1);
});

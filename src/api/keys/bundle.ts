// A private key on its way to servers.
import {
  CONTENT,
  expectOnlyOptions,
  expectString,
  expectType,
  FUNCTION,
  type OptionType,
  TEXT,
} from "../../arguments.js";
import { usageError } from "../../errors.js";
import { readBundle, sealBundle } from "../../keys/bundles/bundle.js";
import { toRsaKey } from "../../keys/formats/read-key.js";
import { BUNDLE_LIMIT, checkSize } from "../../limits.js";
import type { Key, KeyInput, NoticeHandler } from "../../types.js";
import { decodeText } from "../../xml/encoding.js";
import { KEY, noticeHandlerOf } from "../option-checks.js";

const RECIPIENTS: OptionType = [
  (value): boolean => Array.isArray(value) && value.length > 0 && Array.from(value).every(KEY[0]),
  "an array of one or more certificates",
];

/** @internal */
export const UNVERIFIED_SENDER =
  "the sender is unverified: anyone with this server's certificate could have made the bundle";

/** Encrypts a private key to the certificates in `to`, and resolves with the bundle's text. `name` is its container's. */
export async function sealKey(
  key: KeyInput,
  options: { name: string; to: readonly KeyInput[]; signWith?: KeyInput | undefined },
): Promise<string> {
  const { name, to, signWith } = expectOnlyOptions(options, { name: TEXT, to: RECIPIENTS, signWith: KEY });
  return sealBundle(
    expectString(name, "the option name"),
    toRsaKey(key),
    expectType(to, RECIPIENTS, "the option to").map((recipient) => toRsaKey(recipient)),
    signWith === undefined ? undefined : toRsaKey(signWith),
  );
}

/** Opens a bundle with a key that it is sealed to. With `trust`, only if that certificate's key signed it. */
export function openBundle(
  text: string | Uint8Array,
  options: { openWith: KeyInput; trust?: KeyInput | undefined; onNotice?: NoticeHandler | undefined },
): Key {
  const { openWith, trust, onNotice } = expectOnlyOptions(options, { openWith: KEY, trust: KEY, onNotice: FUNCTION });
  // An unset variable must not turn the check off.
  if (trust === undefined && (options as { trust?: null } | undefined)?.trust === null) {
    throw usageError(`the option trust must be ${KEY[1]}`);
  }
  const opener = toRsaKey(expectType(openWith, KEY, "the option openWith"));
  checkSize(expectType(text, CONTENT, "a bundle").length, BUNDLE_LIMIT);
  const key = readBundle(decodeText(Buffer.from(text)), trust === undefined ? undefined : toRsaKey(trust)).open(opener);
  if (trust === undefined) noticeHandlerOf(onNotice)?.(UNVERIFIED_SENDER);
  return key;
}

// Modules that most runs never need. Loading them up front would double the start-up time.
import type * as Xattr from "@napi-rs/xattr";
import type * as Iconv from "iconv-lite";
import type * as Jsonc from "jsonc-parser";
import type * as Koffi from "koffi" with { "resolution-mode": "import" };
import type * as Diff3 from "node-diff3" with { "resolution-mode": "import" };
import type * as Forge from "node-forge";
import type * as ChildProcess from "node:child_process";
import type Picomatch from "picomatch";
import type * as XmlCrypto from "xml-crypto";
import { ignoreErrors } from "./errors.js";

interface XmlEncryption {
  encrypt(content: string, options: Record<string, unknown>, done: (error: Error | null, xml: string) => void): void;
}

const XATTR_BINARY = `@napi-rs/xattr-linux-${process.arch}-gnu/xattr.linux-${process.arch}-gnu.node`;

export function once<T>(load: () => T): () => T {
  let loaded: { value: T } | undefined;
  return () => (loaded ??= { value: load() }).value;
}

export const childProcess = once(() => require("node:child_process") as typeof ChildProcess);
export const diff3 = once(() => require("node-diff3") as typeof Diff3);
export const forge = once(() => require("node-forge") as typeof Forge);
export const iconv = once(() => require("iconv-lite") as typeof Iconv);
export const jsonc = once(() => require("jsonc-parser") as typeof Jsonc);
export const picomatch = once(() => require("picomatch") as typeof Picomatch);
export const xmlCrypto = once(() => require("xml-crypto") as typeof XmlCrypto);
export const xmlEncryption = once(() => require("xml-encryption") as XmlEncryption);
export const koffi = once(() => ignoreErrors(() => require("koffi") as typeof Koffi));
/** The package's own loader takes longer than a decryption, so the usual binary is tried by its name first. */
export const xattr = once(
  () =>
    ignoreErrors(() => require(XATTR_BINARY) as typeof Xattr) ??
    ignoreErrors(() => require("@napi-rs/xattr") as typeof Xattr),
);

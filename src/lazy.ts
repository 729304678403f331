// Modules that most runs never need. Loading them up front would double the start-up time.
import type * as Xattr from "@napi-rs/xattr";
import type * as Iconv from "iconv-lite";
import type * as Koffi from "koffi" with { "resolution-mode": "import" };
import type * as Forge from "node-forge";
import type * as ChildProcess from "node:child_process";
import type * as XmlCrypto from "xml-crypto";

interface XmlEncryption {
  encrypt(content: string, options: Record<string, unknown>, done: (error: Error | null, xml: string) => void): void;
}

export function once<T>(load: () => T): () => T {
  let loaded: { value: T } | undefined;
  return () => (loaded ??= { value: load() }).value;
}

function optional<T>(load: () => T): () => T | undefined {
  return once(() => {
    try {
      return load();
    } catch {
      return undefined;
    }
  });
}

export const childProcess = once(() => require("node:child_process") as typeof ChildProcess);
export const forge = once(() => require("node-forge") as typeof Forge);
export const iconv = once(() => require("iconv-lite") as typeof Iconv);
export const xmlCrypto = once(() => require("xml-crypto") as typeof XmlCrypto);
export const xmlEncryption = once(() => require("xml-encryption") as XmlEncryption);
export const koffi = optional(() => require("koffi") as typeof Koffi);
export const xattr = optional(() => require("@napi-rs/xattr") as typeof Xattr);

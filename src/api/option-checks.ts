// What the options that several operations share have to be.
import {
  CONTENT,
  FUNCTION,
  isDroppedPromise,
  NUMBER,
  OBJECT,
  oneOf,
  type OptionType,
  type OptionTypes,
  SWITCH,
  TEXT,
  TEXTS,
} from "../arguments.js";
import { usageError } from "../errors.js";
import { RsaKey } from "../keys/rsa-key.js";
import { SERVICES } from "../site/service-options.js";
import type { NoticeHandler, OpenOptions, ProtectOptions } from "../types.js";
import type { ChangeOptions, RunOptions, SearchOptions, SectionOptions, WriteOptions } from "./options.js";

export const KEY: OptionType = [
  (value): boolean => value instanceof RsaKey || CONTENT[0](value),
  "the content of a key file, or a key from readKey, generateKey or a key store",
];
export const CIPHER = oneOf("3des", "aes256");
const KEY_STORE: OptionType = [
  (value): boolean => OBJECT[0](value) && FUNCTION[0]((value as { get?: unknown }).get),
  "a store from openKeyStore",
];
const SIGNAL: OptionType = [(value): boolean => value instanceof AbortSignal, "an AbortSignal"];

export const CONTAINER: OptionTypes = { user: SWITCH, csp: TEXT };
export const PROTECT: OptionTypes = { provider: TEXT, container: TEXT, cipher: CIPHER };
export const ENVIRONMENT: OptionTypes<Omit<OpenOptions, "key">> = {
  keyStore: KEY_STORE,
  machineConfig: TEXT,
  applicationHost: TEXT,
  onNotice: FUNCTION,
};
export const OPEN: OptionTypes<OpenOptions> = { ...ENVIRONMENT, key: KEY };
const RUN: OptionTypes<RunOptions<never>> = { ...OPEN, signal: SIGNAL, onResult: FUNCTION };
export const SEARCH: OptionTypes<SearchOptions<never>> = {
  ...RUN,
  ...SERVICES,
  recursive: SWITCH,
  iis: SWITCH,
  sites: TEXTS,
  exclude: TEXTS,
};
export const WRITE: OptionTypes<WriteOptions<never>> = {
  ...RUN,
  dryRun: SWITCH,
  strict: SWITCH,
  verify: SWITCH,
  verifyUrls: TEXTS,
  verifyTimeout: NUMBER,
  onWait: FUNCTION,
};
export const CHANGE: OptionTypes<ChangeOptions<never>> = { ...SEARCH, ...WRITE, grant: SWITCH };
export const SECTIONS: OptionTypes<SectionOptions<never>> = {
  ...CHANGE,
  sections: TEXTS,
  location: TEXT,
  output: TEXT,
  force: SWITCH,
};

export const MACHINE_KEYS: OptionTypes = { encrypt: SWITCH, force: SWITCH, validation: TEXT, decryption: TEXT };

/** For operations that encrypt only when asked to. Undefined if they were not. */
export function protectionOf(options: ProtectOptions & { encrypt?: boolean | undefined }): ProtectOptions | undefined {
  const { encrypt, provider, container, cipher } = options;
  if (encrypt) return { provider, container, cipher };
  if ((provider ?? container ?? cipher) === undefined) return undefined;
  throw usageError("--provider, --container and --cipher go with --encrypt");
}

export function refuseStandardInput(path: string): void {
  if (path !== "-") return;
  throw usageError("this command works only on a file in place, so its path cannot be -");
}

/** An async handler is welcome, since nothing waits for a notice, but its failure must not end the program. */
export function noticeHandlerOf(onNotice: ((message: string) => unknown) | undefined): NoticeHandler | undefined {
  const complain = (): void =>
    process.emitWarning("the promise of an onNotice handler was rejected", "ConfigSealWarning");
  return onNotice && ((message): void => void isDroppedPromise(onNotice(message), complain));
}

/** Keeps the notices of one operation for its result, and passes them on. */
export function gatherNotices(onNotice: NoticeHandler | undefined): { warnings: string[]; notify: NoticeHandler } {
  const warnings: string[] = [];
  const passOn = noticeHandlerOf(onNotice);
  const notify = (message: string): void => {
    if (warnings.includes(message)) return;
    warnings.push(message);
    passOn?.(message);
  };
  return { warnings, notify };
}

// The options of a verification, checked.
import { usageError } from "../../errors.js";
import { asksForSites } from "../../site/service-options.js";
import type { NoticeHandler } from "../../types.js";
import { noticeHandlerOf } from "../option-checks.js";
import type { ChangeOptions } from "../options.js";

const DEFAULT_TIMEOUT_SECONDS = 120;
const LONGEST_TIMEOUT_SECONDS = 86_400;

export interface VerifySettings {
  /** Whether to ask for the root of each application. */
  readonly asksRoots: boolean;
  readonly urls: readonly URL[];
  readonly limitMs: number;
  readonly isStrict: boolean;
  readonly signal: AbortSignal | undefined;
  readonly onWait: NoticeHandler;
}

/** No error shows the text, which may hold a password. */
function parseUrl(text: string): URL {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) throw usageError("--verify-url needs a URL that starts with http:// or https://");
  if (url.username || url.password) {
    throw usageError("--verify-url sends no user name or password", "name a page that needs no sign-in");
  }
  return url;
}

/** Undefined if nothing is to be verified. `hasOutput` says that the file itself is not written. */
export function verifySettingsOf(options: ChangeOptions<never>, hasOutput: boolean): VerifySettings | undefined {
  const { verify = false, verifyUrls = [], verifyTimeout, strict = false, signal } = options;
  if (!verify && verifyUrls.length === 0) {
    if (verifyTimeout !== undefined) throw usageError("--verify-timeout goes with --verify or --verify-url");
    return undefined;
  }
  if (verify && !asksForSites(options)) {
    throw usageError(
      "--verify needs --iis or --site, to know which sites to request",
      "with a path, name a page with --verify-url",
    );
  }
  if (hasOutput) throw usageError("only a file that is changed in place can be verified, so leave out -o and -");
  const seconds = verifyTimeout ?? DEFAULT_TIMEOUT_SECONDS;
  if (!(seconds > 0 && seconds <= LONGEST_TIMEOUT_SECONDS)) {
    throw usageError(`--verify-timeout needs a number of seconds, more than 0 and at most ${LONGEST_TIMEOUT_SECONDS}`);
  }
  return {
    asksRoots: verify,
    urls: [...new Set(verifyUrls)].map(parseUrl),
    limitMs: seconds * 1000,
    isStrict: strict,
    signal,
    onWait: noticeHandlerOf(options.onWait) ?? ((): void => undefined),
  };
}

// One GET request. Only the status is kept: a page may show secrets, above all when it shows an error.

export interface Address {
  readonly url: URL;
  /** For a binding of IIS: the address of this computer to connect to, whatever the name in `url` stands for. */
  readonly local?: string | undefined;
}

export interface Answer {
  /** Null if there was none. */
  readonly status: number | null;
  /** Why there was none, such as `ECONNREFUSED`. */
  readonly problem?: string | undefined;
}

export const TIMED_OUT = "timed out";

export function works({ status }: Answer): boolean {
  return status !== null && status < 500;
}

/** Whether the page itself was served. IIS can send a redirect, a 401 or a 404 without starting the application. */
export function isSuccess({ status }: Answer): boolean {
  return status !== null && status < 300;
}

export function describeAnswer({ status, problem = "" }: Answer): string {
  return status === null ? `did not answer (${problem})` : `answered ${status}`;
}

/** A query may hold a token. */
export function shownUrl({ origin, pathname }: URL): string {
  return origin + pathname;
}

/** It never rejects. With an agent of its own, it uses no proxy and no earlier connection. */
export async function ask({ url, local }: Address, limitMs: number, signal: AbortSignal | undefined): Promise<Answer> {
  const { get } = url.protocol === "https:" ? await import("node:https") : await import("node:http");
  const { isIP } = await import("node:net");
  const headers = { host: url.host, "user-agent": "configseal", "cache-control": "no-cache" };
  const hasName = !isIP(url.hostname.replace(/^\[|\]$/g, ""));
  // Any certificate will do on this computer: nothing secret is sent, and only the status is read.
  const here = local && { hostname: local, servername: hasName ? url.hostname : "", rejectUnauthorized: false };
  return new Promise((resolve) => {
    const request = get(url, { ...here, headers, agent: false });
    const end = (answer: Answer): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", giveUp);
      request.destroy();
      resolve(answer);
    };
    const giveUp = (): void => end({ status: null, problem: TIMED_OUT });
    const timer = setTimeout(giveUp, limitMs);
    request.on("response", ({ statusCode = null }) => end({ status: statusCode }));
    request.on("error", ({ code = "failed" }: NodeJS.ErrnoException) => end({ status: null, problem: code }));
    signal?.addEventListener("abort", giveUp);
    if (signal?.aborted) giveUp();
  });
}

// The pages to ask for after a group's change, and what their answers cannot prove.
import { type ApplicationHost, nameOfPlace } from "../../site/iis/application-host.js";
import { addressesOf } from "./addresses.js";
import { type Address, shownUrl } from "./ask.js";
import type { Change, Effect } from "./effects.js";
import type { VerifySettings } from "./settings.js";

export interface Page {
  readonly id: string;
  readonly name: string;
  /** The ways to reach it, of which the best is used. */
  readonly addresses: readonly Address[];
  /** How long the application waits before it restarts. */
  readonly delayMs: number;
  /** Why no answer can show that the change works. */
  readonly doubt?: string | undefined;
}

const NO_BINDING =
  "its site is stopped, or has no http or https binding of its own on this computer; name a page with --verify-url";

function timingOf(effects: readonly Effect[], { limitMs }: VerifySettings): Pick<Page, "delayMs" | "doubt"> {
  const delays = effects.map(({ delay }) => delay * 1000).filter((delay) => delay <= limitMs);
  const [first] = effects;
  if (delays.length > 0 || !first) return { delayMs: Math.max(0, ...new Set(delays)) };
  const when = first.delay === Infinity ? "" : " within the time limit";
  return { delayMs: 0, doubt: `it does not restart${when} when ${first.file} changes; restart it, and test it` };
}

function rootsOf(effects: readonly Effect[], settings: VerifySettings, iis: ApplicationHost): Page[] {
  const applications = new Set(effects.flatMap(({ application }) => application ?? []));
  return [...applications].map((application) => {
    const own = effects.filter((effect) => effect.application === application);
    const name = nameOfPlace(application);
    const addresses = addressesOf(application, iis);
    const { delayMs, doubt } = timingOf(own, settings);
    const notLoaded = own.every(({ isBelowRoot }) => isBelowRoot)
      ? `its root does not load ${own[0]?.file ?? ""}; name a page in that folder with --verify-url`
      : undefined;
    return { id: name, name, addresses, delayMs, doubt: addresses.length === 0 ? NO_BINDING : (doubt ?? notLoaded) };
  });
}

export function pagesOf(group: readonly Change[], settings: VerifySettings, iis: ApplicationHost | undefined): Page[] {
  const effects = group.flatMap((change) => change.effects);
  if (effects.length === 0) return [];
  const timing = timingOf(effects, settings);
  return [
    ...(settings.asksRoots && iis ? rootsOf(effects, settings, iis) : []),
    ...settings.urls.map((url) => ({ id: url.href, name: shownUrl(url), addresses: [{ url }], ...timing })),
  ];
}

/** The files whose change no page can show. */
export function filesWithoutPage(group: readonly Change[], { urls }: VerifySettings): string[] {
  if (urls.length > 0) return [];
  return group.flatMap(({ effects }) =>
    effects.some(({ application }) => application) ? [] : effects.map(({ file }) => file),
  );
}

// As whom a request runs in a site that impersonates its visitors. IIS's authentication settings decide that.
import { ifPossible } from "../../errors.js";
import { splitPath } from "../../files/paths.js";
import { WEB_SERVER } from "../../load/rules/host.js";
import type { LoadedSection } from "../../load/section.js";
import { followConfigSource } from "../../load/section-content.js";
import { inputsAt, type View } from "../../load/view.js";
import type { XmlElement } from "../../xml/element.js";

const ANONYMOUS = "anonymousAuthentication";
/** With each of these, a request runs as the Windows account of its visitor. */
const SIGN_INS = [
  "basicAuthentication",
  "clientCertificateMappingAuthentication",
  "digestAuthentication",
  "iisClientCertificateMappingAuthentication",
  "windowsAuthentication",
];

export interface Visitors {
  /** The account of those who do not sign in. Undefined if there are none, or they run as the pool. */
  readonly anonymous: string | undefined;
  /** Whether there may be others, whose accounts cannot be known. */
  readonly maySignIn: boolean;
}

/** What a loaded `<identity>` says. Undefined without impersonation, and an empty name for the visitors. */
export function impersonatedUserIn({ parts }: LoadedSection): string | undefined {
  let [isOn, userName] = [false, ""];
  for (const { element } of parts) {
    // ASP.NET takes no user name from a parent that impersonates (IdentitySection.Reset).
    userName = element.attribute("userName") ?? (isOn ? "" : userName);
    const written = element.attribute("impersonate");
    if (written !== undefined) isOn = written.toLowerCase() === "true";
  }
  return isOn ? userName : undefined;
}

/** The elements of one kind of authentication that apply in a view. The nearest is last. */
function settingsOf(kind: string, view: View): XmlElement[] {
  const within = (webServer: XmlElement): XmlElement | undefined =>
    webServer.child("security")?.child("authentication")?.child(kind);
  const onServer = (view.snapshot.environment.host?.webServerSettingsAt(view.path) ?? []).map((webServer) => ({
    depth: splitPath(webServer.parent?.attribute("path") ?? "").length,
    element: within(webServer),
  }));
  const inSite = inputsAt(view, WEB_SERVER).map(({ level, occurrence, depth }) => {
    const element = within(occurrence.element);
    return { depth, element: element && followConfigSource(view.snapshot, level, element).element };
  });
  return [...onServer, ...inSite].sort((a, b) => a.depth - b.depth).flatMap(({ element }) => element ?? []);
}

function readVisitors(view: View): Visitors {
  const setting = (kind: string, attribute: string): string | undefined =>
    settingsOf(kind, view)
      .map((element) => element.attribute(attribute))
      .findLast((value) => value !== undefined);
  const isEnabled = (kind: string): boolean => setting(kind, "enabled")?.toLowerCase() === "true";
  // If none of IIS's own kinds is enabled, another module signs the visitors in.
  if (!isEnabled(ANONYMOUS)) return { anonymous: undefined, maySignIn: true };
  return { anonymous: (setting(ANONYMOUS, "userName") ?? "IUSR") || undefined, maySignIn: SIGN_INS.some(isEnabled) };
}

export function visitorsAt(view: View): Visitors {
  return ifPossible(() => readVisitors(view)) ?? { anonymous: undefined, maySignIn: true };
}

// The addresses at which IIS takes requests for a site.
import { domainToASCII } from "node:url";
import type { XmlElement } from "../../xml/element.js";

export interface Binding {
  readonly protocol: "http" | "https";
  /** An IP address, without brackets. Empty for all addresses. */
  readonly address: string;
  readonly port: number;
  /** In lower case, and perhaps with a leading `*.`. Empty for all names. */
  readonly host: string;
}

const ALL_ADDRESSES = ["*", "0.0.0.0", "::"];

function bindingFrom(element: XmlElement): Binding | undefined {
  const protocol = element.attribute("protocol")?.toLowerCase();
  const parts = /^\[?(.*?)\]?:(\d+):([^:]*)$/.exec(element.attribute("bindingInformation")?.trim() ?? "");
  if (!parts || (protocol !== "http" && protocol !== "https")) return undefined;
  const [, address = "", digits, name = ""] = parts;
  const port = Number(digits);
  const host = domainToASCII(name);
  if (port < 1 || port > 65535 || (name !== "" && host === "")) return undefined;
  return {
    protocol,
    address: ALL_ADDRESSES.includes(address) ? "" : address.toLowerCase(),
    port,
    host: host === "*" ? "" : host,
  };
}

/** The web bindings of a `<site>`. One that is set not to start listens nowhere. */
export function bindingsOf(site: XmlElement, sites: XmlElement): Binding[] {
  const starts = site.attribute("serverAutoStart") ?? sites.child("siteDefaults")?.attribute("serverAutoStart");
  if (starts?.toLowerCase() === "false") return [];
  return (site.child("bindings")?.childrenNamed("binding") ?? []).flatMap((element) => bindingFrom(element) ?? []);
}

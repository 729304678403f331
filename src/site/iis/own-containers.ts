// The key containers that IIS itself needs, to read the `[enc:…]` passwords of its pools and virtual directories.
import { ifPossible, type Place } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import type { ContainerOptions } from "../../types.js";
import type { XmlElement } from "../../xml/element.js";
import { readXmlFile } from "../config-file.js";
import type { Server } from "../server.js";

/** Every installation of IIS has them, in the machine's store. The last two came with IIS 10. */
const WELL_KNOWN_NAMES = ["iisWasKey", "iisConfigurationKey", "iisCngWasKey", "iisCngConfigurationKey"];

function attributeInAnyCase({ attributes }: XmlElement, wanted: string): string | undefined {
  return attributes.findLast(({ name }) => sameName(name, wanted))?.value;
}

function providersOfIis(server: Server): readonly XmlElement[] {
  const root = ifPossible(() => readXmlFile(server.requireHost().path));
  return root?.child("configProtectedData")?.child("providers")?.childrenNamed("add") ?? [];
}

/**
 * The providers in `applicationHost.config` that name a container. Undefined if the container is not one of IIS's, and
 * empty if only its name says that it is. It does not throw if IIS's configuration cannot be read.
 */
export function usesByIis(name: string, { user = false }: ContainerOptions, server: Server): Place[] | undefined {
  const places = providersOfIis(server)
    .filter((provider) => {
      const isInUserStore = sameName(attributeInAnyCase(provider, "useMachineContainer") ?? "", "false");
      return isInUserStore === user && sameName(attributeInAnyCase(provider, "keyContainerName") ?? "", name);
    })
    .map(({ place }) => place);
  return places.length > 0 || (!user && WELL_KNOWN_NAMES.some((known) => sameName(known, name))) ? places : undefined;
}

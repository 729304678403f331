// What is said before one of IIS's own key containers is deleted or replaced.
import { attempt, ConfigSealError, placeName } from "../../errors.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import type { Store } from "../../keys/stores/store.js";
import { usesByIis } from "../../site/iis/own-containers.js";
import { Server } from "../../site/server.js";
import type { ContainerOptions, NoticeHandler } from "../../types.js";

/** A clause about the container. Undefined if it is not one of IIS's. */
export function whyIisNeeds(name: string, options: ContainerOptions, server: Server): string | undefined {
  const places = usesByIis(name, options, server);
  if (!places) return undefined;
  const where = places.length > 0 ? ` (see ${places.map(placeName).join(", ")})` : "";
  return `IIS needs it to decrypt the passwords of application pools and virtual directories${where}`;
}

export function warnOfDeleting(name: string, options: ContainerOptions, server: Server, notify: NoticeHandler): void {
  const reason = whyIisNeeds(name, options, server);
  if (reason !== undefined) notify(`container "${name}" belongs to IIS, and should not be deleted: ${reason}`);
}

/** For an import that may overwrite. It says nothing if the container is missing, or has this key already. */
export function warnOfReplacing(
  name: string,
  key: RsaKey,
  options: ContainerOptions,
  store: Store,
  notify: NoticeHandler,
): void {
  const old = attempt(() => store.find(name, options));
  if (!old || (!(old instanceof ConfigSealError) && old.key.matches(key))) return;
  const reason = whyIisNeeds(name, options, new Server());
  if (reason === undefined) return;
  notify(
    `container "${name}" belongs to IIS, and its key is being replaced: ${reason}; ` +
      "those passwords stay unreadable until applicationHost.config comes from the same server as the new key",
  );
}

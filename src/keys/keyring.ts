import { attempt, ConfigSealError } from "../errors.js";
import { sameName } from "../files/paths.js";
import { command } from "../hints.js";
import type { NewContainer, UsedContainer } from "../plan.js";
import type { ContainerOptions } from "../types.js";
import { toRsaKey } from "./formats/read-key.js";
import { keyVariables } from "./key-variables.js";
import { RsaKey } from "./rsa-key.js";
import { containerId, type StoredKeys } from "./stored-keys.js";
import { DEFAULT_CONTAINER, Store } from "./stores/store.js";

/** What the use of keys adds to a plan. */
export interface KeyNeeds {
  readonly newContainers: NewContainer[];
  readonly usedContainers: UsedContainer[];
  readonly openedContainers: UsedContainer[];
  readonly warnings: string[];
  /** Whether nobody reads the warnings, so that the store need not be opened for one. */
  readonly isSilent?: boolean | undefined;
}

/** Finds the key for a container, for one plan. It never writes to the store. */
export class Keyring {
  /**
   * `supplied` gives the key that stands in for every container, if there is one. `planned` has the containers of
   * earlier plans that have not been committed.
   */
  constructor(
    readonly stored: StoredKeys,
    readonly supplied: () => RsaKey | undefined,
    private readonly needs: KeyNeeds = { newContainers: [], usedContainers: [], openedContainers: [], warnings: [] },
    private readonly planned: readonly NewContainer[] = [],
  ) {}

  /** A keyring for the same plan, with another supplied key or with none. */
  withKey(key: RsaKey | undefined): Keyring {
    return new Keyring(this.stored, () => key, this.needs, this.planned);
  }

  get(container: string, where: ContainerOptions): RsaKey {
    const key = this.find(container, where);
    if (!this.supplied()) noteUse(this.needs.openedContainers, container, where, key);
    return key;
  }

  /** Like `get`, but the plan creates the default container on first use, as .NET does. */
  getForEncrypting(container: string, where: ContainerOptions): RsaKey {
    const key = attempt(() => this.find(container, where));
    if (!(key instanceof ConfigSealError)) {
      if (this.supplied()) this.warnOfOtherKey(key, container, where);
      else this.needContainer(container, where, key);
      return key;
    }
    if (key.code !== "KEY_NOT_FOUND") throw key;
    if (sameName(container, DEFAULT_CONTAINER)) return this.planDefaultContainer(where);
    const { empty } = keyVariables();
    if (empty) {
      throw new ConfigSealError(key.code, `${key.reason}, and ${empty} is empty`, {
        hint: `put the ${empty === "CONFIGSEAL_KEY" ? "text" : "path"} of the public key into that variable; or ${key.hint ?? ""}`,
      });
    }
    // Only here can a new key help: it would never open what is encrypted already.
    const hint = `${key.hint ?? ""}; if no server has it yet, make it with: ${command("key create", [container])}`;
    throw new ConfigSealError(key.code, key.reason, { hint });
  }

  /** Whether the container does not exist yet, and this plan or an earlier one creates it. */
  isPlanned(container: string, where: ContainerOptions): boolean {
    return findIn([...this.needs.newContainers, ...this.planned], container, where) !== undefined;
  }

  /** Whether a provider for this container has to say `useMachineContainer="false"`. */
  isUserContainer(container: string): boolean {
    return !this.supplied() && this.stored.scopeOf(container) === "user";
  }

  private find(container: string, where: ContainerOptions): RsaKey {
    const supplied = this.supplied();
    if (supplied) return supplied;
    const created = findIn(this.needs.newContainers, container, where) ?? findIn(this.planned, container, where);
    return created ? toRsaKey(created.key) : this.stored.get(container, where);
  }

  /** If this machine serves the site, it will decrypt with its own container. */
  private warnOfOtherKey({ fingerprint }: RsaKey, container: string, where: ContainerOptions): void {
    const own = this.needs.isSilent ? undefined : this.stored.find(container, where)?.fingerprint;
    if (own === undefined || own === fingerprint) return;
    this.needs.warnings.push(
      `this machine's container "${container}" holds another key (${own}), and cannot open what ${fingerprint} encrypts`,
    );
  }

  private needContainer(container: string, where: ContainerOptions, key: RsaKey): void {
    noteUse(this.needs.usedContainers, container, where, key);
    // An earlier plan that creates the container may fail, so this one has to create it too.
    const planned = findIn(this.planned, container, where);
    if (planned && !this.needs.newContainers.includes(planned)) this.needs.newContainers.push(planned);
  }

  private planDefaultContainer(options: ContainerOptions): RsaKey {
    const key = RsaKey.generate();
    const store = this.stored.store();
    this.needs.newContainers.push({ name: DEFAULT_CONTAINER, options, key: key.export({ private: true }) });
    this.needs.warnings.push(
      ...(store instanceof Store ? store.warningsForCreating(DEFAULT_CONTAINER, options) : []),
      `this change uses the newly created container "${DEFAULT_CONTAINER}", which exists on this machine alone; to back it up ` +
        `or use it elsewhere, run: ${command("key export", [DEFAULT_CONTAINER], { "--private": true, "-o": "key.xml" })}`,
    );
    return key;
  }
}

function noteUse(containers: UsedContainer[], name: string, options: ContainerOptions, key: RsaKey): void {
  if (!findIn(containers, name, options)) containers.push({ name, options, fingerprint: key.fingerprint });
}

function findIn<T extends NewContainer | UsedContainer>(
  containers: readonly T[],
  name: string,
  where: ContainerOptions,
): T | undefined {
  return containers.find((one) => containerId(one.name, one.options) === containerId(name, where));
}

// The attributes of the PKCS#12 provider, read as its source reads them:
// https://github.com/kamranayub/PKCS12ProtectedConfigurationProvider

export type StoreLocation = "LocalMachine" | "CurrentUser";

export interface Pkcs12Settings {
  /** The thumbprint that was meant: only its hexadecimal digits, in upper case. */
  readonly thumbprint: string;
  /** The store that was meant. Undefined if the attribute is absent, or names no store in any letter case. */
  readonly storeLocation: StoreLocation | undefined;
  /** Why the provider will certainly not find its certificate. */
  readonly problem: string | undefined;
  /** Why it may not find it. */
  readonly warning: string | undefined;
}

type Attributes = Readonly<Record<string, string>>;
type Faults = Partial<Pick<Pkcs12Settings, "problem" | "warning">>;

const THUMBPRINT_DIGITS = 40;
/** The build that added `storeLocation`. */
const PUBLIC_KEY_TOKEN = "455a6e7bdbdc9023";
/** In the order of their numbers, which start at 1. */
const STORE_LOCATIONS = ["CurrentUser", "LocalMachine"] as const;

/** .NET gives a provider its attributes in a collection that ignores letter case, so the last spelling wins. */
function attribute(attributes: Attributes, name: string): string | undefined {
  return Object.entries(attributes).findLast(([written]) => written.toLowerCase() === name.toLowerCase())?.[1];
}

/** The provider compares with `String.CompareTo`. That counts spaces and punctuation, but skips most invisible characters. */
function thumbprintFaults(written: string, digits: string): Faults {
  if (written === "") return { problem: "it has no thumbprint" };
  if (digits.length !== THUMBPRINT_DIGITS) {
    return { problem: `its thumbprint has ${digits.length} hexadecimal digits instead of ${THUMBPRINT_DIGITS}` };
  }
  const extra = written.replace(/[\da-f]/gi, "");
  const remedy = `write thumbprint="${digits}"`;
  const visible = /\p{Zs}|[\t\r\n!-~]/u.exec(extra)?.[0];
  if (visible !== undefined) {
    const what = visible.trim() === "" ? "spaces" : `the character "${visible}"`;
    return { problem: `its thumbprint contains ${what}, so it matches no certificate; ${remedy}` };
  }
  const other = extra.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  if (other === undefined) return {};
  return { warning: `its thumbprint contains the character U+${other}, which may be invisible; ${remedy}` };
}

/** As `Enum.TryParse`: a number, or exact names with commas between them. */
function parseStoreLocation(written: string): StoreLocation | undefined {
  const names = written.split(",").map((name) => name.trim());
  const number = /^\s*\+?\d+\s*$/.test(written) ? Number(written) : undefined;
  return STORE_LOCATIONS.find((location, index) => number === index + 1 || names.every((name) => name === location));
}

export function pkcs12SettingsOf(attributes: Attributes): Pkcs12Settings {
  const writtenThumbprint = attribute(attributes, "thumbprint") ?? "";
  const thumbprint = writtenThumbprint.replace(/[^\da-f]/gi, "").toUpperCase();
  const { problem, warning } = thumbprintFaults(writtenThumbprint, thumbprint);
  const writtenLocation = attribute(attributes, "storeLocation");
  const parsed = writtenLocation === undefined ? undefined : parseStoreLocation(writtenLocation);
  if (writtenLocation === undefined || parsed) return { thumbprint, storeLocation: parsed, problem, warning };

  const storeLocation = STORE_LOCATIONS.find(
    (location) => location.toLowerCase() === writtenLocation.trim().toLowerCase(),
  );
  const fault = `its storeLocation must be exactly "${storeLocation ?? 'LocalMachine" or "CurrentUser'}"`;
  // Another build of the provider may not read storeLocation at all.
  const token = /PublicKeyToken\s*=\s*(\w+)/i.exec(attributes.type ?? "")?.[1]?.toLowerCase() ?? PUBLIC_KEY_TOKEN;
  return token === PUBLIC_KEY_TOKEN
    ? { thumbprint, storeLocation, problem: problem ?? fault, warning }
    : { thumbprint, storeLocation, problem, warning: warning ?? fault };
}

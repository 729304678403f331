// Compiles a user's program against the built declarations, which must not need Node's own types.
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "../support/sandbox.js";

const PROGRAM = `import { exportKey, setValues, type Key } from "configseal";

interface Connections { Main: string; Reports?: string }
interface Secrets { ApiKey: string; Port: number; Debug?: boolean; ConnectionStrings?: Connections }
declare const secrets: Secrets;
declare const connections: Connections;
declare const record: Record<string, string>;
declare const textOrSecrets: string | Secrets;
void setValues("site", secrets);
void setValues("site", { Theme: "dark", ConnectionStrings: connections });
void setValues("site", record);
void setValues("site", textOrSecrets);
void setValues("site", "{}");
export const generic = <T extends Record<string, string>>(values: T) => setValues("site", values);
export const forwarded = (...args: Parameters<typeof setValues>) => setValues(...args);
export const asParameter: Parameters<typeof setValues>[1] = { Theme: "dark" };

interface WithDate { Expires: Date }
interface WithList { Hosts: string[] }
interface WithNull { Theme: string | null }
interface WithMethod { load(): string }
interface TooDeep { ConnectionStrings: { Main: Connections } }
declare const wrong: [WithDate, WithList, WithNull, WithMethod, TooDeep, string[], number, null, undefined];
${Array.from({ length: 9 }, (_, index) => `// @ts-expect-error\nvoid setValues("site", wrong[${index}]);`).join("\n")}

declare const key: Key;
declare const format: "xml" | "pem" | "pfx";
export const text: string = exportKey(key, { format: "pem" });
export const byDefault: string = exportKey(key);
export const bytes: Uint8Array = exportKey(key, { format: "pfx" });
export const either: string | Uint8Array = exportKey(key, { format });
// @ts-expect-error
export const onlyText: string = exportKey(key, { format });
// @ts-expect-error
exportKey(key, { format: "der" });
`;

test("setValues takes an object typed by an interface, and exportKey a union of formats", () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: "nodenext",
    lib: ["es2023", "dom"],
    skipDefaultLibCheck: true,
    types: [],
    paths: { configseal: [join(ROOT, "dist/types/index.d.ts")] },
  };
  const box = sandbox({ "use.ts": PROGRAM, "tsconfig.json": JSON.stringify({ compilerOptions, files: ["use.ts"] }) });
  expect(box.exec(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")])).toMatchObject({
    code: 0,
    out: "",
  });
});

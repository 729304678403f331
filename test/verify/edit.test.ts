import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/sandbox.js";
import { webServer } from "../support/web-server.js";
import { sites } from "./support.js";

test("edit puts the file back if the page fails, and keeps the edits", async () => {
  const box = await webServer(sites("shop"));
  box.write("plan.json", JSON.stringify([[{ from: "dark", to: "light" }]]));
  box.answer = () => (box.changed().length > 0 ? 500 : 200);
  const EDITOR = `"${process.execPath}" "${join(ROOT, "test/support/editor.cjs")}" plan.json`;
  const env = { EDITOR, TMPDIR: box.dir, TEMP: box.dir };
  const { code, out } = await box.start(["edit", "shop", "--verify-url", `http://127.0.0.1:${box.port}/`, "--json"], {
    env,
  }).done;
  const { error, warnings } = JSON.parse(out);
  expect([code, error.code, box.changed()]).toEqual([1, "SITE_FAILED", []]);
  expect(box.read(/kept, decrypted, in (.*);/.exec(warnings[0])[1])).toContain("light");
});

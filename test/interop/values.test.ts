import { expect, test } from "vitest";
import { configuration, CONNECTIONS, key, SECRET } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";
import { useJudge } from "./support/judge.js";

const judge = useJudge();

test("Microsoft's engine reads a site and its child after --tokens, and after replace", async () => {
  const template = configuration(CONNECTIONS.replace(SECRET, "#{Db}"));
  const box = sandbox({ "site/web.config": template });
  const env = { S_Db: "a;<1>", CONFIGSEAL_OLD_VALUE: "a;<1>", CONFIGSEAL_NEW_VALUE: `"£" & '2'` };
  box.ok(["key", "import", "Farm", PRIVATE_KEY]);
  box.ok(["set", "site", "--tokens", "S_", "--encrypt", "--container", "Farm", "--strict"], { env });
  box.write("site/app/web.config", configuration(CONNECTIONS.replace(SECRET, "&quot;a;&lt;1>&quot;")));
  const expectPassword = async (written) => {
    for (const path of ["", "app"]) {
      const answer = await judge.read(box.path("site"), "connectionStrings", {
        path,
        keys: { Farm: key.export({ private: true }) },
      });
      expect(answer).toMatchObject({ values: { Main: `Server=db;User Id=app;Password=${written}` } });
    }
  };
  await expectPassword('"a;<1>"');
  box.ok(["replace", "-r", "site"], { env });
  await expectPassword(`"""£"" & '2'"`);
});

// The generated files that the benchmark works on.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

function fill(bytes, line) {
  const lines = [];
  for (let size = 0; size < bytes; size += lines.at(-1).length) lines.push(line(lines.length));
  return lines.join("");
}

export const CONNECTIONS = `<connectionStrings>
${fill(940, (n) => `    <add name="Db${n}" connectionString="Server=sql${n};Database=shop;User Id=app;Password=example-${n}" providerName="System.Data.SqlClient" />\n`)}  </connectionStrings>`;

const setting = (n) => `    <add key="Feature.Setting${n}" value="an ordinary value ${n}" />\n`;
const redirect = (n) => `      <dependentAssembly>
        <assemblyIdentity name="Some.Library${n}" publicKeyToken="31bf3856ad364e35" culture="neutral" />
        <bindingRedirect oldVersion="0.0.0.0-5.2.${n}.0" newVersion="5.2.${n}.0" />
      </dependentAssembly>\n`;

/** A web.config of about `bytes`: a 1 KB connectionStrings, and `settingsShare` of the rest as appSettings. */
export function site(bytes, settingsShare = 0.3) {
  const rest = bytes - CONNECTIONS.length;
  return `<?xml version="1.0" encoding="utf-8"?>
<configuration>
  <appSettings>
${fill(rest * settingsShare, setting)}  </appSettings>
  ${CONNECTIONS}
  <system.web>
    <compilation targetFramework="4.8" />
    <authentication mode="None" />
  </system.web>
  <runtime>
    <assemblyBinding xmlns="urn:schemas-microsoft-com:asm.v1">
${fill(rest * (1 - settingsShare), redirect)}    </assemblyBinding>
  </runtime>
</configuration>
`;
}

export function writeSites(root, count, content) {
  return Array.from({ length: count }, (_, index) => {
    const folder = join(root, `site${index}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "web.config"), content);
    return join(folder, "web.config");
  });
}

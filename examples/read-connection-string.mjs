// Usage: node examples/read-connection-string.mjs SITE NAME
// The key comes from the key store, or from CONFIGSEAL_KEY.
import { openConfig } from "configseal";

const [site, name] = process.argv.slice(2);
const config = await openConfig(site);
console.log(config.connectionStrings.get(name));

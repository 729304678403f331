import { configuration } from "./samples.js";

/** `directories` maps virtual paths to physical ones. */
export function application(path, directories, attributes = "") {
  const children = Object.entries(directories).map(
    ([virtual, physical]) => `<virtualDirectory path="${virtual}" physicalPath="${physical}" />`,
  );
  return `<application path="${path}" ${attributes}>${children.join("")}</application>`;
}

export function site(name, ...children) {
  return `<site name="${name}">${children.join("")}</site>`;
}

export function pool(name, processModel = "", attributes = "") {
  return `<add name="${name}" ${attributes}><processModel ${processModel} /></add>`;
}

export function applicationHost(sites, pools = [pool("DefaultAppPool")]) {
  return configuration(
    `<system.applicationHost><applicationPools>${pools.join("")}</applicationPools><sites>${sites.join("")}</sites></system.applicationHost>`,
  );
}

export function redirection(attributes) {
  return configuration(`<configurationRedirection ${attributes} />`);
}

/** A site with one application. */
export function simpleSite(name, folder, poolName = "DefaultAppPool", ...more) {
  return site(name, application("/", { "/": folder }, `applicationPool="${poolName}"`), ...more);
}

// A stand-in for IIS, on the loopback address. What a site answers may depend on its files, as they are at that moment.
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { farm } from "./farm.js";
import { application, applicationHost, site } from "./iis.js";
import { SECRET } from "./samples.js";
import { until } from "./sandbox.js";

export function bindings(...all) {
  const elements = all
    .map((one) => one.split("/"))
    .map(([protocol, where]) => `<binding protocol="${protocol}" bindingInformation="${where}" />`);
  return `<bindings>${elements.join("")}</bindings>`;
}

/** `answer` gives a status, or "hang" or "reset". */
export async function listen(answer, create = createServer, address = "127.0.0.1") {
  const requests = [];
  const server = create(async (request, response) => {
    const { method, url: path, headers, socket } = request;
    const seen = { method, path, host: headers.host, name: socket.servername, site: headers.host.split(/[.:]/)[0] };
    requests.push(seen);
    const status = await answer(seen);
    if (status === "reset") socket.destroy();
    else if (status !== "hang") response.writeHead(status, { location: "/elsewhere" }).end(SECRET);
  });
  await new Promise((resolve) => server.listen(0, address, resolve));
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { port: server.address().port, requests };
}

/** The same in a process of its own, for a test that waits for its commands synchronously. Returns the port. */
export async function listenElsewhere(box, ...failsWhile) {
  const { seen } = box.spawn(process.execPath, [join(__dirname, "site-process.cjs"), ...failsWhile]);
  await until(() => seen.out.includes("\n"));
  return parseInt(seen.out);
}

/**
 * Each top folder of `files` is a site with that name, at NAME.test. `box.answer` decides what it answers, and
 * `box.iis(children)` describes the server again, with other children for some sites.
 */
export async function webServer(files) {
  const box = farm(files);
  const { port, requests } = await listen((request) => box.answer(request));
  const names = [...new Set(Object.keys(files).map((name) => name.split("/")[0]))].filter((name) => name[0] !== "_");
  const host = box.path("_iis/applicationHost.config");
  const bound = (name) => bindings(`http/*:${port}:${name}.test`);
  const root = (name, folder = name) => application("/", { "/": box.path(folder) });
  const iis = (children = {}) =>
    box.write(host, applicationHost(names.map((name) => site(name, children[name] ?? root(name) + bound(name)))));
  iis();
  return Object.assign(box, {
    port,
    requests,
    bound,
    root,
    iis,
    answer: () => 200,
    env: { CONFIGSEAL_APPHOST: host },
    isChanged: (name) => box.read(name) !== files[name],
    changed: () => Object.keys(files).filter(box.isChanged),
    /** These sites answer 500 while their web.config is not as it was at first. */
    breaks(...sites) {
      box.answer = ({ site }) => (sites.includes(site) && box.isChanged(`${site}/web.config`) ? 500 : 200);
    },
    verified: (operation, more = {}) =>
      operation([], { ...box.options, applicationHost: host, iis: true, verify: true, ...more }),
  });
}

/** As { name: "before after outcome" }. */
export function seenIn({ verification }) {
  return Object.fromEntries(
    verification.applications.map(({ name, before, after, outcome }) => [name, `${before} ${after} ${outcome}`]),
  );
}

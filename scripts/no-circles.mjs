// An ESLint rule against circles of imports. Unlike those of the usual plugins, it counts imports of types too.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";

const imports = new Map();

function fileOf(importer, specifier) {
  return resolve(dirname(importer), specifier.replace(/\.js$/, ".ts"));
}

function importsOf(file) {
  if (!imports.has(file)) {
    const text = existsSync(file) ? readFileSync(file, "utf8") : "";
    imports.set(
      file,
      Array.from(text.matchAll(/(?:from |import\(?\s*)"(\.[^"]+)"/g), ([, specifier]) => fileOf(file, specifier)),
    );
  }
  return imports.get(file);
}

/** The shortest way from one file to another, if there is one. */
function wayBetween(start, goal) {
  const ways = new Map([[start, [start]]]);
  for (const [file, way] of ways) {
    if (file === goal) return way;
    for (const next of importsOf(file)) if (!ways.has(next)) ways.set(next, [...way, next]);
  }
  return undefined;
}

export default {
  meta: { type: "problem", schema: [] },
  create({ filename, cwd, report }) {
    const check = (node) => {
      const way = node.source?.value?.startsWith(".") && wayBetween(fileOf(filename, node.source.value), filename);
      if (way) report({ node, message: `A circle of imports: ${way.map((file) => relative(cwd, file)).join(" > ")}` });
    };
    return { "ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration": check };
  },
};

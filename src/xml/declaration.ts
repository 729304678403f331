/** The value of `version` or `encoding` in the XML declaration, if it is safe to show in a message. */
export function declared(name: "version" | "encoding", text: string): string | undefined {
  const declaration = /^\uFEFF?<\?xml\s[^>]*/.exec(text.slice(0, 400))?.[0] ?? "";
  const pattern = name === "version" ? /version\s*=\s*(["'])([\d.]+)\1/ : /encoding\s*=\s*(["'])([\w.:+ -]+)\1/;
  return pattern.exec(declaration)?.[2];
}

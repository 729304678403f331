// Whether Microsoft's engine and the model mean the same fault: the same kind, in the same file, at the same line.
import { readXmlFile } from "../../../src/site/config-file.js";

const lineAt = (element, offset) => element.source.placeAt(offset).line;
const linesBetween = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

// The model names the line on which an element starts. The engine names the line that its reader has reached.
// These give the engine's possible lines for the element that the model names.
const startLine = (element) => [element.place.line];
const startTag = (element) => linesBetween(element.place.line, lineAt(element, element.contentStart - 1));
const endTag = (element) => (element.isSelfClosing ? startLine(element) : [lineAt(element, element.contentEnd)]);
const startOrEndTag = (element) => [...startTag(element), ...endTag(element)];
const nextElement = ({ parent, end }) => parent?.children.find(({ start }) => start >= end)?.place.line ?? [];
const afterOpenClear = (list) =>
  list
    .childrenNamed("clear")
    .filter(({ isSelfClosing }) => !isSelfClosing)
    .slice(0, 1)
    .flatMap(nextElement);
const sectionOfEntry = ({ parent }) => (parent?.name === "providers" ? parent.parent : parent)?.place.line ?? [];

/** Each kind has the engine's message, the model's message and the engine's lines. Names in groups have to be equal too. */
const KINDS = {
  "undeclared prefix": [/^'(\w+)' is an undeclared prefix/, /^the prefix (\w+): is not declared/, startTag],
  "wrong namespace": [/^Namespace of .* is invalid/, /^the value of xmlns is not valid/, startTag],
  "invalid location": [/^<location> path attribute must be/, /does not accept .* as a location/, startTag],
  "undeclared section": [/^Unrecognized configuration section (\S+)\.$/, /^(\S+) is not declared in configSections/],
  "declared again": [
    /^Section or group name '(\S+)' is already defined/,
    /^(\S+) is (?:already declared differently|declared twice)/,
  ],
  "misplaced configSections": [/^Only one <configSections> element/, /^configSections has to be the first element/],
  "duplicate section": [/^Sections must only appear once/, /appears twice at one level/],
  "wrong level": [/^The section is not allowed at this level/, /allows this section only/],
  "not allowed in a location": [
    /^This section is not allowed in <location>/,
    /not allow this section inside <location>/,
  ],
  "locked section": [/^This configuration section cannot be used at this path/, /^the section is locked/],
  "configSource with content": [
    /^A section using 'configSource' may contain no other/,
    /^configSource .* stands beside/,
  ],
  "configSource with a slash": [/configSource must not contain \//, /^configSource .* has a \//],
  "configSource used twice": [/can only be used by one type of section/, /^configSource .* is also the target/],
  "configSource not found": [
    /^Unable to open configSource file '(.*)'/,
    /^configSource "(.*)" names a file that does not exist/,
  ],
  "configSource with another root": [
    /^The format of a configSource file/,
    /^the root of a configSource target must be/,
  ],
  "provider not found": [/The protection provider '(\w+)' was not found/, /provider "(\w+)"(?: is not declared|$)/],
  "unknown attribute": [/^Unrecognized attribute '(\w+)'/, /does not know the attribute (\w+)/, startTag],
  "missing attribute": [/^Required attribute '(\w+)' not found/, /is missing the attribute (\w+)/, startOrEndTag],
  "not a boolean": [
    /^The property '(\w+)' must have value 'true' or 'false'/,
    /the value of (\w+) is not valid|(\w+) is neither true nor false/,
    startTag,
  ],
  "empty name": [
    /^The value for the property '(\w+)' is not valid.*at least 1 char|^Required attribute '(\w+)' cannot be empty/,
    /the (\w+) of an entry is empty/,
    startTag,
  ],
  "unknown serializeAs": [
    /^The value of the property 'serializeAs' cannot be parsed/,
    /^the serializeAs of .* is not one/,
    startTag,
  ],
  "unknown element": [/^Unrecognized element '(\w+)'/, /does not know the element <(\w+)>/],
  "setting without white space": [
    /^Unrecognized element 'setting'/,
    /needs white space after the <\/value>/,
    nextElement,
  ],
  text: [/cannot contain a CDATA or text element|^Unrecognized element\.$|^Only elements allowed/, /contains text/],
  "unknown element in a legacy section": [/^Unrecognized element\.$/, /does not know the element <\w+> in <pairs>/],
  "entry after a clear with an end tag": [
    /^Unrecognized element '\w+'/,
    /what follows a <clear> that has an end tag/,
    afterOpenClear,
  ],
  "attribute in a merged file": [/^Unrecognized attribute/, /^the root of a file= target must be/, startTag],
  "duplicate entry": [/^The entry '(\w+)' has already been added/, /"(\w+)" is added twice/],
  "invalid lock": [/is not valid in the locked list/, /names something that cannot be locked/, startTag],
  "locked element": [
    /^The element '(\w+)' has been locked/,
    /<(\w+)>(?:, and therefore <clear>,)? is locked/,
    startOrEndTag,
  ],
  "locked attribute": [
    /^The attribute '(\w+)' has been locked/,
    /the (?:attribute (\w+)|(\w+) of ".*") is locked/,
    startOrEndTag,
  ],
  "locked entry": [
    /collection item has been locked|^The attribute '(?:\w+)' has been locked/,
    /^(?:".*"|an entry) is locked/,
    startOrEndTag,
  ],
  "repeated lock": [/An item with the same key has already been added/, /is removed and added again/, sectionOfEntry],
  "lock in a legacy section": [
    /^Locking of .* is not supported for legacy section/,
    /does not know the attribute lock/,
    startTag,
  ],
};

export const kindOf = ({ reason }) => Object.keys(KINDS).find((kind) => KINDS[kind][0].test(reason));

const nameIn = (match) => match.slice(1).find((group) => group !== undefined);

/** For the engine, a text starts with the white space before it. */
function startOfText(root, line) {
  const lines = root.source.text.split(/\r\n?|\n/);
  return lines.slice(0, line - 1).findLastIndex((text) => text.trim() !== "") + 1;
}

function isSamePlace(theirs, ours, kind) {
  if (theirs.file !== ours.file) return false;
  if (theirs.line === ours.line) return true;
  // For a configSource file with a missing provider, the engine names no line. That file holds only the one section.
  if (theirs.line === 0) return kind === "provider not found" && !ours.file.endsWith("web.config");
  const root = readXmlFile(ours.file);
  const elements = [...root.walk()].filter(({ place }) => place.line === ours.line);
  // For a legacy handler the engine counts the lines of the decrypted text, and those are not lines of the file.
  const isEncryptedLegacy = (element) => element.name === "pairs" && element.child("EncryptedData");
  if (elements.some(isEncryptedLegacy)) return theirs.line > ours.line;
  if (kind === "text") return theirs.line === startOfText(root, ours.line);
  const [, , linesOf = startLine] = KINDS[kind];
  return elements.flatMap(linesOf).includes(theirs.line);
}

/** A message that no kind has is never the same as another, so a new kind of fault fails the test. */
export function isSameFault(theirs, ours) {
  return Object.entries(KINDS).some(([kind, [theirPattern, ourPattern]]) => {
    const [a, b] = [
      theirPattern.exec(theirs.reason),
      ourPattern.exec(ours.reason.replace("in the provider list, ", "")),
    ];
    return a && b && nameIn(a) === nameIn(b) && isSamePlace(theirs, ours, kind);
  });
}

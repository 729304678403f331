// Unusual XML that .NET only just reads or rejects. The unit tests assert these results, and an interop test asks .NET.
const XML = "http://www.w3.org/XML/1998/namespace";
const XMLNS = "http://www.w3.org/2000/xmlns/";

/** [what is written, its value in a plain section, why it cannot be a plaintext] */
export const VALUES = [
  ["x&#xD83D;&#xDE00;y", "x😀y", /surrogate/],
  ["&#55357;", "\uD83D", /surrogate/],
  ["&#x1;&#31;", "\x01\x1F", /control character/],
  ["&#0;", "\0", /control character/],
  ["&#xFFFE;", "\uFFFE", /not a character/],
  ["&#x110000;", "\uDC00\uDC00", /not a character/],
  ["&#x1F600;&#x0000000041;&#065;&#x9;&#x7F;&#x85;", "😀AA\t\x7F\x85", undefined],
  ["x&y;z&constructor;&lt;", "x&y;z&constructor;<", /no known reference/],
  ["&amp;#1;&amp;x;", "&#1;&x;", undefined],
];

/** Elements that neither of .NET's readers accepts, with the reason. */
export const FAULTY_ELEMENTS = [
  ['<a xdt:Transform="Replace" />', /the prefix xdt: is not declared/],
  ['<a><b xmlns:p="u" /><p:c /></a>', /the prefix p: is not declared/],
  ['<a xmlns:p="" />', /xmlns:p is empty/],
  ['<a xmlns:xml="u" />', /reserved prefix/],
  [`<a xmlns:xmlns="${XMLNS}" />`, /reserved prefix/],
  [`<a xmlns="${XMLNS}" />`, /reserved namespace/],
  ['<a xmlns:p="u" xmlns:q="u"><b p:x="" q:x="" /></a>', /appears twice/],
  ['<a xml:space="keep" />', /xml:space/],
  ['<a xmlns:p="u" p:b:c="" />', /misplaced colon/],
  ["<:a />", /misplaced colon/],
  ['<a xmlns:p="u" p:1="" />', /misplaced colon/],
  ['<a b€="" />', /does not allow in names/],
  ["<a\u{10400} />", /does not allow in names/],
  ["<a><?p:q r?></a>", /processing instruction has a name/],
  ["<a><?p?q?></a>", /processing instruction has a name/],
];

export const VALID_ELEMENTS = [
  '<p:a p:b="c d:e" xmlns:p="u"><p:b xml:lang="en" xml:space=" preserve " /></p:a>',
  `<a xmlns="" xmlns:xml="${XML}" xmlns:p="u" xmlns:q="v" x="" p:x="" q:x="" />`,
  "<a><!-- &#1; &x; <p:q> <?p:q?> --><![CDATA[&#1; &x; <p:q>]]><?p &#1;?> r:s</a>",
  '<設定 clé="" />',
];

/** Only the reader for decrypted sections rejects this. */
export const PLAIN_ONLY_ELEMENTS = [`<a xmlns:p="${XML}" />`];

export const FAULTY_PROLOGUES = [
  ['<?xml version="1.1"?>', /version is not 1\.0/],
  ['<?xml version="1.0" encoding="utf8"?>', /encoding "utf8" is not known/],
  ['<?xml version="1.0" encoding="cp1251"?>', /encoding "cp1251" is not known/],
  ['<?xml version="1.0"?><?xml-stylesheet href="a"?>', /before the root/],
];

export const VALID_DOCUMENTS = [
  "<a />\0\0\0",
  "<a></a>\r\n\0",
  "<a /><!-- c -->\0<?p:q?> &",
  "<!-- <?p?> --><a />",
  ...["437", "ISO_8859-1:1987", "iso-8859-8 visual", "x-unicode-2-0-utf-8", "ucs-4", "johab"].map(
    (name) => `<?xml version='1.0' encoding='${name}'?><a />`,
  ),
];

export const MALFORMED = [
  ...["&#x80000000;", "&#X41;", "&#;", "&#x;", "&#1 &#1;", "&x &y;", "&p:q;", "&;", "\x01"].map(
    (v) => `<a b="${v}" />`,
  ),
  '<a b="&#1"><c d="&#1;" /></a>',
  "<a />&#1;",
  "<a>\0</a>",
  "<a />\n\0\0",
  '<?xml version="1.0" encoding="a b"?><a />',
];

// The encoding names that .NET Framework knows. iconv-lite takes many more, and gives some of these another meaning.

/** Used for the code pages that iconv-lite has no table for. Only their ASCII characters are read and written. */
const ASCII_PART = 20127;

/** Patterns for whole names, with the number of the Windows code page that has the same table. */
const NAMES: readonly (readonly [page: number, pattern: string])[] = [
  [437, "437|cspc8codepage437"],
  [708, "asmo-708"],
  [858, "(ccsid|cp|ibm)00858|cp858|pc-multilingual-850\\+euro"],
  [862, "dos-862"],
  [874, "(dos|windows)-874|iso-8859-11|tis-620"],
  [932, "shift[-_]jis|(x-)?sjis|csshiftjis|cswindows31j|ms_kanji|x-ms-cp932"],
  [936, "gbk|gb2312(-?80)?|gb_2312-80|csgb2312(80)?|csiso58gb231280|iso-ir-58|chinese|cn-gb|(x-)?(euc-cn|cp50227)"],
  [949, "ks_c_5601(-198[79]|_1987)?|ks-c-?5601|ksc_?5601|csksc56011987|iso-ir-149|korean"],
  [950, "(cn-|cs|x-x-)?big5|big5-hkscs"],
  [1252, "x-ansi"],
  [10000, "macintosh"],
  [10006, "x-mac-greek"],
  [10007, "x-mac-cyrillic"],
  [10010, "x-mac-romanian"],
  [10017, "x-mac-ukrainian"],
  [10029, "x-mac-ce"],
  [10079, "x-mac-icelandic"],
  [10081, "x-mac-turkish"],
  [10082, "x-mac-croatian"],
  [20127, "(us-|cs)?ascii|us|ansi_x3\\.4-19(68|86)|(cp|ibm)367|iso-ir-6|iso646-us|iso_646\\.irv:1991"],
  [20866, "koi(8(-?r)?)?|cskoi8r"],
  [21866, "koi8-r?u"],
  [28591, "iso[-_]?8859-1|iso_8859-1:1987|iso-ir-100|(l|latin|csisolatin)1|(cp|ibm)819"],
  [28592, "iso[-_]?8859-2|iso_8859-2:1987|iso-ir-101|(l|latin|csisolatin)2"],
  [28593, "iso[-_]8859-3|iso_8859-3:1988|iso-ir-109|(l|latin|csisolatin)3"],
  [28594, "iso[-_]8859-4|iso_8859-4:1988|iso-ir-110|(l|latin|csisolatin)4"],
  [28595, "iso[-_]8859-5|iso_8859-5:1988|iso-ir-144|(csisolatin)?cyrillic"],
  [28596, "iso[-_]8859-6|iso_8859-6:1987|iso-ir-127|(csisolatin)?arabic|ecma-114"],
  [28597, "iso[-_]8859-7|iso_8859-7:1987|iso-ir-126|(csisolatin)?greek|greek8|ecma-118|elot_928"],
  [28598, "iso[-_]8859-8|iso_8859-8:1988|iso-ir-138|(csisolatin)?hebrew|iso-8859-8(-i| visual)|logical|visual"],
  [28599, "iso[-_]8859-9|iso_8859-9:1989|iso-ir-148|(l|latin|csisolatin)5"],
  [28603, "iso-8859-13"],
  [28605, "iso[-_]8859-15|(l|latin|csisolatin)9"],
  [51932, "euc-jp|x-euc(-jp)?|iso-2022-jpeuc|cseucpkdfmtjapanese|extended_unix_code_packed_format_for_japanese"],
  [51949, "euc-kr|cseuckr|iso-2022-kr-8(bit)?|x-cp20949|x-mac-korean"],
  [54936, "gb18030"],
  [ASCII_PART, "dos-720|johab|x-mac-(arabic|hebrew|thai|japanese|chinese(simp|trad))|x-chinese-(cns|eten)"],
  [ASCII_PART, "x-cp(2000[1345]|20936)|x-iscii-(as|be|de|gu|ka|ma|or|pa|ta|te)"],
  [ASCII_PART, "iso-2022-(jp|kr(-7(bit)?)?)|csiso2022(jp|kr)"],
];

/** Names whose digits are the number of the page. */
const NUMBERED = /^(?:windows-125[0-8]|x-cp125[01]|cp125[26]|ibm(?:737|775)|(?:cp|ibm)(?:437|85[0257]|86[0-69]))$/i;
const UNICODE = /^(?:utf-[78]|utf-(?:16|32)(?:[lb]e)?|unicode(?:fffe)?|(?:iso-10646-)?ucs-2|ucs-4)$/i;
const OLD_UNICODE = /^(?:(?:x-)?unicode-(?:1-1|2-0)-utf-[78]|csunicode11utf7)$/i;

/** The Windows code page that `name` means in .NET. The EBCDIC and other pages that do not extend ASCII are left out. */
export function codePageNumber(name: string): number | undefined {
  if (NUMBERED.test(name)) return Number(name.replace(/\D/g, ""));
  return NAMES.find(([, pattern]) => new RegExp(`^(?:${pattern})$`, "i").test(name))?.[0];
}

export function isDotNetEncoding(name: string): boolean {
  return UNICODE.test(name) || OLD_UNICODE.test(name) || codePageNumber(name) !== undefined;
}

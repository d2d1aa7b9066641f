// Tells what kind of file a user has named, from its first bytes, and what to say when it is the wrong kind.
//
// The answer is used only to choose a reader or a message. Whether a file is valid is for its reader to decide.
import { asArgument, commandLine } from '../command-line.js';
import { wideEncodingOf } from '../encodings.js';

/** What messages call each kind. */
const KIND_NAMES = {
  pe: 'a driver or another PE file',
  pdb: 'a PDB',
  catalog: 'a catalog',
  inf: 'an INF',
  dump: 'a crash dump',
  snapshot: 'a snapshot',
  blocklist: 'a blocklist',
  zip: 'a ZIP archive',
  cabinet: 'a cabinet',
  archive: 'an archive',
  otherContainer: 'an archive, an installer or a compressed file',
  workbook: 'a workbook',
  webPage: 'a web page or an HTML report',
  lfsPointer: 'a Git LFS pointer',
  text: 'a text file',
  empty: 'an empty file',
  unknown: 'a binary file',
  folder: 'a folder',
  device: 'a pipe or a device',
} as const;

export type FileKind = keyof typeof KIND_NAMES;

/** How many of a file's first bytes `kindOf` needs. An INF or a policy may open with a long comment. */
export const KIND_BYTES = 8 * 1024;

const ARCHIVE_SIGNATURES = [
  ['PK\x03\x04', 'ZIP'],
  ['PK\x05\x06', 'ZIP'],
  ['PK\x07\x08', 'ZIP'],
  ['7z\xbc\xaf', '7-Zip'],
  ['Rar!\x1a', 'RAR'],
  ['MSCF\0', 'CAB'],
  ['\x1f\x8b\x08', 'gzip'],
] as const;

/** `signature` is the start of a file, with one character for each byte. */
export function archiveKindOf(signature: string): string | undefined {
  return ARCHIVE_SIGNATURES.find(([start]) => signature.startsWith(start))?.[1];
}

/** Documents and many other files are ZIP archives too, so sometimes only the name tells. */
export function isNamedAsArchive(name: string): boolean {
  return /\.(?:zip|7z|rar|cab|t?gz|tar|msi|msu|nupkg|iso)$/i.test(name);
}

const SIGNATURES: [start: string, kind: FileKind][] = [
  ['MZ', 'pe'],
  ['Microsoft C/C++ MSF 7.00\r\n\x1aDS', 'pdb'],
  ['Microsoft C/C++ program database 2.00', 'pdb'],
  ['Microsoft MSFZ Container', 'pdb'],
  ['BSJB', 'pdb'],
  ['PAGEDU64', 'dump'],
  ['PAGEDUMP', 'dump'],
  ['MDMP', 'dump'],
  // The output of compress.exe, such as acme.sy_.
  ['SZDD\x88\xf0', 'otherContainer'],
  ['version https://git-lfs.', 'lfsPointer'],
];

/** Matches the start of PKCS#7 signed data in hexadecimal: a header of at most six bytes, and then its identifier. */
export const SIGNED_DATA = /^30(?:..){1,5}06092a864886f70d010702/;
const BINARY_PATTERNS: [hex: RegExp, kind: FileKind][] = [
  // Signed data is told apart by the identifier of its content.
  [new RegExp(`${SIGNED_DATA.source}(?:..)*06092b0601040182370a01`), 'catalog'],
  [new RegExp(`${SIGNED_DATA.source}(?:..)*06092b0601040182374f01`), 'blocklist'],
  // An unsigned App Control policy: a small format number, and the header's length where the header ends.
  [/^0[1-9a-f]000000.{120}40000000/, 'blocklist'],
];
const BINARY_PATTERN_BYTES = 256;

const TEXT_PATTERNS: [text: RegExp, kind: FileKind][] = [
  [/^\s*<(?:!doctype html|html)\b/i, 'webPage'],
  [/^\s*\{.*"formatVersion"\s*:/s, 'snapshot'],
  [/^[ \t]*\[version\]/im, 'inf'],
  [/<SiPolicy\b|KnownVulnerableSamples|^[ \t]*(?:[\da-f]{32}|[\da-f]{40}|[\da-f]{64})\b/im, 'blocklist'],
];

/** The ASCII characters of a text file, in whichever encoding it was saved. Null for a binary file. */
function asciiTextOf(start: Buffer): string | null {
  const characters = start.toString('latin1');
  // eslint-disable-next-line no-control-regex
  if (wideEncodingOf(start) === undefined && /[\0-\x08]/.test(characters)) return null;
  return characters.replace(/[^\t\n\r -~]/g, '');
}

/** `start` holds the first `KIND_BYTES` of a regular file. The name counts only where the content cannot tell. */
export function kindOf(start: Buffer, name = ''): FileKind {
  if (start.length === 0) return 'empty';
  const signature = start.toString('latin1', 0, 64);
  const archive = archiveKindOf(signature);
  if (archive === 'ZIP') return /\.(?:xls[xm]|ods)$/i.test(name) ? 'workbook' : 'zip';
  if (archive !== undefined) return archive === 'CAB' ? 'cabinet' : 'archive';

  const hex = start.toString('hex', 0, BINARY_PATTERN_BYTES);
  const binaryKind =
    SIGNATURES.find(([known]) => signature.startsWith(known))?.[1] ??
    BINARY_PATTERNS.find(([pattern]) => pattern.test(hex))?.[1];
  if (binaryKind) return binaryKind;
  // Windows leaves a dump full of zeros when it fails to write it.
  if (/\.dmp$/i.test(name) && /^\0+$/.test(signature)) return 'dump';

  const text = asciiTextOf(start);
  if (text === null) return isNamedAsArchive(name) ? 'otherContainer' : 'unknown';
  return (
    TEXT_PATTERNS.find(([pattern]) => pattern.test(text))?.[1] ?? (/\.inf$/i.test(name) ? 'inf' : 'text')
  );
}

/** The file that a reader expects, as its error messages describe it. */
export interface ExpectedFile {
  /** Such as `driver file`. */
  noun: string;
  /** For these kinds the reader's own error is kept. Any other kind gets the error for a wrong kind of file. */
  kinds: readonly FileKind[];
  /** A sentence that tells the user which file to name. */
  advice: string;
  /** Leave it out if only a few parts of the file are ever read. */
  maxBytes?: number;
}

export function withArticle(noun: string): string {
  return `${/^[aeiou]/i.test(noun) ? 'an' : 'a'} ${noun}`;
}

/** A command of this platform that unpacks a cabinet or a ZIP archive into the current folder. */
export function unpackCommand(kind: 'cabinet' | 'zip', path: string): string {
  const file = asArgument(path, 'FILE');
  if (process.platform === 'win32') return kind === 'zip' ? `tar -xf ${file}` : `expand ${file} -F:* .`;
  return kind === 'zip' ? `unzip ${file}` : `cabextract ${file}`;
}

function adviceFor(kind: FileKind, path: string, { noun, advice }: ExpectedFile): string {
  const file = asArgument(path, 'FILE');
  const withCommand = (purpose: string, args: string): string =>
    `${advice} To ${purpose}, run: ${commandLine(args)}`;
  switch (kind) {
    case 'pe':
    case 'pdb':
    case 'catalog':
      return withCommand('see what this file holds', `file ${file}`);
    case 'inf':
      return withCommand('check the package of this INF', `package ${file}`);
    case 'dump':
      return withCommand('read this dump', `crash ${file}`);
    case 'snapshot':
      return withCommand('list the drivers in this snapshot', `list --from ${file}`);
    case 'blocklist':
      return `${advice} A blocklist goes after --blocklist.`;
    case 'zip':
      return `If it holds crash dumps, give it to "${commandLine('crash')}". Otherwise unpack it, and name the ${noun} that comes out. To unpack it, run: ${unpackCommand(kind, path)}`;
    case 'cabinet':
      return `Unpack it, and name the ${noun} that comes out. To unpack it, run: ${unpackCommand(kind, path)}`;
    case 'archive':
    case 'otherContainer':
      return `Unpack it, for example with 7-Zip, and name the ${noun} that comes out.`;
    case 'webPage':
      return `${advice} If you downloaded it, download the raw file instead of the page that shows it.`;
    case 'lfsPointer':
      return 'To fetch the real file, run this in its repository: git lfs pull';
    case 'empty':
      return 'Copy or create it again.';
    default:
      return advice;
  }
}

/** Says what the file is, what was expected, and what to do. */
export function describeWrongKind(path: string, kind: FileKind, expected: ExpectedFile): string {
  return `${path} is ${KIND_NAMES[kind]}, not ${withArticle(expected.noun)}. ${adviceFor(kind, path, expected)}`;
}

// Reads the binary form of an App Control policy (.p7b or .cip), bare or signed, into a `PolicyDocument`.
//
// Microsoft does not document this form. The layout is the one that Matt Graeber's WDACTools describes.
import type { DriverPathError } from '../../base/errors.js';
import { SIGNED_DATA } from '../../base/files/file-kind.js';
import { type BerElement, TAG, UnreadableSignature } from '../signature/ber.js';
import { openSignedData } from '../signature/signed-data.js';
import { damagedList, unknownShape } from './blocklist.js';
import {
  type FileRecord,
  HIGHEST_VERSION,
  LOWEST_VERSION,
  type PolicyDocument,
  type Reference,
  type Scenario,
  type SignerRecord,
} from './policy.js';

/** Reads the values that a binary policy is made of. All are little-endian, and padded to 32-bit words. */
class BinaryCursor {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #file: string;
  #offset = 0;

  constructor(bytes: Buffer, file: string) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#file = file;
  }

  damaged(problem: string): DriverPathError {
    return damagedList(this.#file, `${problem}, at byte ${this.#offset} of the binary policy`);
  }

  #need(length: number): void {
    if (length > this.#bytes.length - this.#offset) throw this.damaged('it ends too early');
  }

  /** Returns the offset of what it skipped. */
  skip(length: number): number {
    this.#need(length);
    this.#offset += length;
    return this.#offset - length;
  }

  skipToLastWord(): void {
    this.skip(Math.max(this.#bytes.length - 4 - this.#offset, 0));
  }

  word(): number {
    return this.#view.getUint32(this.skip(4), true);
  }

  expect(word: number, what: string): void {
    if (this.word() !== word) throw this.damaged(`${what} is missing`);
  }

  /** Null if it is empty. */
  blob(encoding: 'hex' | 'utf16le'): string | null {
    const length = this.word();
    if (length === 0) return null;
    const start = this.skip(Math.ceil(length / 4) * 4);
    return this.#bytes.toString(encoding, start, start + length);
  }

  string(): string | null {
    const text = this.blob('utf16le');
    this.expect(0, 'the end of a string');
    return text?.trim() || null;
  }

  version(): string {
    const low = this.word();
    const high = this.word();
    if (low === 0 && high === 0) return LOWEST_VERSION;
    if ((low & high) === -1) return HIGHEST_VERSION;
    return `${high >>> 16}.${high & 0xffff}.${low >>> 16}.${low & 0xffff}`;
  }

  /** Every item takes at least one word, so an impossible count is refused before any item is read. */
  repeat<T>(count: number, read: (index: number) => T): T[] {
    this.#need(count * 4);
    const items = [];
    for (let index = 0; index < count; index++) items.push(read(index));
    return items;
  }

  list<T>(read: () => T): T[] {
    return this.repeat(this.word(), read);
  }

  /** An index into a table of `count` records. */
  reference(count: number): Reference {
    const to = this.word();
    if (to >= count) throw this.damaged('a reference leads to no record');
    return { to, line: 0 };
  }

  references(count: number): Reference[] {
    return this.list(() => this.reference(count));
  }
}

/** The word after the header repeats this length. */
const HEADER_BYTES = 0x40;
const GUID_BYTES = 16;
const AUDIT_MODE = 0x10000;
const FILE_RULE_KINDS = ['deny', 'allow', 'attribute'] as const;
/** For product, test and test-signing signers. */
const GROUPS_IN_SCENARIO = 3;
/** These format versions are known to end with a word that holds the next version's number. */
const FORMATS_WITH_END_MARK = [7, 8];

type Counts = Record<'usages' | 'fileRules' | 'signers' | 'scenarios', number>;

function readFileRule(cursor: BinaryCursor, index: number): FileRecord {
  const kind = FILE_RULE_KINDS[cursor.word()];
  if (kind === undefined) throw cursor.damaged('a file rule is of no known kind');
  return {
    line: 0,
    id: `file rule ${index + 1}`,
    friendlyName: null,
    kind,
    fileName: cursor.string(),
    minimum: cursor.version(),
    hash: cursor.blob('hex'),
    mayBeFirstPageHash: true,
    internalName: null,
    description: null,
    product: null,
    maximum: LOWEST_VERSION,
    isForUserMode: false,
  };
}

function readRoot(cursor: BinaryCursor): string | null {
  if (cursor.word() === 0) return cursor.blob('hex') ?? '';
  cursor.word(); // Skip the number of the root that is built into Windows.
  return null;
}

function readSigner(cursor: BinaryCursor, index: number, counts: Counts): SignerRecord {
  return {
    line: 0,
    id: `signer ${index + 1}`,
    friendlyName: null,
    root: readRoot(cursor),
    usages: cursor.references(counts.usages),
    issuer: cursor.string(),
    publisher: cursor.string(),
    oemId: cursor.string(),
    files: cursor.references(counts.fileRules),
    hasTimeLimit: false,
  };
}

function readScenario(cursor: BinaryCursor, counts: Counts): Scenario {
  const value = cursor.word() & 0xff;
  const inherits = cursor.references(counts.scenarios);
  cursor.word(); // The weakest hash algorithm
  const readSigners = (): Scenario['deniedSigners'] =>
    cursor.list(() => ({
      ...cursor.reference(counts.signers),
      exceptions: cursor.references(counts.fileRules),
    }));
  const groups = cursor.repeat(GROUPS_IN_SCENARIO, () => ({
    allowed: readSigners(),
    denied: readSigners(),
    fileRules: cursor.references(counts.fileRules),
  }));
  const deniedSigners = groups.flatMap(({ denied }) => denied);
  return { value, inherits, deniedSigners, fileRules: groups.flatMap(({ fileRules }) => fileRules) };
}

function skipSetting(cursor: BinaryCursor): void {
  cursor.repeat(3, () => cursor.string()); // Its provider, key and name
  const type = cursor.word();
  if (type < 2) cursor.word();
  else if (type === 2) cursor.blob('hex');
  else if (type === 3) cursor.string();
  else throw cursor.damaged('a setting is of no known type');
}

/** Each format version from 3 on added a section, which starts with that number and has more fields of the records. */
function readAdditions(
  cursor: BinaryCursor,
  format: number,
  files: FileRecord[],
  signers: SignerRecord[],
): void {
  const enterSection = (section: number): boolean => {
    if (format >= section) cursor.expect(section, `section ${section}`);
    return format >= section;
  };
  if (!enterSection(3)) return;
  for (const rule of files) {
    rule.maximum = cursor.version();
    const appIds = cursor.list(() => cursor.string());
    rule.isForUserMode = appIds.some(Boolean);
  }
  for (const signer of signers) signer.hasTimeLimit = cursor.word() + cursor.word() !== 0;
  if (!enterSection(4)) return;
  for (const rule of files) {
    rule.internalName = cursor.string();
    rule.description = cursor.string();
    rule.product = cursor.string();
  }
  if (!enterSection(5)) return;
  for (const rule of files) {
    if (cursor.string() !== null) rule.isForUserMode = true; // A package family name
    cursor.skip(8); // Its version
  }
  if (!enterSection(6)) return;
  cursor.skip(2 * GUID_BYTES); // The ids of the policy and of its base
  cursor.references(signers.length); // Who may sign a supplement
  if (!enterSection(7)) return;
  for (const rule of files) {
    if (cursor.string() !== null) rule.isForUserMode = true; // A file path rule
  }
  if (enterSection(8)) cursor.skipToLastWord();
}

export function readBinaryPolicy(bytes: Buffer, file: string): PolicyDocument {
  const cursor = new BinaryCursor(bytes, file);
  const format = cursor.word();
  cursor.skip(2 * GUID_BYTES); // The ids of the policy's type and platform
  const auditMode = (cursor.word() & AUDIT_MODE) !== 0;
  const counts = {
    usages: cursor.word(),
    fileRules: cursor.word(),
    signers: cursor.word(),
    scenarios: cursor.word(),
  };
  const version = cursor.version();
  cursor.expect(HEADER_BYTES, 'the end of the header');

  const usages = cursor.repeat(counts.usages, () => cursor.blob('hex') ?? '');
  const fileRules = cursor.repeat(counts.fileRules, (index) => readFileRule(cursor, index));
  const signers = cursor.repeat(counts.signers, (index) => readSigner(cursor, index, counts));
  cursor.repeat(2, () => cursor.references(counts.signers)); // Who may update the policy, and its CI signers
  const scenarios = cursor.repeat(counts.scenarios, () => readScenario(cursor, counts));
  cursor.word(); // The options of memory integrity
  cursor.list(() => skipSetting(cursor));
  readAdditions(cursor, format, fileRules, signers);
  if (FORMATS_WITH_END_MARK.includes(format)) cursor.expect(format + 1, 'the closing mark');

  return {
    version,
    auditMode,
    usages: new Map(usages.entries()),
    fileRules: new Map(fileRules.entries()),
    signers: new Map(signers.entries()),
    scenarios: new Map(scenarios.entries()),
  };
}

const OPTIONS_OFFSET = 0x24;
/** The tag of a constructed OCTET STRING, which a signing tool writes when it streams the content in pieces. */
const OCTETS_IN_PIECES = 0x24;

/** The top bit of the options is always set, which tells a policy from UTF-32 text that starts with a small number. */
function startsLikePolicy(bytes: Buffer): boolean {
  if (bytes.length < HEADER_BYTES + 4) return false;
  const format = bytes.readUInt32LE(0);
  const hasHeader =
    bytes.readInt32LE(OPTIONS_OFFSET) < 0 && bytes.readUInt32LE(HEADER_BYTES) === HEADER_BYTES;
  return hasHeader && format > 0 && format <= 0xff;
}

function octetsOf(element: BerElement | undefined): Buffer | null {
  if (element?.tag === OCTETS_IN_PIECES) return Buffer.concat(element.children.map(({ content }) => content));
  return element?.tag === TAG.octets ? element.content : null;
}

function signedContentOf(bytes: Buffer, file: string): Buffer | null {
  try {
    return octetsOf(openSignedData(bytes).child(2, TAG.sequence).optionalChild(TAG.context0)?.children[0]);
  } catch (cause) {
    throw cause instanceof UnreadableSignature ? damagedList(file, cause.message, cause) : cause;
  }
}

/** The policy's bytes, unwrapped from PKCS#7 if it is signed. The signature is not checked. Null for any other file. */
export function binaryPolicyIn(bytes: Buffer, file: string): Buffer | null {
  if (startsLikePolicy(bytes)) return bytes;
  if (!SIGNED_DATA.test(bytes.toString('hex', 0, 20))) return null;
  const content = signedContentOf(bytes, file);
  if (content !== null && startsLikePolicy(content)) return content;
  throw unknownShape(file, 'PKCS#7 that holds no policy, such as a catalog or a set of certificates');
}

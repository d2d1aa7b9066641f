// The types of a parsed blocklist, whichever form it came in. This file also has what the readers of all forms share:
// the collector of entries and warnings, and the errors. Start at read-blocklist.ts to follow a file being read.
import { DriverPathError } from '../../base/errors.js';
import type { BlocklistEntry } from '../../model/finding.js';

/** A rule about files. A file fits it if it matches every field that is not null. Names ignore letter case. */
export interface PolicyFileRule extends BlocklistEntry {
  /** In lower case. A rule with a hash has no other condition. */
  hash: string | null;
  /** This and the next three are strings of the version resource. */
  originalFilename: string | null;
  internalName: string | null;
  description: string | null;
  product: string | null;
  /** The file versions that the rule covers, as `1.2.3.4`, with both ends included. Null for all. */
  versions: { from: string; to: string } | null;
}

/** A rule about signers. A signature fits it if it matches every field that is neither null nor empty. */
export interface PolicySignerRule extends BlocklistEntry {
  /** The `tbsHash` of any certificate in the chain. Null where the rule names a root that is built into Windows. */
  certificate: string | null;
  /** The common name of the signing certificate. */
  publisher: string | null;
  /** The common name of its issuer. */
  issuer: string | null;
  /** The signature's program name, where Microsoft names the vendor that it signed for. */
  oemId: string | null;
  /** Extended key usages, all of which the signing certificate has. */
  usages: readonly string[];
  /** Whether the rule depends on when the signature was made. */
  hasTimeLimit: boolean;
  /** If there are any, the rule applies only to a file that fits one of these. */
  files: readonly PolicyFileRule[];
  /** The rule does not apply to a file that fits one of these. */
  exceptions: readonly PolicyFileRule[];
}

/** What an App Control policy denies to drivers, in addition to the hashes in the blocklist's `entries`. */
export interface BlocklistPolicy {
  version: string | null;
  /** Under such a policy Windows logs a denied driver, and loads it. */
  auditMode: boolean;
  /** Whether any of the hashes may be that of a first page. The binary form does not say which are. */
  hasFirstPageHashes: boolean;
  /** True for a policy that only allows, or that is for user mode. It is valid, but it checks no driver. */
  deniesNoDriver?: boolean;
  nameRules: readonly PolicyFileRule[];
  signerRules: readonly PolicySignerRule[];
}

export type BlocklistKind = 'hashes' | 'loldrivers' | 'policy';

export interface Blocklist {
  /** By lower-case hash. A hash that is listed twice keeps its first entry. */
  entries: ReadonlyMap<string, BlocklistEntry>;
  /** What the user should know about the file, such as a damaged hash. Each names its line and may quote the file. */
  warnings: string[];
  /** False if a part of the file could not be used. Such a list cannot show that a driver is clean. */
  isWhole?: boolean;
  /** The path that it was read from. Only a list that a program built itself lacks this, `kind` and `isWhole`. */
  name?: string;
  kind?: BlocklistKind;
  /** With the kind `policy`. */
  policy?: BlocklistPolicy;
}

export const FORMS_READ =
  "Give an App Control policy (XML or binary), LOLDrivers' JSON or CSV, " +
  'or a list of MD5, SHA-1 or SHA-256 hashes as text or as a JSON array.';

export function damagedList(file: string, problem: string, cause?: unknown): DriverPathError {
  const message = `${file} is damaged or cut short (${problem}). Download or save it again.`;
  return new DriverPathError('INVALID_BLOCKLIST', message, { cause });
}

/** `what` completes "it is ...". */
export function unknownShape(file: string, what: string): DriverPathError {
  const message = `${file} is not a blocklist that driverpath reads: it is ${what}. ${FORMS_READ}`;
  return new DriverPathError('INVALID_BLOCKLIST', message);
}

export function pastLimit(file: string, problem: string): DriverPathError {
  return new DriverPathError('FILE_TOO_LARGE', `${file} ${problem}. Check that it is the right file.`);
}

const MAX_WARNINGS = 20;
const MAX_QUOTED_LENGTH = 80;

export function quoted(text: string): string {
  return `"${text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text}"`;
}

/** The hashes that were found in a piece of text. */
export interface HashWords {
  /** In lower case. */
  hashes: string[];
  /** Words that were probably meant as hashes. */
  damaged: string[];
  /** The text after the last hash. */
  rest: string;
}

/** Gathers entries and warnings while a list is read. */
export class EntryCollector {
  readonly #entries = new Map<string, BlocklistEntry>();
  readonly #warnings: string[] = [];
  #warningCount = 0;
  #isWhole = true;

  get isEmpty(): boolean {
    return this.#entries.size === 0;
  }

  add({ hashes, damaged }: HashWords, entry: BlocklistEntry): void {
    for (const hash of hashes) {
      if (!this.#entries.has(hash)) this.#entries.set(hash, entry);
    }
    for (const word of damaged) {
      this.warn(
        entry.line,
        `${quoted(word)} is not an MD5, SHA-1 or SHA-256 hash (32, 40 or 64 hex digits).`,
      );
    }
  }

  /** Reports a part of the file that could not be used. Line 0 stands for no line in particular. */
  warn(line: number, problem: string): void {
    this.#isWhole = false;
    this.remark(line, problem);
  }

  /** Adds a warning about something that was read correctly, but may not be what the user expects. */
  remark(line: number, problem: string): void {
    if (++this.#warningCount > MAX_WARNINGS) return;
    this.#warnings.push(line === 0 ? problem : `Line ${line}: ${problem}`);
  }

  finish(): Blocklist {
    const unlisted = this.#warningCount - this.#warnings.length;
    const rest = unlisted > 0 ? [`And ${unlisted} more after these.`] : [];
    return { entries: this.#entries, warnings: [...this.#warnings, ...rest], isWhole: this.#isWhole };
  }
}

/** Gives the line of each offset into `text`. The offsets must not decrease, so that all take one pass. */
export function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let nextBreak = text.indexOf('\n');
  return (offset) => {
    for (; nextBreak !== -1 && nextBreak < offset; line++) nextBreak = text.indexOf('\n', nextBreak + 1);
    return line;
  };
}

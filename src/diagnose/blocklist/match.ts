// The blocklist findings of a driver or a file: BLOCKLISTED where a list has it, and BLOCKLIST_UNCHECKED where a list
// may have it. A loaded driver is checked through its file, which must be exactly the one that was loaded.
import { invalidArgument } from '../../base/arguments.js';
import { commandLine } from '../../base/command-line.js';
import type { Blocklist } from '../../formats/blocklist/blocklist.js';
import type { DriverFile } from '../../model/driver-file.js';
import type { BlocklistEntry, Finding } from '../../model/finding.js';
import type { SignerIdentity } from '../../model/signature.js';
import type { DriverReport } from '../driver-report.js';
import { FINDING } from '../findings.js';
import { type Doubt, HASH_NAMES, type Hit, judgeFile } from './rules.js';
import { type KnownSigner, signersOfDriver, signersOfFile } from './signers.js';

/** One list, or several. */
export type Blocklists = Blocklist | readonly Blocklist[];

export function listsOf(given: Blocklists): Blocklist[] {
  const lists = [given].flat();
  const isList = (list: unknown): boolean =>
    (list as Partial<Blocklist> | null | undefined)?.entries instanceof Map;
  if (lists.length === 0 || !lists.every(isList))
    throw invalidArgument('a blocklist from readBlocklist()', given);
  return lists;
}

const nameOf = ({ name }: Blocklist): string =>
  name === undefined ? 'the blocklist' : `the blocklist ${name}`;

function inBrackets(...details: (string | null)[]): string {
  const text = details.filter((detail) => detail !== null).join('; ');
  return text === '' ? '' : ` (${text})`;
}

function ruleName({ id, line, tags }: BlocklistEntry): string {
  return `${id ?? 'a rule'}${inBrackets(line === 0 ? null : `line ${line}`, tags)}`;
}

function whyListed(list: Blocklist, { path }: DriverFile, { entry, reason, hashKind }: Hit): string {
  if (list.policy === undefined && hashKind !== undefined) {
    const details = inBrackets(entry.category, entry.tags, entry.id);
    return `The ${HASH_NAMES[hashKind]} of ${path} is on line ${entry.line} of ${nameOf(list)}${details}.`;
  }
  const audit = list.policy?.auditMode
    ? ' That policy is in audit mode, under which Windows logs the driver but does not block it.'
    : '';
  return `${path} is denied by ${ruleName(entry)} of ${nameOf(list)}: ${reason}.${audit}`;
}

function listedFinding(list: Blocklist, file: DriverFile, hit: Hit, remedy: string): Finding {
  const { rule, reason, hashKind = 'authenticodeSha256' } = hit;
  const { line, id, category, tags } = hit.entry;
  const place = { hash: file.hashes[hashKind].toLowerCase(), hashKind, line, id, category, tags };
  return {
    code: 'BLOCKLISTED',
    severity: 'error',
    message: `${whyListed(list, file, hit)} ${remedy}`,
    entry: { ...place, list: list.name ?? null, rule, reason, auditMode: list.policy?.auditMode ?? false },
  };
}

function describeDoubt(list: Blocklist, { path }: DriverFile, { missing, suspect }: Doubt): string {
  const example = suspect === null ? '' : `, for example by ${ruleName(suspect)}`;
  return `${path} may be denied by ${nameOf(list)}${example}: ${missing.reason}.`;
}

/** A driver of the running machine or of a snapshot. */
export type BlocklistSubject = Pick<DriverReport, 'name' | 'loaded' | 'file' | 'fileProblem' | 'fileVerdict'>;

const REMEDY = {
  driver: 'Update or remove the software that installed it.',
  file: 'Do not ship or install this build.',
  olderSnapshot: 'Take a new snapshot, and check that.',
  doubt: 'Check it on Windows, with its signature or catalog intact, or compare it with the rule yourself.',
};

function whyUnchecked({ name, loaded, file, fileProblem, fileVerdict }: BlocklistSubject): string | null {
  if (file === null) {
    const cause = fileProblem?.message ?? 'The path of its file is not known.';
    return `${name} could not be hashed, so it may be on the blocklist. ${cause}`;
  }
  if (loaded === null) return null;
  // Signing a build again changes its checksum, and with it every hash but the Authenticode ones.
  const isSameFile = loaded.build?.checksum === file.build.checksum;
  if (fileVerdict === 'match' && isSameFile) return null;
  const consequence = 'so its hashes do not tell whether what is running is on the blocklist.';
  if (fileVerdict === 'unknown') {
    return `${file.path} is not known to be the loaded build, ${consequence} "${commandLine('verify')}" says why.`;
  }
  const relation = fileVerdict === 'match' ? 'has another signature than' : 'is not';
  return `${file.path} ${relation} the loaded build, ${consequence} Restart the driver or Windows, then check again.`;
}

function unchecked(sentences: readonly string[]): Finding[] {
  if (sentences.length === 0) return [];
  return [FINDING.blocklistUnchecked(sentences.join(' '))];
}

function judgeAll(
  lists: readonly Blocklist[],
  file: DriverFile,
  signers: readonly KnownSigner[],
  remedy: string,
): { listed: Finding[]; doubts: string[] } {
  const listed: Finding[] = [];
  const doubts: string[] = [];
  let advice: string | undefined;
  for (const list of lists) {
    const result = judgeFile(list, file, signers);
    if (result === null) continue;
    if (result.kind === 'hit') {
      listed.push(listedFinding(list, file, result, remedy));
    } else {
      doubts.push(describeDoubt(list, file, result));
      advice ??= result.missing.needsNewSnapshot ? REMEDY.olderSnapshot : REMEDY.doubt;
    }
  }
  return { listed, doubts: advice === undefined ? [] : [...doubts, advice] };
}

/**
 * A `BLOCKLISTED` for each list that holds the driver, then at most one `BLOCKLIST_UNCHECKED`.
 * No finding means that the driver is on no list, or has no file that could be.
 */
export function matchBlocklists(lists: readonly Blocklist[], driver: BlocklistSubject): Finding[] {
  const { loaded, file, fileProblem } = driver;
  if (lists.length === 0 || loaded?.status === 'NO_IMAGE' || fileProblem?.kind === 'not-a-file') return [];
  const { listed = [], doubts = [] } = file
    ? judgeAll(lists, file, signersOfDriver(file), REMEDY.driver)
    : {};
  const notTheFile = whyUnchecked(driver);
  return [...listed, ...unchecked(notTheFile === null ? doubts : [notTheFile, ...doubts])];
}

/**
 * The same for a file by itself, on any platform. `catalogSigners` are those of a catalog that comes with the file
 * and lists it, or null if that catalog cannot be read.
 */
export function matchFile(
  lists: readonly Blocklist[],
  file: DriverFile,
  catalogSigners?: readonly SignerIdentity[] | null,
): Finding[] {
  const { listed, doubts } = judgeAll(lists, file, signersOfFile(file, catalogSigners), REMEDY.file);
  return [...listed, ...unchecked(doubts)];
}

/** Checks a file from `readDriverFile` against blocklists, on any platform. */
export function checkFile(file: DriverFile, blocklist: Blocklists): Finding[] {
  if (!(file as Partial<DriverFile> | null | undefined)?.hashes)
    throw invalidArgument('a file from readDriverFile()', file);
  return matchFile(listsOf(blocklist), file);
}

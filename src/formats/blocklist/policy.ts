// Works out which drivers an App Control (WDAC) policy denies. The XML reader and the binary reader both give a
// `PolicyDocument`: the policy's records as they are written. `driverRulesOf` then follows the references from the
// driver scenario, because a rule that the scenario does not refer to has no effect.
//
// Follows Microsoft's "Understand App Control for Business policy rules and file rules".
import type { BlocklistEntry } from '../../model/finding.js';
import { BerElement, TAG, UnreadableSignature } from '../signature/ber.js';
import {
  type BlocklistPolicy,
  type EntryCollector,
  type PolicyFileRule,
  type PolicySignerRule,
  pastLimit,
  quoted,
} from './blocklist.js';

export const LOWEST_VERSION = '0.0.0.0';
export const HIGHEST_VERSION = '65535.65535.65535.65535';

/** Names another record: by its `ID` in XML, by its index in the binary form. */
export interface Reference {
  to: string | number;
  line: number;
}

interface NamedRecord {
  line: number;
  id: string;
  friendlyName: string | null;
}

export interface FileRecord extends NamedRecord {
  kind: 'deny' | 'allow' | 'attribute';
  hash: string | null;
  mayBeFirstPageHash: boolean;
  fileName: string | null;
  internalName: string | null;
  description: string | null;
  product: string | null;
  /** If the policy gives none, this is the highest version for a denial and the lowest for any other rule. */
  minimum: string;
  /** If the policy gives none, this is the lowest version. */
  maximum: string;
  /** It names a path, a packaged app or a host process, which Windows tests in user mode alone. */
  isForUserMode: boolean;
}

export interface SignerRecord extends NamedRecord {
  /** Hexadecimal. Null for a root that is built into Windows, and empty if the policy gives none. */
  root: string | null;
  usages: Reference[];
  issuer: string | null;
  publisher: string | null;
  oemId: string | null;
  files: Reference[];
  hasTimeLimit: boolean;
}

export interface DeniedSigner extends Reference {
  exceptions: Reference[];
}

export interface Scenario {
  value: number;
  inherits: Reference[];
  deniedSigners: DeniedSigner[];
  fileRules: Reference[];
}

export type Records<T> = Map<Reference['to'], T>;

export interface PolicyDocument {
  version: string | null;
  auditMode: boolean;
  /** The extended key usages (EKUs). Each is a tag, a length and an object identifier, in hexadecimal. */
  usages: Records<string>;
  fileRules: Records<FileRecord>;
  signers: Records<SignerRecord>;
  scenarios: Records<Scenario>;
}

export function emptyDocument(): PolicyDocument {
  return {
    version: null,
    auditMode: false,
    usages: new Map(),
    fileRules: new Map(),
    signers: new Map(),
    scenarios: new Map(),
  };
}

const FILE_HASH = /^(?:[\da-f]{32}|[\da-f]{40}|[\da-f]{64})$/i;
const VERSION = /^\d+(?:\.\d+){0,3}$/;

/** The signing scenario for kernel code. User mode has 12. */
const DRIVER_SCENARIO = 131;
/** From MD5 to SHA-512. */
const CERTIFICATE_DIGEST = /^(?:[\da-f]{32}|[\da-f]{40}|[\da-f]{64}|[\da-f]{96}|[\da-f]{128})$/i;
/** Limits the work for a file that denies one signer many times. Microsoft's list has about 2,500 references. */
const MAX_REFERENCES = 2_000_000;

function entryOf({ line, id, friendlyName }: FileRecord | SignerRecord): BlocklistEntry {
  return { line, id, category: null, tags: friendlyName };
}

function leaveOut({ line, id }: FileRecord | SignerRecord, problem: string, list: EntryCollector): null {
  list.warn(line, `${quoted(id)} is left out: ${problem}.`);
  return null;
}

/** With four parts and no leading zeros. Null if it is no version. */
function plainVersion(text: string): string | null {
  if (text === LOWEST_VERSION || text === HIGHEST_VERSION) return text;
  const parts = text.split('.', 4).map(Number);
  if (!VERSION.test(text) || parts.some((part) => part > 0xffff)) return null;
  return [...parts, 0, 0, 0].slice(0, 4).join('.');
}

function isDenialWithOnlyMaximum(kind: FileRecord['kind'], minimum: string, maximum: string): boolean {
  return kind === 'deny' && minimum === HIGHEST_VERSION && maximum !== LOWEST_VERSION;
}

/**
 * Microsoft documents that a denial with only a minimum covers the versions up to it, and one with only a maximum the
 * versions from it on. A `FileAttrib` with only a minimum is read like such a denial. In every other case the minimum
 * is the lower end, and the maximum the upper.
 */
function rangeOf(kind: FileRecord['kind'], minimum: string, maximum: string): PolicyFileRule['versions'] {
  let [from, to] = [minimum, maximum];
  if (maximum === LOWEST_VERSION) {
    const meansUpToMinimum = kind !== 'allow' && minimum !== LOWEST_VERSION;
    [from, to] = meansUpToMinimum ? [LOWEST_VERSION, minimum] : [minimum, HIGHEST_VERSION];
  } else if (isDenialWithOnlyMaximum(kind, minimum, maximum)) {
    [from, to] = [maximum, HIGHEST_VERSION];
  }
  return from === LOWEST_VERSION && to === HIGHEST_VERSION ? null : { from, to };
}

/** The record's hash in lower case, or null with a warning. */
function checkedHash(record: FileRecord, hash: string, list: EntryCollector): string | null {
  if (FILE_HASH.test(hash)) return hash.toLowerCase();
  return leaveOut(record, `${quoted(hash)} is not a SHA-1 or SHA-256 hash (40 or 64 hex digits)`, list);
}

/** Null for a record that no driver can fit, with a warning if that is because it is damaged. */
function fileRuleOf(record: FileRecord, list: EntryCollector): PolicyFileRule | null {
  if (record.isForUserMode) return null;
  const hash = record.hash === null ? null : checkedHash(record, record.hash, list);
  if (hash === null && record.hash !== null) return null;
  const { kind, fileName, internalName, description, product } = record;
  if (kind !== 'attribute' && (hash ?? fileName ?? internalName ?? description ?? product) === null)
    return leaveOut(record, 'it has no hash and no name', list);
  const [minimum, maximum] = [plainVersion(record.minimum), plainVersion(record.maximum)];
  if (minimum === null || maximum === null)
    return leaveOut(
      record,
      `${quoted(minimum === null ? record.minimum : record.maximum)} is not a valid version`,
      list,
    );

  if (hash === null && isDenialWithOnlyMaximum(kind, minimum, maximum)) {
    list.remark(
      record.line,
      `${quoted(record.id)} has a MaximumFileVersion and no MinimumFileVersion. It is read as Microsoft documents it, ` +
        `denying ${maximum} and later, but a policy compiled from it may deny ${maximum} and earlier. Give the rule both versions.`,
    );
  }

  const condition = (name: string | null): string | null => (hash !== null || name === '*' ? null : name);
  return {
    ...entryOf(record),
    hash,
    originalFilename: condition(fileName),
    internalName: condition(internalName),
    description: condition(description),
    product: condition(product),
    versions: hash === null ? rangeOf(kind, minimum, maximum) : null,
  };
}

/** A policy writes an object identifier as DER does, but with another tag. Null if it is none. */
function usageOf(hex: string): string | null {
  try {
    const usage = new BerElement(Buffer.concat([Buffer.of(TAG.oid), Buffer.from(hex.slice(2), 'hex')]));
    return usage.content.length > 0 && usage.encoded.length * 2 === hex.length ? usage.oid : null;
  } catch (error) {
    if (error instanceof UnreadableSignature) return null;
    throw error;
  }
}

/** Follows the references between a policy's records, and warns of those that lead nowhere. */
class Resolver {
  readonly #fileRules = new Map<FileRecord, PolicyFileRule | null>();
  #references = 0;

  constructor(
    readonly document: PolicyDocument,
    readonly file: string,
    readonly list: EntryCollector,
  ) {}

  follow<T>(references: readonly Reference[], records: Records<T>): T[] {
    if ((this.#references += references.length) > MAX_REFERENCES)
      throw pastLimit(this.file, `refers to rules more than ${MAX_REFERENCES} times, the limit for a policy`);
    const found = [];
    for (const { to, line } of references) {
      const record = records.get(to);
      if (record === undefined)
        this.list.warn(line, `nothing in the policy has the ID ${quoted(String(to))}.`);
      else found.push(record);
    }
    return found;
  }

  driverScenarios(): Scenario[] {
    const { scenarios } = this.document;
    const found = new Set([...scenarios.values()].filter(({ value }) => value === DRIVER_SCENARIO));
    for (const { inherits } of found) {
      for (const inherited of this.follow(inherits, scenarios)) found.add(inherited);
    }
    return [...found];
  }

  fileRules(records: readonly FileRecord[]): PolicyFileRule[] {
    return records.flatMap((record) => {
      if (!this.#fileRules.has(record)) this.#fileRules.set(record, fileRuleOf(record, this.list));
      return this.#fileRules.get(record) ?? [];
    });
  }

  signerRule(denied: DeniedSigner): PolicySignerRule | null {
    const { document, list } = this;
    const [signer] = this.follow([denied], document.signers);
    if (signer === undefined) return null;
    const { root, publisher, issuer, oemId, hasTimeLimit } = signer;
    if (root !== null && !CERTIFICATE_DIGEST.test(root))
      return leaveOut(signer, `its CertRoot, ${quoted(root)}, is not a certificate's digest`, list);
    const usages = this.follow(signer.usages, document.usages).flatMap((hex) => usageOf(hex) ?? []);
    if (usages.length < signer.usages.length) return leaveOut(signer, 'one of its EKUs cannot be read', list);
    const files = this.fileRules(this.follow(signer.files, document.fileRules));
    // Without the files that narrow it, the rule would deny all that its signer ever signed.
    if (files.length === 0 && signer.files.length > 0) return null;
    const exceptions = this.fileRules(this.follow(denied.exceptions, document.fileRules));
    const certificate = root?.toLowerCase() ?? null;
    return {
      ...entryOf(signer),
      certificate,
      publisher,
      issuer,
      oemId,
      usages,
      hasTimeLimit,
      files,
      exceptions,
    };
  }
}

/** Adds the denied hashes to `list`, and returns the other rules. */
export function driverRulesOf(document: PolicyDocument, file: string, list: EntryCollector): BlocklistPolicy {
  const resolver = new Resolver(document, file, list);
  const scenarios = resolver.driverScenarios();
  const denials = scenarios
    .flatMap(({ fileRules }) => resolver.follow(fileRules, document.fileRules))
    .filter(({ kind, isForUserMode }) => kind === 'deny' && !isForUserMode);

  for (const record of denials) {
    const hash = record.hash === null ? null : checkedHash(record, record.hash, list);
    if (hash !== null) list.add({ hashes: [hash], damaged: [], rest: '' }, entryOf(record));
  }
  const nameRules = resolver.fileRules(denials.filter(({ hash }) => hash === null));
  const signerRules = scenarios
    .flatMap(({ deniedSigners }) => deniedSigners)
    .flatMap((denied) => resolver.signerRule(denied) ?? []);
  const deniesNoDriver = list.isEmpty && nameRules.length === 0 && signerRules.length === 0;
  if (deniesNoDriver) {
    list.remark(
      0,
      'The policy denies no driver, so nothing is checked against it. What it allows, and its rules for user mode, are not applied.',
    );
  }

  const hasFirstPageHashes = denials.some((record) => record.hash !== null && record.mayBeFirstPageHash);
  return {
    version: document.version,
    auditMode: document.auditMode,
    hasFirstPageHashes,
    deniesNoDriver,
    nameRules,
    signerRules,
  };
}

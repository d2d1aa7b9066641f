// The conditions of an App Control policy's rules, tested against one file or one signer. A condition may be met, not
// met, or unknown, as when an older snapshot lacks the fact that it asks for. Pure.
import { foldCase } from '../../base/text.js';
import type { PolicyFileRule, PolicySignerRule } from '../../formats/blocklist/blocklist.js';
import type { DriverFile } from '../../model/driver-file.js';
import type { KnownSigner } from './signers.js';

/** A fact that a rule asks for and that is not known. */
export interface MissingFact {
  /** Completes "The file may be denied by this rule: ...". */
  reason: string;
  /** Whether a snapshot from this release would have the fact. */
  needsNewSnapshot?: true;
}

export const notInOldSnapshot = (fact: string): MissingFact => ({
  reason: `the snapshot is from an older release, which did not record ${fact}`,
  needsNewSnapshot: true,
});

/** Whether a file or a signer meets a condition. */
export type ConditionResult =
  { kind: 'met' } | { kind: 'not met' } | { kind: 'unknown'; missing: MissingFact };

const MET = { kind: 'met' } as const;
const NOT_MET = { kind: 'not met' } as const;
const metIf = (isMet: boolean): ConditionResult => (isMet ? MET : NOT_MET);
const unknown = (missing: MissingFact): ConditionResult => ({ kind: 'unknown', missing });

/** One condition that is not met decides, even if others are unknown. */
export function allOf(results: readonly ConditionResult[]): ConditionResult {
  if (results.some(({ kind }) => kind === 'not met')) return NOT_MET;
  return results.find(({ kind }) => kind === 'unknown') ?? MET;
}

export function noneOf(results: readonly ConditionResult[]): ConditionResult {
  return allOf(
    results.map((result) => (result.kind === 'unknown' ? result : metIf(result.kind === 'not met'))),
  );
}

/** The strings of the version resource that a rule may name, the most specific first. */
export const NAME_FIELDS = ['originalFilename', 'internalName', 'description', 'product'] as const;

export type NameField = (typeof NAME_FIELDS)[number];

const FIELD_NAMES: Record<NameField, string> = {
  originalFilename: 'original file name',
  internalName: 'internal name',
  description: 'description',
  product: 'product name',
};

export const NO_FIRST_PAGE_HASHES = notInOldSnapshot('the hash of its first page');

/** `wanted` is null if the rule asks for no name. `actual` is null if there is none, and undefined if unknown. */
function hasName(
  wanted: string | null,
  actual: string | null | undefined,
  missing: MissingFact,
): ConditionResult {
  if (wanted === null) return MET;
  if (actual === undefined) return unknown(missing);
  return metIf(actual !== null && foldCase(actual.trim()) === foldCase(wanted));
}

function compareVersions(a: string, b: string): number {
  const others = b.split('.');
  const differences = a.split('.').map((part, index) => Number(part) - Number(others[index]));
  return differences.find((difference) => difference !== 0) ?? 0;
}

function isInRange({ versions }: PolicyFileRule, { version }: DriverFile): ConditionResult {
  if (versions === null) return MET;
  const actual = version?.fileVersion ?? null;
  if (actual === null) return unknown({ reason: "it has no file version to compare with the rule's range" });
  return metIf(compareVersions(versions.from, actual) <= 0 && compareVersions(actual, versions.to) <= 0);
}

function hasHash(hash: string, { hashes, firstPageHashes }: DriverFile): ConditionResult {
  const known = [...Object.values({ ...hashes }), ...Object.values(firstPageHashes ?? {})];
  if (known.some((other) => other.toLowerCase() === hash)) return MET;
  return firstPageHashes === undefined ? unknown(NO_FIRST_PAGE_HASHES) : NOT_MET;
}

export function fitsFile(rule: PolicyFileRule, file: DriverFile): ConditionResult {
  if (rule.hash !== null) return hasHash(rule.hash, file);
  const names = NAME_FIELDS.map((field) =>
    hasName(rule[field], file.version && file.version[field], notInOldSnapshot(`its ${FIELD_NAMES[field]}`)),
  );
  return allOf([...names, isInRange(rule, file)]);
}

/** Says how a file that fits the rule meets each of its conditions. */
export function describeFit(rule: PolicyFileRule, { version }: DriverFile): string[] {
  const { hash, versions } = rule;
  if (hash !== null) return [`its hash is ${hash}`];
  const names = NAME_FIELDS.filter((field) => rule[field] !== null).map(
    (field) => `its ${FIELD_NAMES[field]} is "${version?.[field]}"`,
  );
  if (versions === null) return names;
  return [...names, `its version ${version?.fileVersion} is within ${versions.from} to ${versions.to}`];
}

function hasCertificate(
  rule: PolicySignerRule,
  { chain, hasPartialChain, missing }: KnownSigner,
): ConditionResult {
  if (rule.certificate === null)
    return unknown({ reason: 'the rule names a root by a number that only Windows knows' });
  if (chain === undefined) return unknown(missing);
  if (chain.some(({ tbsHash }) => tbsHash === rule.certificate)) return MET;
  // A rule that names a certificate and nothing else is about one signer, whose own certificate comes first.
  const isNarrowed = (rule.publisher ?? rule.issuer ?? rule.oemId) !== null || rule.files.length > 0;
  const mayBeUnseen = isNarrowed ? hasPartialChain === true : chain[0]?.tbsHash === null;
  return mayBeUnseen ? unknown(missing) : NOT_MET;
}

/** All conditions must hold for one and the same signature. */
export function fitsSigner(rule: PolicySignerRule, signer: KnownSigner): ConditionResult {
  const { usages, missing } = signer;
  // A rule that denies everything from one signer cannot apply to a file that is not known to be signed at all.
  if (signer.isHypothetical && rule.files.length === 0) return NOT_MET;
  const certificate = hasCertificate(rule, signer);
  if (certificate.kind === 'not met') return NOT_MET;
  return allOf([
    certificate,
    hasName(rule.publisher, signer.publisher, missing),
    hasName(rule.issuer, signer.issuer, missing),
    hasName(rule.oemId, signer.programName, missing),
    ...rule.usages.map((usage) => (usages ? metIf(usages.includes(usage)) : unknown(missing))),
    rule.hasTimeLimit
      ? unknown({ reason: 'the rule depends on the time of signing, which is not read' })
      : MET,
  ]);
}

/** Says how a signer that fits the rule meets its conditions. */
export function describeSigner(rule: PolicySignerRule, signer: KnownSigner): string {
  const { source, publisher, issuer, programName, chain = [] } = signer;
  const place = chain.findIndex(({ tbsHash }) => tbsHash === rule.certificate);
  return [
    `${source === 'catalog' ? 'its catalog' : 'it'} is signed by "${publisher ?? ''}"`,
    rule.oemId !== null && `for "${programName}"`,
    place === 0 ? 'with the certificate that the rule names' : `under "${chain[place]?.subject ?? ''}"`,
    rule.issuer !== null && `as issued by "${issuer}"`,
    rule.usages.length > 0 && `with the key usage ${rule.usages.join(', ')}`,
  ]
    .filter(Boolean)
    .join(' ');
}

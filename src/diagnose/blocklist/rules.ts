// Checks one file against one blocklist: first its hashes, then a policy's rules about names, versions and signers.
// Microsoft's list has thousands of rules, so an index picks out the few that a file could fit. Pure.
import { addTo } from '../../base/collections.js';
import { foldCase } from '../../base/text.js';
import type {
  Blocklist,
  BlocklistPolicy,
  PolicyFileRule,
  PolicySignerRule,
} from '../../formats/blocklist/blocklist.js';
import type { DriverFile, FileHashes } from '../../model/driver-file.js';
import type { BlocklistEntry, BlocklistRuleKind } from '../../model/finding.js';
import {
  type MissingFact,
  NAME_FIELDS,
  NO_FIRST_PAGE_HASHES,
  type NameField,
  allOf,
  describeFit,
  describeSigner,
  fitsFile,
  fitsSigner,
  noneOf,
} from './conditions.js';
import type { KnownSigner } from './signers.js';

/** A rule that denies a file, a signer, or a file of a signer. */
type DenyRule =
  { file: PolicyFileRule; signer: null } | { file: PolicyFileRule | null; signer: PolicySignerRule };

class RulesByKey {
  readonly all: DenyRule[] = [];
  readonly #byKey = new Map<string, DenyRule[]>();

  add(key: string, denyRule: DenyRule): void {
    this.all.push(denyRule);
    addTo(this.#byKey, key, denyRule);
  }

  get(key: string): readonly DenyRule[] {
    return this.#byKey.get(key) ?? [];
  }
}

class RuleIndex {
  readonly #byName = new Map<NameField, RulesByKey>();
  readonly #byCertificate = new RulesByKey();
  /** The rules with no key to index: those for every file, for a hash, or for a root that is built into Windows. */
  readonly #others: DenyRule[] = [];
  readonly #byPublisher = new RulesByKey();

  constructor({ nameRules, signerRules }: BlocklistPolicy) {
    for (const file of nameRules) this.#addByName(file, { file, signer: null });
    for (const signer of signerRules) {
      for (const file of signer.files) this.#addByName(file, { file, signer });
      if (signer.files.length > 0) continue;
      const denyRule = { file: null, signer };
      if (signer.publisher !== null) this.#byPublisher.add(foldCase(signer.publisher), denyRule);
      else if (signer.certificate !== null) this.#byCertificate.add(signer.certificate, denyRule);
      else this.#others.push(denyRule);
    }
  }

  #addByName(rule: PolicyFileRule, denyRule: DenyRule): void {
    const field = NAME_FIELDS.find((name) => rule[name] !== null);
    if (field === undefined) {
      this.#others.push(denyRule);
      return;
    }
    const rules = this.#byName.get(field) ?? new RulesByKey();
    this.#byName.set(field, rules);
    rules.add(foldCase(rule[field] ?? ''), denyRule);
  }

  /** The rules that the file could fit. Where a fact is unknown, that is every rule that asks for it. */
  candidates({ version }: DriverFile, signers: readonly KnownSigner[]): (readonly DenyRule[])[] {
    const groups: (readonly DenyRule[])[] = [];
    const lookUp = (rules: RulesByKey, name: string | null | undefined): void => {
      if (name !== null) groups.push(name === undefined ? rules.all : rules.get(foldCase(name.trim())));
    };
    for (const [field, rules] of this.#byName) lookUp(rules, version && version[field]);
    for (const { publisher, chain = [], hasPartialChain } of signers) {
      lookUp(this.#byPublisher, publisher);
      if (chain.length === 0 || hasPartialChain) groups.push(this.#byCertificate.all);
      else for (const { tbsHash } of chain) groups.push(this.#byCertificate.get(tbsHash ?? ''));
    }
    return [...groups, this.#others];
  }
}

const indexes = new WeakMap<BlocklistPolicy, RuleIndex>();

function ruleIndexOf(policy: BlocklistPolicy): RuleIndex {
  const index = indexes.get(policy) ?? new RuleIndex(policy);
  indexes.set(policy, index);
  return index;
}

/** Strongest first, since the first match is the one reported. */
export const HASH_NAMES: Record<keyof FileHashes, string> = {
  sha256: 'SHA-256',
  authenticodeSha256: 'Authenticode SHA-256',
  sha1: 'SHA-1',
  authenticodeSha1: 'Authenticode SHA-1',
  md5: 'MD5',
  authenticodeMd5: 'Authenticode MD5',
};

/** The list has the file. */
export interface Hit {
  kind: 'hit';
  rule: BlocklistRuleKind;
  entry: BlocklistEntry;
  reason: string;
  /** Set if `rule` is `hash`. */
  hashKind?: keyof FileHashes;
}

/** The list may have the file. */
export interface Doubt {
  kind: 'doubt';
  missing: MissingFact;
  /** A rule that might apply, if one can be named. */
  suspect: BlocklistEntry | null;
}

function listedHash({ entries, policy }: Blocklist, { hashes, firstPageHashes }: DriverFile): Hit | null {
  for (const hashKind of Object.keys(HASH_NAMES) as (keyof FileHashes)[]) {
    const hash = hashes[hashKind].toLowerCase();
    const entry = entries.get(hash);
    if (entry)
      return { kind: 'hit', rule: 'hash', entry, hashKind, reason: `its ${HASH_NAMES[hashKind]} is ${hash}` };
  }
  if (!policy || !firstPageHashes) return null;
  for (const algorithm of ['sha256', 'sha1'] as const) {
    const hash = firstPageHashes[algorithm].toLowerCase();
    const entry = entries.get(hash);
    if (entry)
      return {
        kind: 'hit',
        rule: 'first-page-hash',
        entry,
        reason: `the ${HASH_NAMES[algorithm]} of its first page is ${hash}`,
      };
  }
  return null;
}

function applyRule(
  denyRule: DenyRule,
  file: DriverFile,
  signers: readonly KnownSigner[],
): Hit | Doubt | null {
  const fileFits = allOf(denyRule.file === null ? [] : [fitsFile(denyRule.file, file)]);
  if (fileFits.kind === 'not met') return null;
  const fileClauses = (): string[] => (denyRule.file === null ? [] : describeFit(denyRule.file, file));
  if (denyRule.signer === null) {
    if (fileFits.kind === 'unknown')
      return { kind: 'doubt', missing: fileFits.missing, suspect: denyRule.file };
    return {
      kind: 'hit',
      rule: 'name',
      entry: denyRule.file,
      reason: fileClauses().join(', and ') || 'the rule is for every file',
    };
  }

  const rule = denyRule.signer;
  let doubt: Doubt | null = null;
  for (const signer of signers) {
    const signerFits = fitsSigner(rule, signer);
    if (signerFits.kind === 'not met') continue;
    const outcome = allOf([
      signerFits,
      fileFits,
      noneOf(rule.exceptions.map((other) => fitsFile(other, file))),
    ]);
    if (outcome.kind === 'met')
      return {
        kind: 'hit',
        rule: 'signer',
        entry: rule,
        reason: [describeSigner(rule, signer), ...fileClauses()].join(', and '),
      };
    if (outcome.kind === 'unknown') doubt ??= { kind: 'doubt', missing: outcome.missing, suspect: rule };
  }
  return doubt;
}

function applyRules(
  policy: BlocklistPolicy,
  file: DriverFile,
  signers: readonly KnownSigner[],
): Hit | Doubt | null {
  let doubt: Doubt | null = null;
  for (const denyRules of ruleIndexOf(policy).candidates(file, signers)) {
    for (const denyRule of denyRules) {
      const result = applyRule(denyRule, file, signers);
      if (result?.kind === 'hit') return result;
      doubt ??= result;
    }
  }
  const lacksPageHashes = policy.hasFirstPageHashes && file.firstPageHashes === undefined;
  return doubt ?? (lacksPageHashes ? { kind: 'doubt', missing: NO_FIRST_PAGE_HASHES, suspect: null } : null);
}

/** Null when the list is known not to have the file. */
export function judgeFile(
  list: Blocklist,
  file: DriverFile,
  signers: readonly KnownSigner[],
): Hit | Doubt | null {
  return listedHash(list, file) ?? (list.policy ? applyRules(list.policy, file, signers) : null);
}

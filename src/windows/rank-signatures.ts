// A file can have several signatures. These pure functions match each of Windows' answers to the signature that it is
// about, and choose the verdict that stands for the whole file.
import { compareOrdinal } from '../base/text.js';
import type { ParsedSignature } from '../formats/pe/certificate-table.js';
import {
  type EmbeddedSignature,
  GRADES_BEST_FIRST,
  type SignatureTrust,
  type TrustStatus,
  signatureGrade,
} from '../model/signature.js';
import type { SignatureAnswer, TrustVerdict } from './win-verify-trust.js';

/** A signature that could not be judged may still be good, so `unknown` ranks above `invalid`. */
const STATUSES_BEST_FIRST: TrustStatus[] = ['trusted', 'untrusted', 'unknown', 'invalid'];

/**
 * The strictest rule comes first. If a check fails early, its answer names no certificate, and is given to a signature
 * that is still unpaired.
 */
const MATCH_RULES: ((answer: SignatureAnswer, signature: EmbeddedSignature) => boolean)[] = [
  (answer, { thumbprint, digestAlgorithm }) =>
    answer.thumbprint === thumbprint && answer.digestAlgorithm === digestAlgorithm,
  (answer, { thumbprint }) => answer.thumbprint !== null && answer.thumbprint === thumbprint,
  (answer) => answer.thumbprint === null,
];

/** The indexes of the signatures that Windows can see: the first, and those nested directly in it. */
export function indexesSeenByWindows(parsedSignatures: readonly Pick<ParsedSignature, 'depth'>[]): number[] {
  const indexes = [];
  for (const [index, { depth }] of parsedSignatures.entries()) {
    if (depth === 0 && index > 0) break;
    if (depth <= 1) indexes.push(index);
  }
  return indexes;
}

/**
 * Both lists start with the first signature. But Windows numbers the nested ones by a sequence number that each may
 * carry, the highest first, and in no fixed order where they have none.
 */
export function pairAnswers(
  [first, ...nested]: readonly EmbeddedSignature[],
  [firstAnswer, ...others]: readonly SignatureAnswer[],
): Map<EmbeddedSignature, SignatureTrust> {
  const pairs = new Map(first && firstAnswer && [[first, firstAnswer.trust]]);
  const unpaired = new Set(others);
  for (const matches of MATCH_RULES) {
    for (const answer of unpaired) {
      const signature = nested.find((each) => !pairs.has(each) && matches(answer, each));
      if (!signature) continue;
      pairs.set(signature, answer.trust);
      unpaired.delete(answer);
    }
  }
  return pairs;
}

/** The verdict with the best status. Of several, the first. */
export function bestOf(verdicts: readonly TrustVerdict[]): TrustVerdict | undefined {
  const rank = ({ status }: TrustVerdict): number => STATUSES_BEST_FIRST.indexOf(status);
  return verdicts.toSorted((a, b) => rank(a) - rank(b))[0];
}

/** Sorts signatures regardless of their order in the file. Microsoft's comes first, since it lets a driver load. */
export function byImportance(a: EmbeddedSignature, b: EmbeddedSignature): number {
  const rank = (signature: EmbeddedSignature): number =>
    GRADES_BEST_FIRST.indexOf(signatureGrade([signature]));
  const key = ({ thumbprint, digestAlgorithm }: EmbeddedSignature): string =>
    [thumbprint, digestAlgorithm].join();
  return rank(a) - rank(b) || compareOrdinal(key(a), key(b));
}

// Asks WinVerifyTrust about a file's embedded signatures, and about the system catalogs that list the file. It
// translates each result code into a status and a reason.
import { win32 as path } from 'node:path';
import { TRUST_ERRORS, hex32 } from '../base/status-codes.js';
import { thumbprintOf } from '../formats/signature/certificate.js';
import { DIGEST_ALGORITHMS } from '../formats/signature/signed-data.js';
import type { EmbeddedSignature, SignatureTrust, Trust } from '../model/signature.js';
import type { CatalogAlgorithm, TrustResult } from './addon.js';
import { type WindowsTask, call, runAsync } from './task.js';

export type TrustVerdict = Omit<Trust, 'catalogSigners'>;

/** Windows' verdict on one signature, with the certificate and digest that tell which signature it was. */
export interface SignatureAnswer extends Pick<EmbeddedSignature, 'thumbprint' | 'digestAlgorithm'> {
  trust: SignatureTrust;
}

const MAX_PATH = 260;

type Meaning = [results: (keyof typeof TRUST_ERRORS)[], status: SignatureTrust['status'], reason: string];

const MEANINGS: Meaning[] = [
  [['TRUST_E_BAD_DIGEST'], 'invalid', 'The file was changed after it was signed'],
  // TRUST_E_NOSIGNATURE means damage here, because Windows is asked only about files that have a signature.
  [
    [
      'TRUST_E_NO_SIGNER_CERT',
      'CRYPT_E_INVALID_MSG_TYPE',
      'TRUST_E_CERT_SIGNATURE',
      'TRUST_E_MALFORMED_SIGNATURE',
      'NTE_BAD_SIGNATURE',
      'CRYPT_E_HASH_VALUE',
      'STATUS_INVALID_SIGNATURE',
      'TRUST_E_NOSIGNATURE',
    ],
    'invalid',
    'The signature is damaged',
  ],
  [
    [
      'CRYPT_E_BAD_MSG',
      'CRYPT_E_ASN1_EOD',
      'CRYPT_E_ASN1_CORRUPT',
      'CRYPT_E_ASN1_LARGE',
      'CRYPT_E_ASN1_BADTAG',
    ],
    'invalid',
    'The signature cannot be decoded',
  ],
  [
    ['CERT_E_REVOKED', 'CRYPT_E_REVOKED', 'TRUST_E_EXPLICIT_DISTRUST'],
    'invalid',
    'The certificate is revoked or distrusted',
  ],
  [
    ['CERT_E_UNTRUSTEDROOT', 'CERT_E_CHAINING', 'CERT_E_UNTRUSTEDTESTROOT', 'CERT_E_UNTRUSTEDCA'],
    'untrusted',
    'The certificate leads to no root that this machine trusts',
  ],
  [
    ['TRUST_E_COUNTER_SIGNER', 'TRUST_E_TIME_STAMP'],
    'untrusted',
    "The signature's time stamp is not trusted",
  ],
  // An expired certificate does not keep a driver from loading.
  [['CERT_E_EXPIRED'], 'untrusted', 'The certificate has expired'],
  [
    [
      'TRUST_E_SUBJECT_NOT_TRUSTED',
      'CERT_E_WRONG_USAGE',
      'TRUST_E_BASIC_CONSTRAINTS',
      'CRYPT_E_SECURITY_SETTINGS',
    ],
    'untrusted',
    'The certificate is not trusted for signing code',
  ],
];

let endOfQueue: Promise<unknown> = Promise.resolve();

/**
 * The addon makes one trust call at a time. A call that waited on its lock would hold one of Node's few I/O threads, so
 * the calls wait here instead.
 */
function runInQueue<Result>(task: WindowsTask<Result>, signal?: AbortSignal): Promise<Result> {
  const result = endOfQueue.then(() => {
    signal?.throwIfAborted();
    return runAsync(task);
  });
  endOfQueue = result.catch(() => undefined);
  return result;
}

function toWin32Path(file: string): string {
  const absolute = path.resolve(file);
  return absolute.length < MAX_PATH ? absolute : path.toNamespacedPath(absolute);
}

function meaningOf({ result, signer = '' }: TrustResult): SignatureTrust {
  const [, status, reason] =
    MEANINGS.find(([names]) => names.some((name) => TRUST_ERRORS[name] === result)) ?? [];
  return {
    status: result === 0 ? 'trusted' : (status ?? 'unknown'),
    signer: signer === '' ? null : signer,
    reason: result === 0 ? null : `${reason ?? 'WinVerifyTrust could not judge it'} (${hex32(result)}).`,
  };
}

/** One answer for each of the first `count` signatures, as Windows numbers them. */
export async function askAboutSignatures(
  file: string,
  count: number,
  signal?: AbortSignal,
): Promise<SignatureAnswer[]> {
  const answers = [];
  for (let index = 0; index < count; index++) {
    const result = await runInQueue(call('verifyEmbedded', toWin32Path(file), index), signal);
    answers.push({
      trust: meaningOf(result),
      thumbprint: result.certificate ? thumbprintOf(result.certificate) : null,
      digestAlgorithm: DIGEST_ALGORITHMS.get(result.digestOid ?? '') ?? null,
    });
  }
  return answers;
}

function* catalogVerdicts(
  file: string,
  algorithm: CatalogAlgorithm,
  hash: string,
): WindowsTask<TrustVerdict[]> {
  const bytes = Buffer.from(hash, 'hex');
  const verdicts: TrustVerdict[] = [];
  for (const catalog of yield* call('findCatalogs', algorithm, bytes)) {
    const trust = meaningOf(
      yield* call('verifyInCatalog', file, catalog, algorithm, bytes, hash.toUpperCase()),
    );
    verdicts.push({ ...trust, signedBy: 'catalog', catalog });
    if (trust.status === 'trusted') break;
  }
  return verdicts;
}

/** A verdict for each catalog that lists this Authenticode hash, up to the first that is trusted. */
export function askAboutCatalogs(
  file: string,
  algorithm: CatalogAlgorithm,
  hash: string,
  signal?: AbortSignal,
): Promise<TrustVerdict[]> {
  return runInQueue(catalogVerdicts(toWin32Path(file), algorithm, hash), signal);
}

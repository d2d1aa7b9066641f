// Reads a driver file and decides whether it is trusted. The best of its embedded signatures decides; if none is
// trusted, the system catalogs are searched. On other platforms the trust is `unknown`, unless the file was changed
// after it was signed.
import { stat } from 'node:fs/promises';
import { DriverPathError, hasCode } from '../base/errors.js';
import { RecentResults } from '../base/recent-results.js';
import {
  type OpenDriver,
  type ReadFileOptions,
  hashesOf,
  signaturesOf,
  withOpenDriver,
} from '../formats/pe/driver-file.js';
import { UnreadableSignature } from '../formats/signature/ber.js';
import { readCatalogSigners } from '../formats/signature/signed-data.js';
import type { DriverFile, DriverFileTrust } from '../model/driver-file.js';
import {
  type EmbeddedSignature,
  type SignatureTrust,
  type SignerIdentity,
  type Trust,
  changedAfterSigning,
} from '../model/signature.js';
import { loadAddon } from './addon.js';
import { bestOf, byImportance, indexesSeenByWindows, pairAnswers } from './rank-signatures.js';
import { type TrustVerdict, askAboutCatalogs, askAboutSignatures } from './win-verify-trust.js';

const CHANGED = 'The file was changed after it was signed.';
const NOT_SEEN = 'Windows judges only the first signature of a file, and those nested directly in it.';
const NOT_WINDOWS = 'Only Windows can judge whether a signer is trusted, or look a file up in its catalogs.';
const UNSIGNED = 'It has no embedded signature, and no system catalog lists it.';
/** SHA-1 is for old catalogs. */
const CATALOG_ALGORITHMS = [
  ['SHA256', 'sha256'],
  ['SHA1', 'sha1'],
] as const;

/** For a file smaller than this, computing both catalog hashes in one pass is cheaper than risking a second pass. */
const SMALL_FILE_BYTES = 512 * 1024;
const MAX_CACHED_CATALOGS = 256;

function withoutSigner(status: 'unknown' | 'unsigned', reason: string): TrustVerdict {
  return { status, signedBy: null, signer: null, catalog: null, reason };
}

function whyWindowsFailed(error: unknown): string {
  if (hasCode(error, 'BINARY_UNAVAILABLE', 'WINDOWS_ERROR')) return error.message;
  if (hasCode(error, 'UNSUPPORTED_PLATFORM')) return NOT_WINDOWS;
  throw error;
}

function trustOf(
  signature: EmbeddedSignature,
  answer: SignatureTrust | undefined,
  whyNoAnswer: string,
): SignatureTrust {
  const { signer, digestMatches } = signature;
  if (digestMatches === false) return { status: 'invalid', signer, reason: CHANGED };
  return answer
    ? { ...answer, signer: answer.signer ?? signer }
    : { status: 'unknown', signer, reason: whyNoAnswer };
}

function asVerdict({ status, signer, reason }: SignatureTrust): TrustVerdict {
  return { status, signedBy: 'embedded', signer, catalog: null, reason };
}

/** The best verdict from `embedded` and the system catalogs. It stops hashing the file as soon as one is trusted. */
async function bestWithCatalogs(
  driver: OpenDriver,
  embedded: TrustVerdict[],
  signal?: AbortSignal,
): Promise<TrustVerdict> {
  const verdicts = [...embedded];
  let otherwise = withoutSigner('unsigned', UNSIGNED);
  for (const [algorithm, name] of CATALOG_ALGORITHMS) {
    if (verdicts.some(({ status }) => status === 'trusted')) break;
    const names =
      driver.headers.size < SMALL_FILE_BYTES ? CATALOG_ALGORITHMS.map(([, each]) => each) : [name];
    const { [name]: hash } = await driver.digests.authenticode(names);
    try {
      verdicts.push(...(await askAboutCatalogs(driver.headers.path, algorithm, hash, signal)));
    } catch (error) {
      const reason = 'The system catalogs could not be searched. Is Cryptographic Services running?';
      otherwise = withoutSigner('unknown', `${reason} ${whyWindowsFailed(error)}`);
    }
  }
  return bestOf(verdicts) ?? otherwise;
}

interface JudgedSignatures {
  verdict: TrustVerdict;
  trustOfSignature: (signature: EmbeddedSignature) => SignatureTrust;
}

async function askWindows(
  driver: OpenDriver,
  signatures: EmbeddedSignature[],
  signal?: AbortSignal,
): Promise<JudgedSignatures> {
  const seen = indexesSeenByWindows(driver.parsedSignatures).flatMap((index) => signatures[index] ?? []);
  try {
    // Fails early if there is no addon, so that the file is not hashed for a catalog search that cannot happen.
    loadAddon();
    const answers = pairAnswers(seen, await askAboutSignatures(driver.headers.path, seen.length, signal));
    const trustOfSignature = (signature: EmbeddedSignature): SignatureTrust =>
      trustOf(signature, answers.get(signature), NOT_SEEN);
    const embedded = seen.toSorted(byImportance).map(trustOfSignature).map(asVerdict);
    return { verdict: await bestWithCatalogs(driver, embedded, signal), trustOfSignature };
  } catch (error) {
    const why = whyWindowsFailed(error);
    return {
      verdict: withoutSigner('unknown', why),
      trustOfSignature: (signature) => trustOf(signature, undefined, why),
    };
  }
}

/** One system catalog lists hundreds of drivers, so its signers are cached for as long as its file is unchanged. */
const cachedSigners = new RecentResults<Promise<SignerIdentity[]>>(MAX_CACHED_CATALOGS);

/** Null when the catalog cannot be read. */
export async function catalogSignersOf(catalog: string): Promise<SignerIdentity[] | null> {
  const stats = await stat(catalog).catch(() => null);
  if (!stats) return null;
  const key = [catalog, stats.size, stats.mtimeMs, stats.ctimeMs].join('|');
  const signers = cachedSigners.get(key) ?? cachedSigners.set(key, readCatalogSigners(catalog));
  try {
    return structuredClone(await signers);
  } catch (error) {
    cachedSigners.delete(key);
    if (error instanceof DriverPathError || error instanceof UnreadableSignature) return null;
    throw error;
  }
}

export async function assessTrust(
  driver: OpenDriver,
  signal?: AbortSignal,
): Promise<Pick<DriverFileTrust, 'signatures' | 'trust'>> {
  const signatures = await signaturesOf(driver);
  const { verdict, trustOfSignature } = await askWindows(driver, signatures, signal);
  const broken = signatures.toSorted(byImportance).find(({ digestMatches }) => digestMatches === false);
  const isTrustedByCatalog = verdict.signedBy === 'catalog' && verdict.status === 'trusted';
  const best =
    broken && changedAfterSigning(signatures) && !isTrustedByCatalog
      ? asVerdict(trustOfSignature(broken))
      : verdict;
  const { status, signedBy, signer, catalog, reason } = best;
  const catalogSigners = catalog === null ? [] : await catalogSignersOf(catalog);
  return {
    signatures: signatures.map((signature) => ({ ...signature, trust: trustOfSignature(signature) })),
    trust: { status, signedBy, signer, catalog, catalogSigners, reason },
  };
}

export type CatalogTrust = Pick<Trust, 'status' | 'reason'>;

/** Windows' verdict on the signer of a catalog that is not installed. */
export async function assessCatalogTrust(catalog: string, signal?: AbortSignal): Promise<CatalogTrust> {
  try {
    const [answer] = await askAboutSignatures(catalog, 1, signal);
    // formats/catalog.ts checks that the signature is intact, so Windows is asked only about the signer.
    if (!answer?.thumbprint) return { status: 'unknown', reason: 'Windows gave no verdict on its signer.' };
    return { status: answer.trust.status, reason: answer.trust.reason };
  } catch (error) {
    return { status: 'unknown', reason: whyWindowsFailed(error) };
  }
}

/** Reads a driver file's build identity, version, hashes, signatures and trust, on any platform. The limit is 1 GiB. */
export function readDriverFile(file: string, options: ReadFileOptions = {}): Promise<DriverFile> {
  return withOpenDriver(file, options, async (driver) => ({
    ...driver.headers,
    ...(await hashesOf(driver)),
    ...(await assessTrust(driver, options.signal)),
  }));
}

/** As `readDriverFile`, but without the hashes. Most files then need one digest instead of six. */
export function readDriverTrust(file: string, options: ReadFileOptions = {}): Promise<DriverFileTrust> {
  return withOpenDriver(file, options, async (driver) => ({
    ...driver.headers,
    ...(await assessTrust(driver, options.signal)),
  }));
}

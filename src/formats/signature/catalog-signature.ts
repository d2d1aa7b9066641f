// Checks that a catalog's contents are what its signer's key signed, by section 9 of RFC 2315 (PKCS#7).
// Whether that key is to be trusted is for Windows to say.
import { type KeyObject, X509Certificate, verify } from 'node:crypto';
import { hexDigest } from '../../base/bytes.js';
import { RecentResults } from '../../base/recent-results.js';
import type { EmbeddedSignature, SignerIdentity } from '../../model/signature.js';
import { type BerElement, TAG, UnreadableSignature } from './ber.js';
import { type Certificate, type Validity, validityOf } from './certificate.js';
import { DIGEST_ALGORITHMS, type Signer, collectSignatures, walkSignatures } from './signed-data.js';
import { type Timestamp, timestampOf } from './timestamp.js';

export interface CatalogSignature
  extends
    SignerIdentity,
    Validity,
    Timestamp,
    Pick<EmbeddedSignature, 'signer' | 'issuer' | 'thumbprint' | 'digestAlgorithm' | 'nested'> {
  /** Whether its signer's key signed exactly these contents, or null if unknown. It says nothing of trust. */
  intact: boolean | null;
  /** Why `intact` is not true, or null. */
  problem: string | null;
}

const MESSAGE_DIGEST = '1.2.840.113549.1.9.4';
const RSA_PSS = '1.2.840.113549.1.1.10';

/** Loading a key takes longer than reading the rest of a catalog, and the catalogs of a folder share a few signers. */
const publicKeys = new RecentResults<KeyObject>(32);

function publicKeyOf(certificate: Buffer): KeyObject {
  const id = hexDigest('sha256', certificate);
  return publicKeys.get(id) ?? publicKeys.set(id, new X509Certificate(certificate).publicKey);
}

/** Why the signature does not cover `content`, or null if it does. */
function whyNotIntact(
  signerInfo: BerElement,
  certificate: Buffer,
  algorithm: string,
  content: Buffer,
): string | null {
  const attributes = signerInfo.optionalChild(TAG.context0);
  if (attributes) {
    const digest = attributes.children
      .find(({ type }) => type === MESSAGE_DIGEST)
      ?.child(1, TAG.set)
      .child(0, TAG.octets);
    if (digest?.content.toString('hex') !== hexDigest(algorithm, content))
      return 'The catalog was changed after it was signed.';
  }
  const algorithmIndex = attributes ? 4 : 3;
  if (signerInfo.child(algorithmIndex, TAG.sequence).type === RSA_PSS)
    throw new UnreadableSignature('RSA-PSS is not supported');
  const signature = signerInfo.child(algorithmIndex + 1, TAG.octets).content;
  // The attributes are stored under a context tag, but signed under the tag of a set.
  const signed = attributes ? Buffer.concat([Buffer.of(TAG.set), attributes.encoded.subarray(1)]) : content;
  try {
    const fits = verify(algorithm, signed, publicKeyOf(certificate), signature);
    return fits ? null : "The signature is damaged, or was not made with its certificate's key.";
  } catch {
    throw new UnreadableSignature("its certificate's key cannot be used");
  }
}

type CheckedParts = Omit<CatalogSignature, keyof Signer | keyof SignerIdentity | 'nested'>;

function checkSignature(signedData: BerElement, certificate: Certificate, content: Buffer): CheckedParts {
  const signerInfo = signedData.child('last', TAG.set).child(0, TAG.sequence);
  const { type } = signerInfo.child(2, TAG.sequence);
  const digestAlgorithm = DIGEST_ALGORITHMS.get(type);
  if (!digestAlgorithm) throw new UnreadableSignature(`its digest algorithm, ${type}, is not supported`);
  const problem = whyNotIntact(signerInfo, certificate.whole.encoded, digestAlgorithm, content);
  const times = { ...validityOf(certificate), ...timestampOf(signerInfo) };
  return { digestAlgorithm, intact: problem === null, problem, ...times };
}

/** The catalog's signature, then those nested in it. `content` is the trust list without its tag and length. */
export function checkSignatures(outer: BerElement, content: Buffer): CatalogSignature[] {
  if (outer.child('last', TAG.set).children.length === 0) return [];
  const walk = walkSignatures(outer, (signedData, signer) => checkSignature(signedData, signer, content));
  return collectSignatures(walk).map(({ signer, content: checked, depth, problem }) => ({
    ...signer,
    digestAlgorithm: null,
    nested: depth > 0,
    intact: null,
    problem,
    validFrom: null,
    validTo: null,
    timestamped: false,
    timestampedAt: null,
    ...checked,
  }));
}

// Authenticode signatures: who signed a file, whether Windows trusts it, and which kind of signer that is.
export interface ChainCertificate {
  /** Its common name. */
  subject: string | null;
  /** Its issuer's common name. For the last certificate this names the root, which a signature seldom holds. */
  issuer: string | null;
  /** The digest of its to-be-signed part in its own signature's algorithm, in lower case. Null if that is unknown. */
  tbsHash: string | null;
}

/** Who a signature says made it, in the terms that App Control's signer rules use. */
export interface SignerIdentity {
  /** The signing certificate, then each issuer that the signature holds. */
  chain: ChainCertificate[];
  /** The signing certificate's extended key usages, as dotted identifiers. */
  usages: string[];
  /** The program name in its signed attributes. */
  programName: string | null;
}

export interface EmbeddedSignature extends Partial<SignerIdentity> {
  /** The common name of the signing certificate, as the file claims it. */
  signer: string | null;
  issuer: string | null;
  /** SHA-1 of the signing certificate, as Windows shows it. */
  thumbprint: string | null;
  digestAlgorithm: string | null;
  /** Whether the signed digest is this file's. Null when the signature could not be read. */
  digestMatches: boolean | null;
  /** Whether it sits inside another signature. */
  nested: boolean;
  /** Why the signature could not be read, or null. */
  problem: string | null;
  /** The verdict on this signature alone. The file's `trust` is the best of them, or a catalog's. */
  trust?: SignatureTrust;
}

/**
 * - `trusted`: Windows accepts a signature of it.
 * - `untrusted`: intact, but Windows does not accept its certificate or timestamp, as with test signing or expiry.
 * - `invalid`: the file changed after signing, or every signature is damaged, revoked or distrusted.
 * - `unsigned`: no embedded signature, and in no system catalog.
 * - `unknown`: could not check, as on any platform but Windows.
 */
export type TrustStatus = 'trusted' | 'untrusted' | 'invalid' | 'unsigned' | 'unknown';

export interface SignatureTrust {
  status: Exclude<TrustStatus, 'unsigned'>;
  signer: string | null;
  /** Why the status is not `trusted`, in words. */
  reason: string | null;
}

export interface Trust {
  status: TrustStatus;
  signedBy: 'embedded' | 'catalog' | null;
  signer: string | null;
  /** The catalog file that vouches for the driver. */
  catalog: string | null;
  /** The signers of that catalog: none without one, and null if it could not be read. */
  catalogSigners?: SignerIdentity[] | null;
  /** Why the status is not `trusted`, in words. */
  reason: string | null;
}

/**
 * - `microsoft`: signed as part of Windows or through its hardware programme, which a new driver needs.
 * - `vendor`: signed with a certificate from some other authority.
 * - `test`: self-signed, or from Microsoft's test or pre-production authorities.
 * - `none`: no signature that can be read and fits the file.
 */
export type SignatureGrade = 'microsoft' | 'vendor' | 'test' | 'none';

/** An embedded signature, or a catalog's signer. */
export type GradedSignature = Partial<
  Pick<EmbeddedSignature, 'chain' | 'signer' | 'issuer' | 'digestMatches'>
>;

export const GRADES_BEST_FIRST: readonly SignatureGrade[] = ['microsoft', 'vendor', 'test', 'none'];
const WINDOWS_SIGNER = /^Microsoft Windows\b/;
const MICROSOFT_AUTHORITY = /^Microsoft\b/;
const TEST_AUTHORITY = /^(Microsoft|MSIT)\b.*\b(Test(ing)?|Development|Pre-?production)\b/i;
const WDK_TEST_SIGNER = /^"?WDKTestCert\b/;

function gradeOf({ chain = [], signer, issuer, digestMatches }: GradedSignature): SignatureGrade {
  // An older snapshot has no chain, but names the signer and its issuer.
  const leaf = chain[0] ?? (signer ? { subject: signer, issuer } : undefined);
  if (!leaf || digestMatches === false || digestMatches === null) return 'none';
  const name = leaf.subject ?? '';
  const authorities = [leaf, ...chain.slice(1)].map((certificate) => certificate.issuer ?? '');
  if (name === leaf.issuer || WDK_TEST_SIGNER.test(name)) return 'test';
  if (authorities.some((authority) => TEST_AUTHORITY.test(authority))) return 'test';
  const byMicrosoft = authorities.every((authority) => MICROSOFT_AUTHORITY.test(authority));
  return byMicrosoft && WINDOWS_SIGNER.test(name) ? 'microsoft' : 'vendor';
}

/** The best grade among these signatures, judged by the names in their certificates. Only Windows can verify those. */
export function signatureGrade(signatures: readonly GradedSignature[]): SignatureGrade {
  const grades = signatures.map(gradeOf);
  return GRADES_BEST_FIRST.find((grade) => grades.includes(grade)) ?? 'none';
}

/** Whether a signed digest differs from the file's, and none matches. This needs no Windows call. */
export function changedAfterSigning(signatures: readonly EmbeddedSignature[]): boolean {
  const verdicts = signatures.map(({ digestMatches }) => digestMatches);
  return verdicts.includes(false) && !verdicts.includes(true);
}

// Judges the signatures of a package's catalogs, and says in one line what the package is good for. It follows
// Microsoft's "PnP device installation signing requirements" and "Time stamping Authenticode signatures".
import type { InfArchitecture } from '../../formats/inf/install-sections.js';
import type { CatalogSignature } from '../../formats/signature/catalog-signature.js';
import type { DriverFileTrust } from '../../model/driver-file.js';
import { GRADES_BEST_FIRST, type SignatureGrade, signatureGrade } from '../../model/signature.js';
import { CATALOG, SIGNATURE } from './messages.js';
import type { CatalogFacts, PresentCatalog } from './package-facts.js';
import type { PackageFinding, PackageSigning } from './package-report.js';

/** A certificate that lists no usage at all may be used for anything. */
const USAGES_FOR_DRIVERS = [
  '1.3.6.1.5.5.7.3.3', // Code signing
  '2.5.29.37.0', // Any usage
  '1.3.6.1.4.1.311.10.3.5', // Windows hardware driver verification
  '1.3.6.1.4.1.311.10.3.6', // Windows system component verification
];
/** With this usage, a signature ends with its certificate even if it has a timestamp. */
const LIFETIME_SIGNING = '1.3.6.1.4.1.311.10.3.13';

const dayOf = (time: string): string => time.slice(0, 10);

/** Why Windows will not accept this signature's certificate, or null. `now` is in ISO 8601, like the other times. */
function certificateProblem(signature: CatalogSignature, now: string): string | null {
  const { usages, validFrom, validTo, timestamped, timestampedAt } = signature;
  if (usages.length > 0 && !usages.some((usage) => USAGES_FOR_DRIVERS.includes(usage)))
    return 'Its certificate is not for signing code.';
  if (validFrom === null || validTo === null) return null;
  if (validTo < now && !timestamped)
    return `Its certificate expired on ${dayOf(validTo)}, and the signature has no timestamp.`;
  if (validTo < now && usages.includes(LIFETIME_SIGNING))
    return `Its certificate expired on ${dayOf(validTo)}, and is of a kind whose signatures expire with it.`;
  if (timestampedAt === null)
    return now < validFrom ? `Its certificate is not valid before ${dayOf(validFrom)}.` : null;
  if (validFrom <= timestampedAt && timestampedAt <= validTo) return null;
  const lifetime = `${dayOf(validFrom)} to ${dayOf(validTo)}`;
  return `Its timestamp is from ${dayOf(timestampedAt)}, outside its certificate's lifetime of ${lifetime}.`;
}

const isSound = (signature: CatalogSignature, now: string): boolean =>
  signature.intact === true && certificateProblem(signature, now) === null;

const dependsOnUnreadTimestamp = ({ timestampedAt, validTo }: CatalogSignature, now: string): boolean =>
  timestampedAt === null && validTo !== null && validTo < now;

export function catalogSignatureFindings(name: string, facts: PresentCatalog, now: string): PackageFinding[] {
  const { signatures } = facts.catalog;
  const [first] = signatures;
  if (!first) return [CATALOG.unsigned(name)];
  if (first.intact === false) return [SIGNATURE.invalid(name, first.problem)];
  if (facts.trust.status === 'invalid') return [SIGNATURE.invalid(name, facts.trust.reason)];
  // One sound signature is enough, as when a catalog has an old SHA-1 signature and a nested SHA-256 one.
  const sound = signatures.filter((signature) => isSound(signature, now));
  if (first.intact && sound.length === 0) return [SIGNATURE.invalid(name, certificateProblem(first, now))];
  const doubtful = signatures.find(({ intact }) => intact !== true);
  if (doubtful) return [SIGNATURE.notChecked(name, doubtful.problem)];
  if (sound.every((signature) => dependsOnUnreadTimestamp(signature, now)))
    return [SIGNATURE.notChecked(name, 'Its certificate has expired, and its timestamp cannot be read.')];
  return [];
}

interface CatalogGrade {
  grade: SignatureGrade;
  confirmed: boolean;
  /** The signature that gave the grade. */
  signature?: CatalogSignature;
}

const UNSIGNED: CatalogGrade = { grade: 'none', confirmed: false };

const worstFirst = (a: SignatureGrade, b: SignatureGrade): number =>
  GRADES_BEST_FIRST.indexOf(b) - GRADES_BEST_FIRST.indexOf(a);

function gradeCatalog(facts: CatalogFacts | null, now: string): CatalogGrade {
  if (facts?.status !== 'present' || facts.trust.status === 'invalid') return UNSIGNED;
  const sound = facts.catalog.signatures.filter((signature) => isSound(signature, now));
  const grade = signatureGrade(sound);
  const signature = sound.find((each) => signatureGrade([each]) === grade);
  if (!signature) return UNSIGNED;
  // Windows is only asked about the outer signature.
  return { grade, signature, confirmed: facts.trust.status === 'trusted' && !signature.nested };
}

export interface SigningFacts {
  catalogs: readonly (CatalogFacts | null)[];
  /** Each driver of the package that could be read. */
  drivers: readonly Pick<DriverFileTrust, 'signatures'>[];
  architectures: readonly InfArchitecture[];
  /** The architectures for which the catalog was not made. */
  architecturesOutsideCatalog: readonly InfArchitecture[];
  findings: readonly PackageFinding[];
  now: string;
}

/** The root of a cross-signed driver's chain. Microsoft has stopped issuing and accepting such certificates. */
const CROSS_SIGNING_ROOT = 'Microsoft Code Verification Root';

/** Which machines accept the catalog's signature. */
function whereItInstalls({ grade, confirmed, signature }: CatalogGrade, facts: SigningFacts): string {
  if (grade === 'microsoft')
    return `Installing without test mode${confirmed ? '' : ", if the signature really is Microsoft's"}`;
  const [leaf] = signature?.chain ?? [];
  const root = signature?.chain.at(-1)?.issuer ?? null;
  // Only Windows for x86 and x64 accepts a release that its vendor alone has signed.
  const isForRelease =
    grade === 'vendor' && facts.architectures.some((each) => each === 'x64' || each === 'x86');
  const machines = isForRelease ? 'Machines' : 'Test machines';
  if (leaf?.subject === leaf?.issuer) return `${machines} that trust its certificate`;
  const rootName = root === null || root === CROSS_SIGNING_ROOT ? '' : ` (${root})`;
  return `${machines} that trust both its publisher and its root${rootName}`;
}

/** A driver loads by the catalog's signature or by its own, whichever is better. */
function whereItLoads({ grade, signature }: CatalogGrade, { drivers }: SigningFacts): string | null {
  const others = drivers.filter(({ signatures }) => signatureGrade(signatures) !== 'microsoft');
  if (grade === 'microsoft' || others.length === 0) return null;
  const isCrossSigned = [signature, ...others.flatMap(({ signatures }) => signatures)].some((each) =>
    each?.chain?.some(({ issuer }) => issuer === CROSS_SIGNING_ROOT),
  );
  return `its drivers need test mode${isCrossSigned ? ', or a Windows that still accepts cross-signing' : ''}`;
}

function goodFor(catalog: CatalogGrade, facts: SigningFacts): string {
  const { findings, architecturesOutsideCatalog: outside } = facts;
  if (findings.some(({ severity }) => severity === 'error')) return 'Nothing, until the errors are fixed.';
  if (findings.some(({ severity }) => severity === 'unknown') || catalog.grade === 'none')
    return 'Not known, because something could not be checked.';
  if (outside.length === facts.architectures.length)
    return `Not known, because its catalog was not made for ${outside.join(', ')}.`;
  const parts = [
    whereItInstalls(catalog, facts),
    whereItLoads(catalog, facts),
    outside.length > 0 ? `its catalog was not made for ${outside.join(', ')}` : null,
    findings.length > 0 ? 'but see the warnings' : null,
  ];
  return `${parts.filter((part) => part !== null).join('; ')}.`;
}

/** Where each architecture has its own catalog, the worst of them counts. */
export function signingOf(facts: SigningFacts): PackageSigning {
  const [worst = UNSIGNED] = facts.catalogs
    .map((catalog) => gradeCatalog(catalog, facts.now))
    .sort((a, b) => worstFirst(a.grade, b.grade) || Number(a.confirmed) - Number(b.confirmed));
  return { grade: worst.grade, confirmed: worst.confirmed, summary: goodFor(worst, facts) };
}

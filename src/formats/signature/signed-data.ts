// Reads Authenticode signatures, as PE files and catalogs hold them: who signed, what was signed, and which further
// signatures are nested inside. No key is checked here, so all of this is only what the signature claims.
//
// Follows RFC 2315 (PKCS#7) and Microsoft's "Windows Authenticode Portable Executable Signature Format".
import { type OpenFile, withOpenFile } from '../../base/files/open-file.js';
import type { EmbeddedSignature, SignerIdentity } from '../../model/signature.js';
import { BerElement, type BerOptions, TAG, UnreadableSignature, malformed, peekHeader } from './ber.js';
import {
  type Certificate,
  chainOf,
  commonNameOf,
  parseCertificate,
  thumbprintOf,
  usagesOf,
} from './certificate.js';

/** Real files nest signatures one level deep, and hold two or three in all. */
const MAX_NESTING = 4;
const MAX_SIGNATURES = 32;
/** Real signatures hold fewer than ten, and finding a chain compares each with each. */
const MAX_CERTIFICATES = 64;
/** The tag of a program name in Unicode. A name with any other tag is ASCII. */
const UNICODE_NAME_TAG = 0x80;

const OID = {
  signedData: '1.2.840.113549.1.7.2',
  indirectData: '1.3.6.1.4.1.311.2.1.4',
  nestedSignature: '1.3.6.1.4.1.311.2.4.1',
  programInfo: '1.3.6.1.4.1.311.2.1.12',
};

/** By the names that node:crypto gives them. */
export const DIGEST_ALGORITHMS = new Map([
  ['1.2.840.113549.2.5', 'md5'],
  ['1.3.14.3.2.26', 'sha1'],
  ['2.16.840.1.101.3.4.2.1', 'sha256'],
  ['2.16.840.1.101.3.4.2.2', 'sha384'],
  ['2.16.840.1.101.3.4.2.3', 'sha512'],
]);

export type Signer = Pick<EmbeddedSignature, 'signer' | 'issuer' | 'thumbprint'>;

export interface SignedDigest {
  algorithm: string;
  hex: string;
}

/** Unwraps the SignedData of a PKCS#7 ContentInfo. */
export function openSignedData(blob: Buffer, options?: BerOptions): BerElement {
  const contentInfo = new BerElement(blob, options);
  if (contentInfo.tag !== TAG.sequence || contentInfo.type !== OID.signedData) throw malformed();
  return contentInfo.child(1, TAG.context0).child(0, TAG.sequence);
}

/** Authenticode allows one signer. Further signatures are nested in that one. */
function signerInfoOf(signedData: BerElement): BerElement {
  const signerInfos = signedData.child('last', TAG.set);
  const { length } = signerInfos.children;
  if (length !== 1) throw new UnreadableSignature(`it has ${length} signers instead of one`);
  return signerInfos.child(0, TAG.sequence);
}

interface Certificates {
  signer: Certificate;
  /** All that the signature holds, the signer's too. */
  held: Certificate[];
}

function certificatesOf(signedData: BerElement): Certificates {
  const wanted = signerInfoOf(signedData).child(1, TAG.sequence);
  const wantedIssuer = wanted.child(0, TAG.sequence).content;
  const wantedSerial = wanted.child(1, TAG.integer).content;
  const held = (signedData.optionalChild(TAG.context0)?.children ?? [])
    // Time-stamping services add attribute certificates, which have another tag.
    .filter(({ tag }) => tag === TAG.sequence)
    .map(parseCertificate);
  if (held.length > MAX_CERTIFICATES)
    throw new UnreadableSignature(`it holds more than ${MAX_CERTIFICATES} certificates`);
  const signer = held.find(
    ({ serial, issuer }) => serial.content.equals(wantedSerial) && issuer.content.equals(wantedIssuer),
  );
  if (!signer) throw new UnreadableSignature("it does not hold its signer's certificate");
  return { signer, held };
}

function signerOf({ whole, subject, issuer }: Certificate): Signer {
  return {
    signer: commonNameOf(subject),
    issuer: commonNameOf(issuer),
    thumbprint: thumbprintOf(whole.encoded),
  };
}

function programNameOf(signedData: BerElement): string | null {
  const signedAttributes = signerInfoOf(signedData).optionalChild(TAG.context0)?.children ?? [];
  const info = signedAttributes.find(({ type }) => type === OID.programInfo)?.child(1, TAG.set).children[0];
  const name = info?.optionalChild(TAG.context0)?.children[0];
  const text = name?.tag === UNICODE_NAME_TAG ? name.textAs(TAG.bmpString) : name?.text;
  return text === undefined || text === '' ? null : text;
}

function signerIdentityOf(signedData: BerElement, { signer, held }: Certificates): SignerIdentity {
  return { chain: chainOf(signer, held), usages: usagesOf(signer), programName: programNameOf(signedData) };
}

export function signedDigestOf(signedData: BerElement): SignedDigest {
  const content = signedData.child(2, TAG.sequence);
  if (content.type !== OID.indirectData) throw new UnreadableSignature('it is not an Authenticode signature');
  const digestInfo = content.child(1, TAG.context0).child(0, TAG.sequence).child(1, TAG.sequence);
  const { type } = digestInfo.child(0, TAG.sequence);
  const algorithm = DIGEST_ALGORITHMS.get(type);
  if (algorithm === undefined)
    throw new UnreadableSignature(`its digest algorithm, ${type}, is not supported`);
  return { algorithm, hex: digestInfo.child(1, TAG.octets).content.toString('hex') };
}

function nestedSignaturesOf(signedData: BerElement): Buffer[] {
  const unsignedAttributes = signerInfoOf(signedData).optionalChild(TAG.context1)?.children ?? [];
  return unsignedAttributes
    .filter(({ type }) => type === OID.nestedSignature)
    .flatMap((attribute) => attribute.child(1, TAG.set).children.map(({ encoded }) => encoded));
}

/** One signature of a file. `Content` is what the caller reads from each. */
export interface FoundSignature<Content> {
  /** As much as could be read. */
  signer: Signer & SignerIdentity;
  /** Null if there is a `problem`. */
  content: Content | null;
  /** How many signatures it is nested in. */
  depth: number;
  /** A sentence that says why it could not be read, or null. */
  problem: string | null;
}

export function unreadableSignature(why: string, depth = 0, known?: Signer): FoundSignature<never> {
  const signer = {
    signer: null,
    issuer: null,
    thumbprint: null,
    chain: [],
    usages: [],
    programName: null,
    ...known,
  };
  return { signer, content: null, depth, problem: `The signature cannot be read: ${why}.` };
}

function reasonOf(error: unknown): string {
  if (error instanceof UnreadableSignature) return error.message;
  throw error;
}

/**
 * A signature, and then those nested in it. One that is damaged, or nested too deep, is listed with its `problem` and
 * never hides another: a damaged signature may hold sound ones, and the reverse.
 */
export function* walkSignatures<Content>(
  source: Buffer | BerElement,
  readContent: (signedData: BerElement, signer: Certificate) => Content,
  depth = 0,
): Generator<FoundSignature<Content>> {
  if (depth > MAX_NESTING) {
    yield unreadableSignature(`it is nested more than ${MAX_NESTING} deep`, depth);
    return;
  }
  let signedData, signer;
  let found: FoundSignature<Content>;
  try {
    signedData = source instanceof BerElement ? source : openSignedData(source);
    const certificates = certificatesOf(signedData);
    // In two steps, so that the signer's name is kept if the rest of the chain is damaged.
    signer = signerOf(certificates.signer);
    signer = { ...signer, ...signerIdentityOf(signedData, certificates) };
    found = { signer, content: readContent(signedData, certificates.signer), depth, problem: null };
  } catch (error) {
    found = unreadableSignature(reasonOf(error), depth, signer);
  }
  yield found;

  let nested: Buffer[] = [];
  try {
    if (signedData) nested = nestedSignaturesOf(signedData);
  } catch (error) {
    const why = reasonOf(error);
    // If the signature itself was damaged, this is most likely the same damage.
    if (found.problem === null) yield unreadableSignature(why, depth + 1);
  }
  for (const blob of nested) yield* walkSignatures(blob, readContent, depth + 1);
}

/** Collects the signatures of one file. If there are too many, the last entry says so. */
export function collectSignatures<Content>(
  walk: Iterable<FoundSignature<Content>>,
): FoundSignature<Content>[] {
  const signatures = [];
  for (const signature of walk) {
    if (signatures.length === MAX_SIGNATURES) {
      const why = `only the first ${MAX_SIGNATURES} of a file are read`;
      return [...signatures, unreadableSignature(why, signature.depth)];
    }
    signatures.push(signature);
  }
  return signatures;
}

/** The headers that come before a catalog's members fit in this many bytes. */
const HEAD_BYTES = 1024;
const MAX_READ_BYTES = 64 * 1024 * 1024;
/**
 * The steps from the start of a catalog to the end of its members: into the ContentInfo, over its type, into its
 * content and the SignedData, and over the version, the digest algorithms and the list of members.
 */
const WAY_PAST_MEMBERS = ['into', 'over', 'into', 'into', 'over', 'over', 'over'] as const;

/** Where the certificates and the signer lie. Null if a length is indefinite, so that the members cannot be skipped. */
function findSigningPart(head: Buffer): { start: number; end: number } | null {
  const part = { start: 0, end: 0 };
  for (const move of WAY_PAST_MEMBERS) {
    const { start, length } = peekHeader(head, part.start);
    if (length === null) return null;
    if (move === 'into') part.end = start + length;
    part.start = move === 'into' ? start : start + length;
  }
  return part;
}

/** The SignedData, where possible without its members, which may take tens of megabytes. */
async function readSignedData(file: OpenFile): Promise<BerElement> {
  const part = findSigningPart(await file.read(0, Math.min(HEAD_BYTES, file.size)));
  const { start, end } = part ?? { start: 0, end: file.size };
  if (start > end || end > file.size) throw malformed();
  if (end - start > MAX_READ_BYTES) throw new UnreadableSignature('it is larger than 64 MiB');
  const bytes = await file.read(start, end - start);
  if (!part) return openSignedData(bytes);
  const header = Buffer.from([TAG.sequence, 0x84, 0, 0, 0, 0]);
  header.writeUInt32BE(bytes.length, 2);
  return new BerElement(Buffer.concat([header, bytes]));
}

/** Who signed a catalog, nested signatures included. Throws an `UnreadableSignature` if any is damaged. */
export async function readCatalogSigners(catalog: string): Promise<SignerIdentity[]> {
  const signedData = await withOpenFile(catalog, readSignedData);
  return collectSignatures(walkSignatures(signedData, () => null)).map(({ signer, problem }) => {
    if (problem !== null) throw new UnreadableSignature('one of its signatures is damaged');
    const { chain, usages, programName } = signer;
    return { chain, usages, programName };
  });
}

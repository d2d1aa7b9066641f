// Reads the parts of an X.509 certificate (RFC 5280) that say who a signer is, and for what and how long its
// certificate is valid. No key is checked here, so all of this is only what the certificate claims.
import { hexDigest } from '../../base/bytes.js';
import type { ChainCertificate } from '../../model/signature.js';
import { type BerElement, TAG } from './ber.js';

const OID = {
  commonName: '2.5.4.3',
  subjectKeyId: '2.5.29.14',
  authorityKeyId: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
};
const EXTENSIONS_TAG = 0xa3;
const KEY_ID_TAG = 0x80;
export const TIME_TAGS = { utc: 0x17, generalized: 0x18 };

/** The signature algorithms of RSA, ECDSA and DSA, by the digest that they use. */
const SIGNATURE_ALGORITHMS = {
  md5: ['1.2.840.113549.1.1.4', '1.3.14.3.2.3'],
  sha1: ['1.2.840.113549.1.1.5', '1.3.14.3.2.29', '1.2.840.10045.4.1', '1.2.840.10040.4.3'],
  sha256: ['1.2.840.113549.1.1.11', '1.2.840.10045.4.3.2', '2.16.840.1.101.3.4.3.2'],
  sha384: ['1.2.840.113549.1.1.12', '1.2.840.10045.4.3.3'],
  sha512: ['1.2.840.113549.1.1.13', '1.2.840.10045.4.3.4'],
};

export interface Certificate {
  whole: BerElement;
  toBeSigned: BerElement;
  serial: BerElement;
  issuer: BerElement;
  validity: BerElement;
  subject: BerElement;
}

export function parseCertificate(whole: BerElement): Certificate {
  const toBeSigned = whole.child(0, TAG.sequence);
  const first = toBeSigned.optionalChild(TAG.context0) ? 1 : 0;
  return {
    whole,
    toBeSigned,
    serial: toBeSigned.child(first, TAG.integer),
    issuer: toBeSigned.child(first + 2, TAG.sequence),
    validity: toBeSigned.child(first + 3, TAG.sequence),
    subject: toBeSigned.child(first + 4, TAG.sequence),
  };
}

/** ISO 8601 in UTC, to the second. Null if it is not a valid time. A year of two digits lies from 1950 to 2049. */
export function timeOf({ tag, text }: BerElement): string | null {
  const century = tag === TIME_TAGS.generalized ? '' : text < '50' ? '20' : '19';
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:\.\d+)?Z$/;
  const iso = (century + text).replace(parts, '$1-$2-$3T$4:$5:$6.000Z');
  return new Date(iso).toJSON() === iso ? iso : null;
}

/** The lifetime of the signing certificate, in ISO 8601. Null where it cannot be read. */
export interface Validity {
  validFrom: string | null;
  validTo: string | null;
}

export function validityOf({ validity }: Certificate): Validity {
  const [validFrom = null, validTo = null] = validity.children.map(timeOf);
  return { validFrom, validTo };
}

export function thumbprintOf(encoded: Uint8Array): string {
  return hexDigest('sha1', encoded).toUpperCase();
}

/** A name may have several common names, of which the last is the most specific. */
export function commonNameOf(name: BerElement): string | null {
  const attribute = name.children
    .flatMap((part) => part.children)
    .findLast(({ type }) => type === OID.commonName);
  return attribute?.children[1]?.text ?? null;
}

function extensionOf({ toBeSigned }: Certificate, wanted: string): BerElement | undefined {
  const extensions = toBeSigned.optionalChild(EXTENSIONS_TAG)?.child(0, TAG.sequence).children;
  return extensions?.find(({ type }) => type === wanted)?.child('last', TAG.octets).children[0];
}

export function usagesOf(certificate: Certificate): string[] {
  return extensionOf(certificate, OID.extendedKeyUsage)?.children.map(({ oid }) => oid) ?? [];
}

/** An authority may keep its name when it changes its key, so the key's identifier counts where both give one. */
function isIssuedBy(certificate: Certificate, issuer: Certificate): boolean {
  if (!issuer.subject.content.equals(certificate.issuer.content)) return false;
  const wanted = extensionOf(certificate, OID.authorityKeyId)?.optionalChild(KEY_ID_TAG);
  const own = extensionOf(issuer, OID.subjectKeyId);
  return !wanted || !own || wanted.content.equals(own.content);
}

function describeCertificate({ whole, toBeSigned, subject, issuer }: Certificate): ChainCertificate {
  const signedWith = whole.child(1, TAG.sequence).optionalChild(TAG.oid)?.oid ?? '';
  const [digest] = Object.entries(SIGNATURE_ALGORITHMS).find(([, oids]) => oids.includes(signedWith)) ?? [];
  return {
    subject: commonNameOf(subject),
    issuer: commonNameOf(issuer),
    tbsHash: digest === undefined ? null : hexDigest(digest, toBeSigned.encoded),
  };
}

/** The signer, then its issuers among `held`. A cross-signed authority has several certificates, and all are listed. */
export function chainOf(signer: Certificate, held: readonly Certificate[]): ChainCertificate[] {
  const chain = [signer];
  for (const link of chain) {
    for (const candidate of held) {
      if (!isIssuedBy(link, candidate)) continue;
      if (!chain.some(({ whole }) => whole.encoded.equals(candidate.whole.encoded))) chain.push(candidate);
    }
  }
  return chain.map(describeCertificate);
}

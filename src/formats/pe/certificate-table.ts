// Reads the signatures that are embedded in a PE file, and compares the digest in each with the file's own.
//
// Follows "The Attribute Certificate Table" in Microsoft's "PE Format".
import type { OpenFile } from '../../base/files/open-file.js';
import type { EmbeddedSignature } from '../../model/signature.js';
import {
  type FoundSignature,
  type SignedDigest,
  collectSignatures,
  signedDigestOf,
  unreadableSignature,
  walkSignatures,
} from '../signature/signed-data.js';
import { type PeLayout, alignUp } from './layout.js';

/** Two signatures with page hashes for the largest drivers take about 4 MiB. */
const MAX_TABLE_BYTES = 16 * 1024 * 1024;
const ENTRY_HEADER_BYTES = 8;
const TYPE_PKCS_SIGNED_DATA = 2;

/** A signature whose digest has not yet been compared with the file's. */
export type ParsedSignature = FoundSignature<SignedDigest>;

function* signaturesInTable(table: Buffer): Generator<ParsedSignature> {
  for (let rest = table; rest.length > 0;) {
    const length = rest.length < ENTRY_HEADER_BYTES ? 0 : rest.readUInt32LE(0);
    if (length < ENTRY_HEADER_BYTES || length > rest.length) {
      const isPadding = rest !== table && rest.equals(Buffer.alloc(rest.length));
      if (!isPadding) yield unreadableSignature('its length does not fit the certificate table');
      return;
    }
    const type = rest.readUInt16LE(6);
    if (type === TYPE_PKCS_SIGNED_DATA)
      yield* walkSignatures(rest.subarray(ENTRY_HEADER_BYTES, length), signedDigestOf);
    else yield unreadableSignature(`its certificate type is ${type}, which is not PKCS#7`);
    rest = rest.subarray(alignUp(length, 8));
  }
}

/** Every signature in file order, each followed by those nested in it. One that cannot be read has a `problem`. */
export async function parseSignatures(
  file: OpenFile,
  { certificates, imageEnd }: PeLayout,
): Promise<ParsedSignature[]> {
  if (!certificates) return [];
  if (certificates.start < imageEnd)
    return [unreadableSignature('the certificate table overlaps the headers or a section')];
  if (certificates.size > MAX_TABLE_BYTES)
    return [unreadableSignature('the certificate table is larger than 16 MiB')];
  return collectSignatures(signaturesInTable(await file.read(certificates.start, certificates.size)));
}

/** `authenticode` holds the file's Authenticode hashes by algorithm. */
export function compareSignature(
  parsed: ParsedSignature,
  authenticode: Readonly<Record<string, string>>,
): EmbeddedSignature {
  const { signer, content: digest, depth, problem } = parsed;
  return {
    ...signer,
    digestAlgorithm: digest?.algorithm ?? null,
    digestMatches: digest && digest.hex === authenticode[digest.algorithm],
    nested: depth > 0,
    problem,
  };
}

// Small helpers for binary data.
import { createHash } from 'node:crypto';

export const MEBIBYTE = 1024 ** 2;
export const GIBIBYTE = 1024 ** 3;

/** Formats the 16 bytes of a GUID, whose first three fields are little-endian. */
export function formatGuid(bytes: Buffer): string {
  const digits = (value: number, count: number): string => value.toString(16).padStart(count, '0');
  const fields = [
    digits(bytes.readUInt32LE(0), 8),
    digits(bytes.readUInt16LE(4), 4),
    digits(bytes.readUInt16LE(6), 4),
  ];
  return [...fields, bytes.toString('hex', 8, 10), bytes.toString('hex', 10, 16)].join('-').toUpperCase();
}

/** The digest of `parts` joined, in lower case. */
export function hexDigest(algorithm: string, ...parts: Uint8Array[]): string {
  const hash = createHash(algorithm);
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

// Reads everything that a driver file's own bytes tell: its headers, its hashes and its signatures. Opening a driver
// hashes nothing, so a caller pays only for the digests that it then asks for.
import { checkOptions } from '../../base/arguments.js';
import { type OpenFile, withOpenFile } from '../../base/files/open-file.js';
import type { DriverFile, DriverFileHeaders } from '../../model/driver-file.js';
import type { EmbeddedSignature } from '../../model/signature.js';
import { type ParsedSignature, compareSignature, parseSignatures } from './certificate-table.js';
import { FileDigests } from './hashes.js';
import { describeHeaders } from './headers.js';
import { DRIVER_FILE, type PeLayout, readPeLayout } from './layout.js';

export interface ReadFileOptions {
  /** Rejects the call with the signal's reason. */
  signal?: AbortSignal;
}

/** A driver file that is open. Its signatures are parsed, but not yet compared with its bytes. */
export interface OpenDriver {
  headers: DriverFileHeaders;
  parsedSignatures: ParsedSignature[];
  digests: FileDigests;
}

interface OpenDriverOptions extends ReadFileOptions {
  /** For a caller that has read it already. */
  layout?: PeLayout;
  /** False leaves the signatures unread, as if the file had none. */
  withSignatures?: boolean;
}

/** Reads the headers and the signatures. Use it on a file that is open already, and `withOpenDriver` on a path. */
export async function openDriver(file: OpenFile, options: OpenDriverOptions = {}): Promise<OpenDriver> {
  const { layout = await readPeLayout(file), withSignatures = true, signal } = options;
  return {
    headers: await describeHeaders(file, layout),
    parsedSignatures: withSignatures ? await parseSignatures(file, layout) : [],
    digests: new FileDigests(file, layout, signal),
  };
}

export async function withOpenDriver<T>(
  path: string,
  options: ReadFileOptions,
  use: (driver: OpenDriver) => Promise<T>,
): Promise<T> {
  checkOptions(options);
  const { signal } = options;
  signal?.throwIfAborted();
  return withOpenFile(path, async (file) => use(await openDriver(file, { signal })), DRIVER_FILE);
}

function algorithmsOf(parsedSignatures: readonly ParsedSignature[]): string[] {
  return parsedSignatures.flatMap(({ content }) => content?.algorithm ?? []);
}

/** Computes only the digests that the signatures use. */
export async function signaturesOf({ parsedSignatures, digests }: OpenDriver): Promise<EmbeddedSignature[]> {
  const authenticode = await digests.authenticode(algorithmsOf(parsedSignatures));
  return parsedSignatures.map((parsed) => compareSignature(parsed, authenticode));
}

/** If you need `signaturesOf` too, call this first: one pass over the file then serves both. */
export async function hashesOf(driver: OpenDriver): Promise<Pick<DriverFile, 'hashes' | 'firstPageHashes'>> {
  const { parsedSignatures, digests } = driver;
  return {
    hashes: await digests.all(algorithmsOf(parsedSignatures)),
    firstPageHashes: await digests.firstPage(),
  };
}

/** Like `readDriverFile`, but without asking Windows whether the file is trusted. */
export function readDriverContents(
  file: string,
  options: ReadFileOptions = {},
): Promise<Omit<DriverFile, 'trust'>> {
  return withOpenDriver(file, options, async (driver) => ({
    ...driver.headers,
    ...(await hashesOf(driver)),
    signatures: await signaturesOf(driver),
  }));
}

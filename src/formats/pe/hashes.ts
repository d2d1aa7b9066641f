// The hashes of a PE file: of its plain bytes, of the parts that Authenticode signs, and of its first page.
//
// Follows "Calculating the PE Image Hash" in Microsoft's "Windows Authenticode Portable Executable Signature Format".
import type { OpenFile } from '../../base/files/open-file.js';
import { type DigestRequest, Digester, type Digests } from '../../base/hashing/digester.js';
import { hashFile } from '../../base/hashing/hash-file.js';
import type { DriverFile, FileHashes } from '../../model/driver-file.js';
import { DIRECTORY_ENTRY_BYTES, PAGE_BYTES, type PeLayout, alignUp } from './layout.js';

/** The algorithms of `FileHashes`. */
const REPORTED_ALGORITHMS = ['md5', 'sha1', 'sha256'] as const;
const CHECKSUM_BYTES = 4;

type ReportedDigests = Digests<(typeof REPORTED_ALGORITHMS)[number]>;

/** The file up to `end`, without the two fields that signing changes. */
function signedRanges(layout: PeLayout, end: number): DigestRequest['ranges'] {
  const { checksumOffset, certificateEntryOffset: entry } = layout;
  const afterChecksum = checksumOffset + CHECKSUM_BYTES;
  const ranges: DigestRequest['ranges'] = [[0, checksumOffset]];
  if (entry === null) ranges.push([afterChecksum, end]);
  else ranges.push([afterChecksum, entry], [entry + DIRECTORY_ENTRY_BYTES, end]);
  return ranges;
}

/**
 * Authenticode covers the file in order, except for the checksum, the certificate table and its directory entry.
 * Appendix A of "PE Format" also leaves out data after the last section, but real signatures cover it.
 */
function authenticodeRequest(size: number, layout: PeLayout, algorithms: string[]): DigestRequest {
  const { certificates, imageEnd } = layout;
  // Only a table that ends the file is left out, so that nothing can be added behind a signature unnoticed.
  const isSigned =
    certificates && certificates.start >= imageEnd && certificates.start + certificates.size === size;
  const end = isSigned ? certificates.start : size;
  // Signing pads a file to 8 bytes first, and Windows hashes an unsigned one as if that had been done.
  return { algorithms, ranges: signedRanges(layout, end), padding: isSigned ? 0 : alignUp(size, 8) - size };
}

/** The digests of one open PE file. Authenticode digests are cached, and no call reads the file more than once. */
export class FileDigests {
  readonly #authenticode: Digests = {};

  constructor(
    private readonly file: OpenFile,
    private readonly layout: PeLayout,
    private readonly signal?: AbortSignal,
  ) {}

  #requestMissing(wanted: readonly string[]): DigestRequest {
    const missing = wanted.filter((algorithm) => !(algorithm in this.#authenticode));
    return authenticodeRequest(this.file.size, this.layout, missing);
  }

  async authenticode<Algorithm extends string>(wanted: readonly Algorithm[]): Promise<Digests<Algorithm>> {
    const request = this.#requestMissing(wanted);
    if (request.algorithms.length > 0)
      Object.assign(this.#authenticode, ...(await hashFile(this.file, [request], this.signal)));
    return this.#authenticode;
  }

  /** The six hashes that a report shows. The same pass computes the Authenticode digests in `alsoWanted`, for later. */
  async all(alsoWanted: readonly string[]): Promise<FileHashes> {
    const requests: DigestRequest[] = [
      { algorithms: REPORTED_ALGORITHMS, ranges: [[0, this.file.size]], padding: 0 },
      this.#requestMissing([...REPORTED_ALGORITHMS, ...alsoWanted]),
    ];
    const [plain, signed] = (await hashFile(this.file, requests, this.signal)) as [
      ReportedDigests,
      ReportedDigests,
    ];
    const { md5, sha1, sha256 } = Object.assign(this.#authenticode, signed);
    return { ...plain, authenticodeMd5: md5, authenticodeSha1: sha1, authenticodeSha256: sha256 };
  }

  /** The headers as Authenticode covers them, and the zeros that follow them in their page. */
  async firstPage(): Promise<DriverFile['firstPageHashes']> {
    const { sizeOfHeaders } = this.layout;
    if (sizeOfHeaders > PAGE_BYTES) return null;
    const ranges = signedRanges(this.layout, sizeOfHeaders);
    const digester = new Digester([
      { algorithms: ['sha1', 'sha256'], ranges, padding: PAGE_BYTES - sizeOfHeaders },
    ]);
    const [digests] = digester.update(await this.file.read(0, sizeOfHeaders), 0).finish();
    return digests as Digests<'sha1' | 'sha256'>;
  }
}

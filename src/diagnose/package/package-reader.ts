// Reads and hashes the catalogs and the files of driver packages. The INFs of one folder often share them, so one
// reader serves many packages and remembers what it has read most recently.
import { BufferPool } from '../../base/buffer-pool.js';
import { MEBIBYTE } from '../../base/bytes.js';
import { EventLoopTurns } from '../../base/concurrency.js';
import { hasCode } from '../../base/errors.js';
import type { ExpectedFile } from '../../base/files/file-kind.js';
import {
  NO_DESCRIPTOR,
  type OpenFile,
  fileInMemory,
  withOpenFile,
  withOpenFileBlocking,
} from '../../base/files/open-file.js';
import { SMALL_FILE_BYTES, hashFile } from '../../base/hashing/hash-file.js';
import { RecentResults } from '../../base/recent-results.js';
import { foldCase } from '../../base/text.js';
import { cabinetHashRanges } from '../../formats/cabinet.js';
import { CATALOG_FILE, type Catalog, readOpenCatalog } from '../../formats/catalog.js';
import { MAX_EXPANDED_BYTES, expandFile, isCompressed } from '../../formats/compressed-file.js';
import { INF_FILE, infBytesOf } from '../../formats/inf/inf.js';
import { type OpenDriver, hashesOf, openDriver, signaturesOf } from '../../formats/pe/driver-file.js';
import { readImportTable } from '../../formats/pe/imports-exports.js';
import { DRIVER_FILE, NATIVE_SUBSYSTEM, type PeLayout, readPeLayout } from '../../formats/pe/layout.js';
import type { DriverFile, DriverFileHeaders, DriverFileTrust } from '../../model/driver-file.js';
import { changedAfterSigning } from '../../model/signature.js';
import { type CatalogTrust, assessCatalogTrust, assessTrust } from '../../windows/trust.js';
import { PackageFolder } from './package-folder.js';

/** Enough for the INFs of one folder and its neighbours, and small enough that memory stays level. */
const REMEMBERED = { files: 2048, catalogs: 16, folders: 16 };

/** The buffers that files are read into. Nearly every INF fits, and only the part that a file fills takes memory. */
const BUFFERS = { bytes: 2 * MEBIBYTE, maxSpare: 16 };

export interface CatalogContents {
  catalog: Omit<Catalog, 'members'>;
  memberCount: number;
  trust: CatalogTrust;
  hashes: ReadonlySet<string>;
  /** After `foldCase`. */
  memberNames: ReadonlySet<string>;
  /** The digests that are needed to look a file up in it. */
  algorithms: string[];
}

type Signing = Pick<DriverFileTrust, 'signatures' | 'trust'>;

/** What is known of a PE file. */
export interface ImageFacts {
  headers: DriverFileHeaders;
  /** Null for a user-mode file whose own signatures were not asked for. */
  signing: Signing | null;
  /** With all its hashes, if the reader was asked for details. */
  details: DriverFile | null;
  /** The modules that it imports, if it is built for the kernel. */
  imports: string[];
}

/** What a package needs to know of one of its files. */
export interface FileRequest {
  algorithms: readonly string[];
  /** Whether to read a user-mode file's own signatures. Those of kernel code are always read. */
  signatures: boolean;
}

export interface FileContents {
  /** The hashes by which a catalog may list it, in the algorithms that were asked for. */
  hashes: string[];
  image: ImageFacts | null;
  /** Set for a file that starts like a PE file but is not a valid one. */
  whyNotPe: string | null;
  /** For a compressed file that could not be expanded. All else then describes it as it is stored. */
  whyNotExpanded: string | null;
  isSignedCabinet: boolean;
  mayBeText: boolean;
}

export const isListed = ({ hashes }: Pick<FileContents, 'hashes'>, catalog: CatalogContents): boolean =>
  hashes.some((hash) => catalog.hashes.has(hash));

export function plainContents(hashes: string[]): FileContents {
  return {
    hashes,
    image: null,
    whyNotPe: null,
    whyNotExpanded: null,
    isSignedCabinet: false,
    mayBeText: false,
  };
}

/** A catalog of version 2 lists every file by both SHA-1 and SHA-256, and then one of them is enough. */
function algorithmsOf({ members }: Catalog): string[] {
  const count = (wanted: string): number => members.filter(({ algorithm }) => algorithm === wanted).length;
  const all = new Set(members.flatMap(({ algorithm }) => algorithm ?? []));
  if (count('sha1') === count('sha256')) all.delete('sha1');
  return [...all];
}

/** Windows can only judge a file on disk. */
async function trustOfExpanded(driver: OpenDriver): Promise<Signing> {
  const signatures = await signaturesOf(driver);
  const verdict = changedAfterSigning(signatures)
    ? ({ status: 'invalid', reason: 'The file was changed after it was signed.' } as const)
    : ({ status: 'unknown', reason: 'Windows cannot judge a file while it is compressed.' } as const);
  return {
    signatures,
    trust: { ...verdict, signedBy: null, signer: null, catalog: null, catalogSigners: [] },
  };
}

/** A damaged table counts as empty, since the catalog's hash already tells whether the file is whole. */
async function importsOf(file: OpenFile, layout: PeLayout): Promise<string[]> {
  try {
    return (await readImportTable(file, layout, { withRoutines: false })).map(({ library }) => library);
  } catch (error) {
    if (hasCode(error, 'INVALID_PE_FILE')) return [];
    throw error;
  }
}

type UseFile<Result> = (file: OpenFile) => Promise<Result>;

const PACKAGE_FILE: ExpectedFile = { ...DRIVER_FILE, noun: 'file of a package' };
const NETWORK_PATH = /^[\\/]{2}/;

/** How much of a file tells its kind. */
const START_BYTES = 8000;

/** A text file has no NUL near its start, unless it is UTF-16. */
const mayBeText = (start: Buffer): boolean => !start.includes(0) || (start[0] === 0xff && start[1] === 0xfe);

export class PackageReader {
  readonly #folders = new RecentResults<PackageFolder>(REMEMBERED.folders);
  readonly #catalogs = new RecentResults<Promise<CatalogContents>>(REMEMBERED.catalogs);
  readonly #files = new RecentResults<FileRequest & { contents: Promise<FileContents> }>(REMEMBERED.files);
  readonly #buffers = new BufferPool(BUFFERS.bytes, BUFFERS.maxSpare);
  readonly #turns = new EventLoopTurns();

  constructor(
    /** Whether to give all the hashes of a PE file and all the attributes of a catalog, which no finding needs. */
    private readonly details: boolean,
    readonly signal: AbortSignal | undefined,
  ) {}

  folder(path: string): PackageFolder {
    return this.#folders.get(path) ?? this.#folders.set(path, new PackageFolder(path));
  }

  catalog(path: string): Promise<CatalogContents> {
    return this.#catalogs.get(path) ?? this.#catalogs.set(path, this.#readCatalog(path));
  }

  /** Lends `use` the bytes of an INF or another text file. They are overwritten once it has finished. */
  withText<Result>(path: string, use: (bytes: Buffer) => Result | Promise<Result>): Promise<Result> {
    return this.#buffers.lend(async (buffer) =>
      use(await this.#openInto(buffer, path, infBytesOf, INF_FILE)),
    );
  }

  /** A file is read again only if more is asked than before, such as another digest for another catalog. */
  file(path: string, wanted: FileRequest): Promise<FileContents> {
    const known = this.#files.get(path);
    const request = {
      algorithms: [...new Set([...(known?.algorithms ?? []), ...wanted.algorithms])],
      signatures: this.details || wanted.signatures || known?.signatures === true,
    };
    if (known?.algorithms.length === request.algorithms.length && known.signatures === request.signatures)
      return known.contents;
    const contents = this.#open(path, (file) => this.#readStored(file, request), PACKAGE_FILE);
    return this.#files.set(path, { ...request, contents }).contents;
  }

  /** On a local disk, handing each call to an I/O thread costs several times the call. A network needs the threads. */
  async #openInto<Result>(
    buffer: Buffer,
    path: string,
    use: UseFile<Result>,
    expected: ExpectedFile,
  ): Promise<Result> {
    const preloadAndUse: UseFile<Result> = (file) => file.preload(buffer).then(() => use(file));
    if (NETWORK_PATH.test(path)) return withOpenFile(path, preloadAndUse, expected);
    if (this.#turns.isDue) await this.#turns.give();
    return withOpenFileBlocking(path, preloadAndUse, expected);
  }

  /** The result must hold none of the file's bytes, because their buffer is lent again. */
  #open<Result>(path: string, use: UseFile<Result>, expected: ExpectedFile): Promise<Result> {
    // A larger file is read by a hashing thread, so reading it here as well would be wasted.
    return this.#buffers.lend((buffer) =>
      this.#openInto(buffer.subarray(0, SMALL_FILE_BYTES), path, use, expected),
    );
  }

  async #readCatalog(path: string): Promise<CatalogContents> {
    const options = { allAttributes: this.details };
    const whole = await this.#open(path, (file) => readOpenCatalog(file, options), CATALOG_FILE);
    const { members, ...catalog } = whole;
    return {
      catalog,
      memberCount: members.length,
      trust:
        catalog.signatures.length > 0
          ? await assessCatalogTrust(path, this.signal)
          : { status: 'unsigned', reason: 'It has no signature.' },
      hashes: new Set(members.flatMap(({ hash }) => hash ?? [])),
      memberNames: new Set(members.flatMap(({ name }) => (name === null ? [] : foldCase(name)))),
      algorithms: algorithmsOf(whole),
    };
  }

  /** A catalog lists a compressed file by its expanded contents, unless the INF copies it without expanding it. */
  async #readStored(file: OpenFile, request: FileRequest): Promise<FileContents> {
    const stored = await this.#readContents(file, request);
    if (!isCompressed(await file.read(0, Math.min(file.size, START_BYTES)), file.path)) return stored;
    if (file.size > MAX_EXPANDED_BYTES) return { ...stored, whyNotExpanded: 'it is too large' };
    const expansion = expandFile(await file.read(0, file.size));
    if (expansion.status === 'failed') return { ...stored, whyNotExpanded: expansion.why };
    const expanded = await this.#readContents(fileInMemory(file.path, expansion.bytes), request);
    return { ...expanded, hashes: [...expanded.hashes, ...stored.hashes], mayBeText: false };
  }

  /** A catalog lists a PE file or a cabinet by its Authenticode hash, and any other file by the hash of its bytes. */
  async #readContents(file: OpenFile, request: FileRequest): Promise<FileContents> {
    const start = await file.read(0, Math.min(file.size, START_BYTES));
    let whyNotPe = null;
    try {
      if (start.toString('latin1', 0, 2) === 'MZ') return await this.#readImage(file, request);
    } catch (error) {
      if (!hasCode(error, 'INVALID_PE_FILE')) throw error;
      whyNotPe = error.message;
    }
    const { algorithms } = request;
    const cabinet = cabinetHashRanges(start, file.size);
    const ranges = cabinet?.ranges ?? [[0, file.size]];
    const [digests = {}] =
      algorithms.length > 0 ? await hashFile(file, [{ algorithms, ranges, padding: 0 }], this.signal) : [];
    return {
      ...plainContents(Object.values(digests)),
      whyNotPe,
      isSignedCabinet: cabinet?.isSigned ?? false,
      mayBeText: mayBeText(start),
    };
  }

  async #readImage(file: OpenFile, { algorithms, signatures }: FileRequest): Promise<FileContents> {
    const layout = await readPeLayout(file);
    const isForKernel = layout.subsystem === NATIVE_SUBSYSTEM || /\.sys$/i.test(file.path);
    const needsSignatures = signatures || isForKernel;
    const driver = await openDriver(file, { layout, withSignatures: needsSignatures, signal: this.signal });
    const { headers, parsedSignatures } = driver;

    const allHashes = this.details ? await hashesOf(driver) : null;
    // Asking for the signatures' digests together with the catalogs' keeps it to one pass over the file.
    const signedWith = parsedSignatures.flatMap(({ content }) => content?.algorithm ?? []);
    const digests = await driver.digests.authenticode([...algorithms, ...signedWith]);
    const assess = file.fd === NO_DESCRIPTOR ? trustOfExpanded : assessTrust;
    const signing = needsSignatures ? await assess(driver, this.signal) : null;
    return {
      ...plainContents(algorithms.flatMap((algorithm) => digests[algorithm] ?? [])),
      image: {
        headers,
        signing,
        details: allHashes && signing && { ...headers, ...allHashes, ...signing },
        imports: isForKernel ? await importsOf(file, layout) : [],
      },
    };
  }
}

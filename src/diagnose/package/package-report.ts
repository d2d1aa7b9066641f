// The result of checking a driver package, and the options of that check.
import type { ErrorCode } from '../../base/errors.js';
import type { ProgressOptions } from '../../base/concurrency.js';
import type { Catalog } from '../../formats/catalog.js';
import type { PackageVersion } from '../../formats/inf/inf.js';
import type { InfArchitecture } from '../../formats/inf/install-sections.js';
import type { DriverFile } from '../../model/driver-file.js';
import type { Finding } from '../../model/finding.js';
import type { SignatureGrade, Trust } from '../../model/signature.js';
import type { Blocklists } from '../blocklist/match.js';

export type PackageFindingCode =
  | 'NOT_IN_CATALOG'
  | 'CATALOG_MISSING'
  | 'PACKAGE_FILE_MISSING'
  | 'WRONG_ARCHITECTURE'
  | 'SIGNATURE_INVALID'
  | 'HVCI_INCOMPATIBLE'
  | 'NOT_CHECKED'
  | 'BLOCKLISTED'
  | 'BLOCKLIST_UNCHECKED';

export interface PackageFinding extends Pick<Finding, 'severity' | 'message' | 'entry'> {
  code: PackageFindingCode;
  /** The `name` of the file or the catalog that it is about. */
  file?: string;
}

/**
 * - `present`: it was read. A compressed file was expanded first.
 * - `windows`: it comes with Windows, by way of an INF that this one includes.
 * - `packed`: it is compressed or may be in a cabinet, and could not be expanded.
 * - `outside`: its path or a link leaves the package's folder, and was not followed.
 */
export type PackageFileStatus = 'present' | 'missing' | 'windows' | 'packed' | 'outside' | 'unreadable';

export interface PackageFile {
  /** As the INF spells it, from the INF's folder: `x64\acme.sys`. */
  name: string;
  /** Where it was found on disk, or null. */
  path: string | null;
  status: PackageFileStatus;
  /** The names that its copies get. Empty for the INF. */
  installedAs: string[];
  architectures: InfArchitecture[];
  /** Null where there was no file or no catalog to compare. */
  inCatalog: boolean | null;
  /** A PE file's own version, or the INF's DriverVer. */
  version: string | null;
  /** For a driver or any other PE file, unless `details` was false. */
  file: DriverFile | null;
}

export interface PackageCatalog extends Omit<Catalog, 'members'> {
  /** As the INF spells it. */
  name: string;
  architectures: InfArchitecture[];
  memberCount: number;
  /** Windows' verdict on its signer: `unknown` on any other platform. */
  trust: Pick<Trust, 'status' | 'reason'>;
}

export interface PackageSigning {
  /** The catalog's grade. With several catalogs, the worst grade. */
  grade: SignatureGrade;
  /** Whether Windows trusts the signer. If not, the grade is what the certificates' names claim. */
  confirmed: boolean;
  /** What the package is good for, in one line that agrees with the findings. */
  summary: string;
}

/** What one part of a package says about the versions of Windows that it was made for. */
export interface PackageTarget {
  source: 'inf' | 'catalog' | 'kmdf' | 'umdf';
  /** As they are written: the INF's decorations, the catalog's systems, or the framework's versions. */
  values: string[];
  /** The same in words. */
  summary: string;
}

export interface PackageReport extends PackageVersion {
  /** The INF. */
  path: string;
  /** The ANSI code page that the INF was taken to be in. Null for ASCII and Unicode, which need no guess. */
  codePage: number | null;
  /** The architectures that were judged, because the folder has files for them or the caller asked. */
  architectures: InfArchitecture[];
  /** All architectures on which the INF would install something. */
  declaredArchitectures: InfArchitecture[];
  madeFor: PackageTarget[];
  /** Null if there is none that can be read. */
  catalog: PackageCatalog | null;
  /** The rest, where each architecture has its own. */
  otherCatalogs: PackageCatalog[];
  /** The INF, then each file that it copies. */
  files: PackageFile[];
  /** The sections that the INF names but does not have. */
  absentSections: string[];
  signing: PackageSigning;
  findings: PackageFinding[];
  /** Only from `checkPackages`: why this INF or folder could not be read. Its one finding is then `NOT_CHECKED`. */
  error?: { code: ErrorCode; message: string };
}

export interface CheckPackageOptions {
  /** Judges the package for this architecture, whatever the folder seems to be for. */
  architecture?: InfArchitecture;
  /** Also checks each of its drivers against these blocklists. */
  blocklist?: Blocklists;
  /**
   * False leaves out what takes most of the time: each PE file's `file` with its six hashes, and all of a catalog's
   * `attributes` but `OS`. The findings are the same, unless one of those attributes is damaged.
   */
  details?: boolean;
  signal?: AbortSignal;
}

export interface CheckPackagesOptions extends CheckPackageOptions, ProgressOptions {}

// What is known of a driver, from any source: as it is loaded, as its service configures it, and as it is on disk.
// Snapshots store these types, so a change here is a change of the snapshot format.
import type { BuildIdentity, LoadedBuild } from './build.js';
import type { Verdict } from './compare-builds.js';
import type { DriverFile, DriverFileHeaders } from './driver-file.js';

/** `driver` is the helper; `modules` is the system's module list, which needs no helper. */
export type Source = 'driver' | 'modules';

/** Why a path from the module list may not be the real one. */
export type PathWarning = 'truncated' | 'garbled';

export type DriverStatus =
  'OK' | 'NO_IMAGE' | 'UNSUPPORTED_WINDOWS' | 'INSUFFICIENT_RESOURCES' | 'QUERY_FAILED';

export type StartType = 'boot' | 'system' | 'auto' | 'demand' | 'disabled' | 'unknown';
export type ServiceState = 'running' | 'stopped' | 'start-pending' | 'stop-pending' | 'unknown';

/** What the registry and the service manager say of a driver. */
export interface DriverService {
  name: string;
  /** The stored value, whole. Null when there is none, which means `System32\drivers\<name>.sys`. */
  imagePath: string | null;
  /** The file that the next start would load. */
  path: string | null;
  startType: StartType;
  state: ServiceState;
  /** The name of its driver object, where the service sets one. */
  objectName?: string;
  markedForDeletion?: true;
  /** The Win32 error with which it last failed to start. */
  lastError?: number;
  /** Why its registry key could not be read. Then only its name and its state are known. */
  problem?: string;
}

export interface LoadedDriver {
  status: DriverStatus;
  ntPath: string | null;
  path: string | null;
  pathWarning: PathWarning | null;
  build: LoadedBuild | null;
  /** The kernel's exact status, where `status` is not `OK`. */
  ntStatus?: number;
}

/** Why the file at the loaded path was not read. */
export interface FileProblem {
  /** `not-a-file` is a `dump_` or `hiber_` copy; `network` was left unopened; `unreadable` is any other failure. */
  kind: 'missing' | 'unreadable' | 'network' | 'not-a-file';
  message: string;
}

/** A file as it is on disk now. Every field is null if there is no file. `build` is null if it cannot be read. */
export interface FileOnDisk {
  currentPath: string | null;
  build: BuildIdentity | null;
  fileVersion: string | null;
}

/** What Windows does to a file early in the next boot. */
export interface PendingRename {
  source: string;
  /** Null deletes the source. */
  target: string | null;
  /** Whether it may replace a file at the target. */
  replaces: boolean;
}

/** The file and the build that a driver loads after a reboot. */
export interface NextBoot extends FileOnDisk {
  /** Where it is loaded from. Null when its service will be gone, or is disabled. */
  path: string | null;
  /** The pending renames that touch its file, in order. */
  renames: PendingRename[];
  /** The file after the renames. It is set if Windows loads the driver before the renames, or will not load it. */
  afterwards?: FileOnDisk;
}

/** A copy of a driver's file in the driver store, with the package that holds it. */
export interface StoreCopy {
  folder: string;
  /** The INF's own name. */
  inf: string | null;
  /** Such as `oem12.inf`. Null for a package that comes with Windows. */
  publishedName: string | null;
  provider: string | null;
  date: string | null;
  version: string | null;
  file: string;
  build: BuildIdentity | null;
  fileVersion: string | null;
}

/** A device class or a present device that names a driver. */
export interface DriverUse {
  kind: 'class' | 'device';
  name: string;
  /** The registry key under HKEY_LOCAL_MACHINE, and its value that names the driver. */
  key: string;
  value: 'Service' | 'UpperFilters' | 'LowerFilters';
  /** The number of present devices that this affects. */
  devices: number;
}

/** Routines that a driver imports from one library, and that this library does not export. */
export interface MissingImports {
  /** The path of the kernel or the kernel library. */
  library: string;
  /** Names, or numbers for those that are imported by ordinal. */
  routines: (string | number)[];
}

/** Something about the machine as a whole that could not be seen. */
export interface Gap {
  /** Such as `modules`, `services`, `renames`, `devices` or `files`. */
  fact: string;
  message: string;
}

/** One driver: loaded, configured and on disk, side by side. An optional field is absent if it was not read. */
export interface DriverRecord<File extends DriverFileHeaders = DriverFile> {
  name: string;
  source: Source;
  /** Null for a driver that is configured but not loaded. */
  loaded: LoadedDriver | null;
  service: DriverService | null;
  /** The file at the loaded path, or at the configured one if the driver is not loaded. */
  file: File | null;
  fileProblem: FileProblem | null;
  /** Whether `file` is the loaded build. Null unless there is both a loaded driver and a file. */
  fileVerdict: Verdict | null;
  /** Whether the service names another file than the loaded one. */
  pathsDiffer?: boolean;
  /** Null for a driver with no file. */
  nextBoot?: NextBoot | null;
  /** The package in the driver store that holds this build. */
  package?: StoreCopy | null;
  /** The store's other copies of this driver. */
  otherCopies?: StoreCopy[];
  /** Which part of the driver store could not be read. */
  storeProblem?: string;
  usedBy?: DriverUse[];
  /** Only for a driver that is not loaded. It leaves out libraries that were not found or could not be read. */
  missingImports?: MissingImports[];
}

// An inventory is a machine's loaded images, from any source: this machine (live/), or a snapshot or a crash dump
// (stored/). It gathers facts and judges nothing. The layers above ask it without knowing which source answers.
import type { Snapshot, SnapshotOrigin } from '../formats/snapshot/snapshot.js';
import type { KnownBuild } from '../model/build.js';
import { runningBuildOf } from '../model/compare-builds.js';
import type { DriverFile, DriverFileHeaders } from '../model/driver-file.js';
import type { DriverRecord, Gap, StoreCopy } from '../model/driver.js';
import type { DriverName } from './find-by-name.js';
import { type DriverPath, type ListedDriver, type Listing, requirePath } from './listed-driver.js';

/** How much of a driver's file is read. */
export interface FileAtDepth {
  headers: DriverFileHeaders;
  trust: Omit<DriverFile, 'hashes'>;
  whole: DriverFile;
}

export type FileDepth = keyof FileAtDepth;

/** What is gathered of a driver, before anything is judged. */
export interface DriverFacts<
  File extends DriverFileHeaders = DriverFileHeaders & Partial<DriverFile>,
> extends Omit<DriverRecord<File>, 'fileVerdict' | 'package' | 'otherCopies'> {
  storeCopies?: StoreCopy[];
  /** Whether no signature's digest matches the file. A snapshot sets it even if `file` leaves the signatures out. */
  isChangedAfterSigning?: boolean;
}

/** What to gather. Whatever is left out is not read. */
export interface GatherPlan<Depth extends FileDepth = FileDepth> {
  files: Depth;
  /** The pending renames, and the devices and classes that use each driver. */
  nextBoot: boolean;
  packages: boolean;
  /**
   * Which stopped drivers to read. `suspect` reads those that could have a finding. For the rest it only checks
   * that the file exists.
   */
  notLoaded: 'none' | 'suspect' | 'all';
}

export interface Survey<Depth extends FileDepth> extends Pick<SnapshotOrigin, 'source' | 'includesModules'> {
  drivers: DriverFacts<FileAtDepth[Depth]>[];
  notLoaded: DriverFacts<FileAtDepth[Depth]>[];
  /** What should have been seen and was not. */
  gaps: Gap[];
}

export interface Inspection<Depth extends FileDepth> {
  driver: DriverFacts<FileAtDepth[Depth]>;
  /** Every loaded driver, if this one is not loaded. Otherwise empty. */
  loadedDrivers: ListedDriver[];
  gaps: Gap[];
}

export interface Inventory {
  /** What this source cannot know, as sentences. */
  readonly limits: string[];
  /** The snapshot itself, for a stored inventory. */
  readonly snapshot?: Snapshot;
  origin(): Promise<Pick<SnapshotOrigin, 'takenAt' | 'machine' | 'crash'>>;
  list(includeBuild: boolean): Promise<Listing>;
  /** With no name, the helper. */
  find(name: DriverName | null, includeBuild: boolean): Promise<ListedDriver>;
  /** The headers of the file at a loaded driver's path. Null if it is missing or cannot be read. */
  fileOf(driver: DriverPath): Promise<DriverFileHeaders | null>;
  /** One driver, loaded or only configured. */
  inspect<Depth extends FileDepth>(name: DriverName, files: Depth): Promise<Inspection<Depth>>;
  /** The facts about every driver. */
  survey<Depth extends FileDepth>(plan: GatherPlan<Depth>): Promise<Survey<Depth>>;
}

/** A loaded driver, with all that is known of its build. The file is read only if the source left something out. */
export async function findRunningBuild(
  inventory: Inventory,
  name: DriverName,
): Promise<{ loaded: DriverPath; build: KnownBuild }> {
  const loaded = requirePath(await inventory.find(name, true));
  const file = loaded.build?.codeView === null ? await inventory.fileOf(loaded) : null;
  return { loaded, build: runningBuildOf({ loaded, file }) };
}

// The inventory of a machine as a snapshot or a crash dump recorded it. Nothing here touches the machine that reads it.
import { without } from '../../base/collections.js';
import { HELPER_FILE_NAME } from '../../base/helper-names.js';
import { isSameLocation, pathIdentityOf } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import type { Snapshot, SnapshotDriver, SnapshotOrigin } from '../../formats/snapshot/snapshot.js';
import type { DriverFile, DriverFileHeaders } from '../../model/driver-file.js';
import type { DriverRecord, DriverService } from '../../model/driver.js';
import { changedAfterSigning } from '../../model/signature.js';
import {
  type DriverName,
  findByName,
  findListed,
  parseDriverName,
  withoutExtension,
} from '../find-by-name.js';
import type {
  DriverFacts,
  FileAtDepth,
  FileDepth,
  Inspection,
  Inventory,
  GatherPlan,
  Survey,
} from '../inventory.js';
import { type DriverPath, type ListedDriver, type Listing, sortByName } from '../listed-driver.js';
import { type FailedSearch, driverNotFound, isFailedSearch, unknownDriver } from '../not-found.js';

const FILE_VIEWS: { [Depth in FileDepth]: (file: DriverFile) => FileAtDepth[Depth] } = {
  headers: (file) => without(file, 'hashes', 'firstPageHashes', 'signatures', 'trust'),
  trust: (file) => without(file, 'hashes', 'firstPageHashes'),
  whole: (file) => file,
};

function toListed({ name, source, loaded }: SnapshotDriver, includeBuild: boolean): ListedDriver {
  const { ntPath, path, status, ntStatus, pathWarning, build } = loaded;
  return {
    ...{ name, ntPath, path, source, status },
    ...(ntStatus !== undefined && { ntStatus }),
    ...(pathWarning && { pathWarning }),
    ...(includeBuild && { build }),
  };
}

/** Version 0.1 did not store `pathsDiffer`. The two paths give it, unless one has a short name or a volume GUID. */
function inferPathsDiffer({ loaded, service }: DriverRecord, systemRoot: string): boolean | undefined {
  if (!loaded?.path || loaded.pathWarning || !service?.path) return false;
  if (isSameLocation(pathIdentityOf(loaded.path, systemRoot), pathIdentityOf(service.path, systemRoot)))
    return false;
  return /~\d|Volume\{/i.test(loaded.path + service.path) ? undefined : true;
}

function limitsOf({ notLoaded, crash, source, includesModules, gaps = [] }: Snapshot): string[] {
  const lacksModules =
    source === 'driver' && !includesModules && !gaps.some(({ fact }) => fact === 'modules');
  return [
    ...(lacksModules ? ['The snapshot holds only driver objects, and not the kernel or its libraries.'] : []),
    ...(notLoaded === undefined && !crash
      ? [
          'The snapshot is from an older driverpath, and holds no pending renames, filters, packages or stopped drivers.',
        ]
      : []),
  ];
}

export class StoredInventory implements Inventory {
  readonly limits: string[];

  constructor(
    readonly snapshot: Snapshot,
    private readonly from: string,
  ) {
    this.limits = limitsOf(snapshot);
  }

  origin(): Promise<Pick<SnapshotOrigin, 'takenAt' | 'machine' | 'crash'>> {
    const { takenAt, machine, crash } = this.snapshot;
    return Promise.resolve({ takenAt, machine, ...(crash && { crash }) });
  }

  #listing(drivers: ListedDriver[]): Listing {
    const { source, includesModules = source === 'modules', gaps = [] } = this.snapshot;
    return { source, includesModules, drivers, gaps };
  }

  list(includeBuild: boolean): Promise<Listing> {
    const drivers = this.snapshot.drivers.map((driver) => toListed(driver, includeBuild));
    return Promise.resolve(this.#listing(sortByName(drivers)));
  }

  #service(name: string): DriverService | null {
    const { drivers, notLoaded = [] } = this.snapshot;
    const isCalled = ({ service }: DriverRecord): boolean => foldCase(service?.name ?? '') === foldCase(name);
    return (drivers.find(isCalled) ?? notLoaded.find(isCalled))?.service ?? null;
  }

  #lookUp(name: DriverName): SnapshotDriver | FailedSearch {
    const { drivers, machine } = this.snapshot;
    const listing = this.#listing(drivers.map((driver) => toListed(driver, true)));
    const sameName = this.#service(name.leaf);
    const found = findListed(listing, name, sameName, machine);
    const service = sameName ?? this.#service(withoutExtension(name.leaf));
    const record = found && drivers[listing.drivers.indexOf(found)];
    return record ?? { listing, name, service, from: this.from, unloaded: this.#findUnloaded(name) };
  }

  #findUnloaded({ leaf }: DriverName): FailedSearch['unloaded'] {
    const { unloaded = [], isLiveReport = false } = this.snapshot.crash ?? {};
    const spellings = [foldCase(leaf), foldCase(`${leaf}.sys`), foldCase(`${leaf}.dll`)];
    const found = unloaded.find(({ name, nameMayBeCut }) =>
      spellings.some((spelling) =>
        nameMayBeCut ? spelling.startsWith(foldCase(name)) : spelling === foldCase(name),
      ),
    );
    return found && { name: found.name, isLiveReport };
  }

  find(name: DriverName | null, includeBuild: boolean): Promise<ListedDriver> {
    const found = this.#lookUp(name ?? parseDriverName(HELPER_FILE_NAME));
    if (!isFailedSearch(found)) return Promise.resolve(toListed(found, includeBuild));
    const stopped = this.snapshot.notLoaded?.find(({ service }) => service === found.service);
    return Promise.reject(driverNotFound(found, stopped?.fileProblem?.kind === 'missing'));
  }

  fileOf({ name, ntPath }: DriverPath): Promise<DriverFileHeaders | null> {
    const record = this.snapshot.drivers.find((each) => each.name === name && each.loaded.ntPath === ntPath);
    return Promise.resolve(record?.file ?? null);
  }

  #factsOf<Depth extends FileDepth>(
    record: DriverRecord,
    plan: Omit<GatherPlan<Depth>, 'notLoaded'>,
  ): DriverFacts<FileAtDepth[Depth]> {
    const { file, package: own, otherCopies, storeProblem, nextBoot, usedBy, missingImports } = record;
    const { name, source, loaded, service, fileProblem } = record;
    return {
      ...{ name, source, loaded, service, file: file && FILE_VIEWS[plan.files](file), fileProblem },
      isChangedAfterSigning: changedAfterSigning(file?.signatures ?? []),
      pathsDiffer: record.pathsDiffer ?? inferPathsDiffer(record, this.snapshot.machine.systemRoot),
      ...(plan.nextBoot && nextBoot !== undefined && { nextBoot }),
      ...(plan.nextBoot && usedBy && { usedBy }),
      ...(missingImports && { missingImports }),
      ...(plan.packages && otherCopies && { storeCopies: [...(own ? [own] : []), ...otherCopies] }),
      ...(plan.packages && storeProblem !== undefined && { storeProblem }),
    };
  }

  #notLoaded(search: FailedSearch): DriverRecord {
    const notFound = driverNotFound(search);
    if (notFound.code !== 'DRIVER_NOT_FOUND') throw notFound;
    const { notLoaded = [], machine } = this.snapshot;
    const named = notLoaded.map((record) => ({
      name: record.name,
      path: record.service?.path ?? null,
      record,
    }));
    const found = findByName(named, search.name, machine);
    if (found === undefined) throw unknownDriver(notFound, search.name, named);
    return found.record;
  }

  inspect<Depth extends FileDepth>(name: DriverName, files: Depth): Promise<Inspection<Depth>> {
    const found = this.#lookUp(name);
    const record = isFailedSearch(found) ? this.#notLoaded(found) : found;
    return Promise.resolve({
      driver: this.#factsOf(record, { files, nextBoot: true, packages: true }),
      loadedDrivers: isFailedSearch(found) ? found.listing.drivers : [],
      gaps: (this.snapshot.gaps ?? []).filter(({ fact }) => fact !== 'modules' && fact !== 'services'),
    });
  }

  survey<Depth extends FileDepth>(plan: GatherPlan<Depth>): Promise<Survey<Depth>> {
    const { drivers, notLoaded = [] } = this.snapshot;
    return Promise.resolve({
      ...this.#listing([]),
      drivers: sortByName(drivers).map((record) => this.#factsOf(record, plan)),
      notLoaded: plan.notLoaded === 'none' ? [] : notLoaded.map((record) => this.#factsOf(record, plan)),
    });
  }
}

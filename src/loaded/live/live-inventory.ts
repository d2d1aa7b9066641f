// The inventory of this machine, as it is now. It lists what is loaded, finds each driver's service, and has
// driver-facts.ts gather the rest.
import { addTo } from '../../base/collections.js';
import { type ProgressOptions, allOrFirstFailure, mapConcurrently } from '../../base/concurrency.js';
import { fileNameOf } from '../../base/kernel-path.js';
import { foldCase } from '../../base/text.js';
import type { SnapshotOrigin } from '../../formats/snapshot/snapshot.js';
import type { DriverFileHeaders } from '../../model/driver-file.js';
import type { DriverService, Gap } from '../../model/driver.js';
import { Disk } from '../../windows/disk.js';
import { describeMachine, machinePathsFor } from '../../windows/machine.js';
import { asRegistered, findDriverService, listDriverServices } from '../../windows/services.js';
import { runAsync } from '../../windows/task.js';
import { type SourceQuery, findDriver, listAll } from '../choose-source.js';
import { type DriverName, findByName, withoutExtension } from '../find-by-name.js';
import type { DriverFacts, FileDepth, Inspection, Inventory, GatherPlan, Survey } from '../inventory.js';
import type { DriverPath, ListedDriver, Listing } from '../listed-driver.js';
import { listFromModules } from '../module-list.js';
import { type FailedSearch, driverNotFound, isFailedSearch, unknownDriver } from '../not-found.js';
import { DriverFiles, Gatherer } from './driver-facts.js';

/** Finds the service that a loaded driver belongs to. */
class ServiceIndex {
  readonly #byName = new Map<string, DriverService>();
  readonly #byObjectName = new Map<string, DriverService>();
  readonly #activeByFileName = new Map<string, DriverService[]>();

  constructor(
    services: readonly DriverService[],
    private readonly disk: Disk,
  ) {
    for (const service of services) {
      const { name, objectName, path, state } = service;
      if (objectName === undefined || foldCase(fileNameOf(objectName)) === foldCase(name))
        this.#byName.set(foldCase(name), service);
      else if (state !== 'stopped') this.#byObjectName.set(foldCase(objectName), service);
      if (path === null || state === 'stopped') continue;
      addTo(this.#activeByFileName, foldCase(fileNameOf(path)), service);
    }
  }

  /** The certain cases: a driver object has its service's name, and a module is the file that its service names. */
  async certainFor({ name, path, source }: ListedDriver): Promise<DriverService | null> {
    if (source === 'driver') {
      // Several services may share one object. The one with the object's name comes first.
      const sameName = this.#byName.get(foldCase(fileNameOf(name)));
      const other = this.#byObjectName.get(foldCase(name));
      return (sameName?.state === 'stopped' ? (other ?? sameName) : (sameName ?? other)) ?? null;
    }
    for (const service of this.#activeByFileName.get(foldCase(name)) ?? []) {
      if (path !== null && service.path !== null && (await this.disk.sameFile(path, service.path)))
        return service;
    }
    return null;
  }

  /**
   * Tries `certainFor` first, then the only running service whose file has this name. Last comes the running service of
   * the same name, if its configured file is not loaded: its ImagePath was then changed after it started.
   */
  async bestFor(driver: ListedDriver, loaded: readonly ListedDriver[]): Promise<DriverService | null> {
    const certain = await this.certainFor(driver);
    if (certain !== null || driver.source === 'driver') return certain;
    const running = this.#activeByFileName
      .get(foldCase(driver.name))
      ?.filter(({ state }) => state === 'running');
    if (running?.length === 1) return running[0] ?? null;

    const sameName = this.#byName.get(foldCase(withoutExtension(driver.name)));
    if (sameName?.problem !== undefined) return sameName;
    if (sameName?.state !== 'running') return null;
    const configured = foldCase(fileNameOf(sameName.path ?? ''));
    return loaded.some(({ ntPath }) => ntPath !== null && foldCase(fileNameOf(ntPath)) === configured)
      ? null
      : sameName;
  }
}

export class LiveInventory implements Inventory {
  readonly limits = [];

  constructor(
    private readonly query: SourceQuery,
    private readonly options: ProgressOptions & { allowNetwork?: boolean },
  ) {}

  #openDisk(): Promise<Disk> {
    return Disk.open(this.options.allowNetwork ?? false);
  }

  async origin(): Promise<Pick<SnapshotOrigin, 'takenAt' | 'machine'>> {
    return { takenAt: new Date().toISOString(), machine: await runAsync(describeMachine()) };
  }

  list(includeBuild: boolean): Promise<Listing> {
    return runAsync(listAll({ ...this.query, includeBuild }));
  }

  async find(name: DriverName | null, includeBuild: boolean): Promise<ListedDriver> {
    const found = await runAsync(findDriver(name, { ...this.query, includeBuild }));
    if (!isFailedSearch(found)) return found;
    const path = found.service?.path ?? null;
    throw driverNotFound(found, path !== null && !(await (await this.#openDisk()).exists(path)));
  }

  async fileOf({ path }: DriverPath): Promise<DriverFileHeaders | null> {
    const files = new DriverFiles(await this.#openDisk(), this.options.signal);
    return (await files.read(path, 'headers')).file;
  }

  /** Tries the likely service names first, and reads all services only if those fail. */
  async #serviceOf(driver: ListedDriver, typed: DriverName, disk: Disk): Promise<DriverService | null> {
    const guess = driver.source === 'driver' ? fileNameOf(driver.name) : withoutExtension(driver.name);
    for (const name of new Set([guess, typed.leaf])) {
      const service = await runAsync(findDriverService(name));
      const certain =
        service?.state !== 'stopped' &&
        service &&
        (await new ServiceIndex([service], disk).certainFor(driver));
      if (certain)
        return driver.source === 'driver' && name === guess ? certain : runAsync(asRegistered(certain));
    }
    const { services } = await runAsync(listDriverServices());
    const loaded = driver.source === 'driver' ? [] : (await runAsync(listFromModules(false))).drivers;
    return new ServiceIndex(services, disk).bestFor(driver, loaded);
  }

  async #inspectNotLoaded<Depth extends FileDepth>(
    search: FailedSearch,
    gatherer: Gatherer<Depth>,
  ): Promise<Inspection<Depth>> {
    const { listing, name } = search;
    const notFound = driverNotFound(search);
    if (notFound.code !== 'DRIVER_NOT_FOUND') throw notFound;
    const isByName = search.service !== null && name.path === undefined;
    const services =
      isByName && search.service
        ? [await runAsync(asRegistered(search.service))]
        : (await runAsync(listDriverServices())).services;
    const service = findByName(services, name, await runAsync(machinePathsFor([name.path ?? null]))) ?? null;
    const known =
      service?.name ?? gatherer.filterNames().find((filter) => foldCase(filter) === foldCase(name.leaf));
    if (known === undefined) throw unknownDriver(notFound, name, services);
    const driver = await gatherer.onNotLoaded(known, listing.source, service);
    return { driver, loadedDrivers: listing.drivers, gaps: gatherer.gaps };
  }

  async inspect<Depth extends FileDepth>(name: DriverName, files: Depth): Promise<Inspection<Depth>> {
    const found = await runAsync(findDriver(name, { ...this.query, includeBuild: true }));
    const disk = await this.#openDisk();
    const plan = { files, nextBoot: true, packages: true, notLoaded: 'all' } as const;
    const gatherer = await Gatherer.open(plan, disk, this.options.signal);
    if (isFailedSearch(found)) return this.#inspectNotLoaded(found, gatherer);
    const driver = await gatherer.onLoaded(
      await new DriverFiles(disk, this.options.signal).readLoaded(found, files),
      await this.#serviceOf(found, name, disk),
    );
    return { driver, loadedDrivers: [], gaps: gatherer.gaps };
  }

  async survey<Depth extends FileDepth>(plan: GatherPlan<Depth>): Promise<Survey<Depth>> {
    const { signal } = this.options;
    const { drivers: listed, gaps, source, includesModules } = await this.list(true);
    const disk = await this.#openDisk();
    const files = new DriverFiles(disk, signal);
    // Reading the files takes longest, so the registry is read at the same time.
    const [read, { services, statesProblem }, gatherer] = await allOrFirstFailure([
      mapConcurrently(listed, (driver) => files.readLoaded(driver, plan.files), this.options),
      runAsync(listDriverServices()),
      Gatherer.open(plan, disk, signal),
    ]);
    const index = new ServiceIndex(services, disk);
    const drivers = await mapConcurrently(
      read,
      async (each) => gatherer.onLoaded(each, await index.bestFor(each.driver, listed)),
      { signal },
    );
    const stopped =
      plan.notLoaded === 'none' ? [] : notLoadedNames(drivers, services, gatherer.filterNames());
    const notLoaded = await mapConcurrently(
      stopped,
      ([name, service]) => gatherer.onNotLoaded(name, source, service),
      { signal },
    );
    const stateGaps: Gap[] =
      statesProblem === null
        ? []
        : [{ fact: 'services', message: `Which services run could not be read. ${statesProblem}` }];
    return { source, includesModules, drivers, notLoaded, gaps: [...gaps, ...stateGaps, ...gatherer.gaps] };
  }
}

/** The services that have no loaded driver, and the filters that have no service. */
function notLoadedNames(
  loaded: readonly DriverFacts[],
  services: readonly DriverService[],
  filters: readonly string[],
): [string, DriverService | null][] {
  const inUse = new Set(loaded.map(({ service }) => service));
  // An unreadable key that the service manager does not list as a driver's belongs to an ordinary service.
  const stopped = services.filter(
    (each) => !inUse.has(each) && (each.problem === undefined || each.state !== 'unknown'),
  );
  const objects = loaded.filter(({ source, service }) => source === 'driver' && service === null);
  const known = new Set([...services, ...objects].map(({ name }) => foldCase(fileNameOf(name))));
  return [
    ...stopped.map((service): [string, DriverService] => [service.name, service]),
    ...filters.filter((name) => !known.has(foldCase(name))).map((name): [string, null] => [name, null]),
  ];
}
